package affiliation

import (
	"errors"
	"slices"
	"time"
)

// MaxClients is how many clients of one user can be affiliated to a group.
const MaxClients = 32

// Why the controlling role refuses a PUBLISH or a SUBSCRIBE.
var (
	// ErrIntervalTooBrief is a 423 with Min-Expires Forever.
	ErrIntervalTooBrief = errors.New("the Expires header must be 4294967295 or 0")
	// ErrNoGroup, ErrNotMember and ErrTooManyClients are a 403.
	ErrNoGroup        = errors.New("the group is not homed here")
	ErrNotMember      = errors.New("the user is not a member of the group")
	ErrTooManyClients = errors.New("the user has too many clients")
	// ErrStaleETag is a 412 (RFC 3903 6).
	ErrStaleETag = errors.New("SIP-If-Match names no current publication")
)

// Admit applies steps 3 to 5 of 8.3.3.3 and of 8.3.3.4, in their order, and
// returns the selected expiration time in seconds.
func Admit(expiresHeader string, groupAvailable, member bool) (uint32, error) {
	expires, ok := ParseExpires(expiresHeader)
	if !ok || expires != 0 && expires != Forever {
		return 0, ErrIntervalTooBrief
	}
	return expires, Eligible(groupAvailable, member)
}

// Eligible is the check for implicit affiliation (8.3.3.6).
func Eligible(groupAvailable, member bool) error {
	switch {
	case !groupAvailable:
		return ErrNoGroup
	case !member:
		return ErrNotMember
	}
	return nil
}

// Member is one user in a group homed in the IWF: the "MCData user information
// entry" of 8.3.3.2. The zero value is a user who is not affiliated.
type Member struct {
	Clients []string  `cbor:"1,keyasint"`
	Expires time.Time `cbor:"2,keyasint"`
	// ETag names the current publication. Implicit affiliation has none.
	ETag string `cbor:"3,keyasint,omitempty"`
}

// Publication is a PUBLISH that Admit has passed.
type Publication struct {
	// Group and User come from mcdata-info.
	Group, User string
	Expires     uint32
	IfMatch     string
	// Presence is nil in a refresh or a removal by entity tag (RFC 3903 4.3, 4.5).
	Presence *Presence
}

// Presence is a per-group presence document (8.4).
type Presence struct {
	Entity string
	Tuples []Tuple
}

// Tuple lists the clients of one user.
type Tuple struct {
	User    string
	Clients []string
}

// Publish applies steps 7 to 11 of 8.3.3.3. When it reports that the publication
// took effect, etag names it and the subscribers are to be notified (step 13).
func (m *Member) Publish(p Publication, etag string, now time.Time) (effective bool, err error) {
	if p.IfMatch != "" && p.IfMatch != m.ETag {
		return false, ErrStaleETag
	}
	clients := m.Clients
	if p.Presence != nil {
		own := slices.IndexFunc(p.Presence.Tuples, func(t Tuple) bool { return t.User == p.User })
		switch {
		case p.Presence.Entity != p.Group:
			return false, nil // step 7
		case own >= 0:
			clients = slices.Compact(slices.Sorted(slices.Values(p.Presence.Tuples[own].Clients)))
		case len(p.Presence.Tuples) > 0:
			return false, nil // step 8, which the standard lacks: a tuple for another user
		default:
			clients = nil
		}
	}
	switch {
	case p.Expires == 0 || len(clients) == 0:
		*m = Member{} // step 10
	case len(clients) > MaxClients:
		return false, ErrTooManyClients
	default:
		*m = Member{Clients: clients, Expires: after(now, p.Expires), ETag: etag} // step 11
	}
	return true, nil
}

// Implicit is implicit affiliation (8.3.3.7), for as long as an explicit one.
// It reports whether the subscribers are to be notified (step 5).
func (m *Member) Implicit(client string, now time.Time) bool {
	if m.IsAffiliated(client, now) {
		return false
	}
	if !now.Before(m.Expires) {
		*m = Member{} // clients whose time is up do not come back with this one
	}
	// An alert is never refused for the limit: the first client makes room.
	kept := m.Clients[max(0, len(m.Clients)-MaxClients+1):]
	m.Clients, m.Expires = append(slices.Clone(kept), client), after(now, Forever)
	return true
}

// IsAffiliated is the check of 6.3.5. A request that names no client passes if
// any of the user's clients is affiliated.
func (m *Member) IsAffiliated(client string, now time.Time) bool {
	return len(m.Clients) > 0 && now.Before(m.Expires) && (client == "" || slices.Contains(m.Clients, client))
}
