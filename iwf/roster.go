package iwf

import (
	"iter"
	"maps"
	"slices"

	"example.org/lmr-iwf/iwf/internal/digest"
	"example.org/lmr-iwf/lmr"
)

// maxAffiliations bounds affiliations, and subscriptions as many again.
const maxAffiliations = 5_000_000

// roster is who is in one group. It outlives the group while radios withdraw.
type roster struct {
	// local has the radios and remote the other users, by MCData ID.
	local, remote map[digest.Key]row
	// radios has, for each network, those of local that are affiliated now.
	radios   map[string]map[lmr.ID]row
	watchers map[string][]*subscription
	seats    []*seat
}

// share returns the roster's one copy of a seat.
func (r *roster) share(s *seat) *seat {
	if at := slices.IndexFunc(r.seats, func(known *seat) bool { return *known == *s }); at >= 0 {
		return r.seats[at]
	}
	r.seats = append(r.seats, &seat{intern(s.Home), intern(s.Group), intern(s.Network), intern(s.Peer)})
	return r.seats[len(r.seats)-1]
}

// row is a place in rosters.rows. It is given to another once its listing is gone.
type row uint32

type rosterRadio struct {
	network digest.Key
	radio   lmr.ID
}

// rosters finds affiliations by whatever an input names, so that none is searched
// for. What it returns are copies.
type rosters struct {
	// rows has a zero listing at each row that is free.
	rows []listing
	free []row
	// byHome has the rosters of each owner, by the group's URI.
	byHome  map[string]map[string]*roster
	byRadio map[rosterRadio][]row
	// byToken has the token of each served entry and the ETag of each member.
	byToken       map[digest.Key]row
	armed         map[row]armedEntry
	subscriptions map[string]*subscription
}

func newRosters() rosters {
	return rosters{
		byHome: map[string]map[string]*roster{}, byRadio: map[rosterRadio][]row{}, byToken: map[digest.Key]row{},
		armed: map[row]armedEntry{}, subscriptions: map[string]*subscription{},
	}
}

func (rs *rosters) count() int { return len(rs.rows) - len(rs.free) }

func (rs *rosters) of(home, group string) *roster { return rs.byHome[home][group] }

func (rs *rosters) find(home, group, user string) *listing {
	r, key := rs.of(home, group), digest.Of(user)
	if r == nil {
		return nil
	}
	if l := rs.in(r.local, key); l != nil {
		return l
	}
	return rs.in(r.remote, key)
}

func (rs *rosters) withToken(token string) *listing { return rs.in(rs.byToken, digest.Of(token)) }

func (rs *rosters) in(index map[digest.Key]row, key digest.Key) *listing {
	if at, found := index[key]; found {
		return new(rs.rows[at])
	}
	return nil
}

func (rs *rosters) ofRadio(network string, radio lmr.ID) (listings []listing) {
	for _, at := range rs.byRadio[rosterRadio{digest.Of(network), radio}] {
		listings = append(listings, rs.rows[at])
	}
	return listings
}

// within yields, in no fixed order, the listings of some rosters, which may be nil.
func (rs *rosters) within(some iter.Seq[*roster]) iter.Seq[listing] {
	return func(yield func(listing) bool) {
		for r := range some {
			if r == nil {
				continue
			}
			for _, users := range []map[digest.Key]row{r.local, r.remote} {
				for _, at := range users {
					if !yield(rs.rows[at]) {
						return
					}
				}
			}
		}
	}
}

func (rs *rosters) ofGroup(home, group string) iter.Seq[listing] {
	return rs.within(slices.Values([]*roster{rs.of(home, group)}))
}

func (rs *rosters) ofHome(home string) iter.Seq[listing] {
	return rs.within(maps.Values(rs.byHome[home]))
}

func (rs *rosters) open(home, group string) *roster {
	if rs.of(home, group) == nil {
		groups := rs.byHome[home]
		put(&groups, intern(group), &roster{})
		rs.byHome[intern(home)] = groups
	}
	return rs.of(home, group)
}

func (rs *rosters) closeIfEmpty(home, group string) {
	if r := rs.of(home, group); len(r.local)+len(r.remote)+len(r.watchers) == 0 {
		delete(rs.byHome[home], group)
	}
}

// set lists an affiliate, in the row of any for the same user, whose chores it takes over.
func (rs *rosters) set(a *affiliate, stored []byte) row {
	r, l := rs.open(a.Home, a.Group), a.listing(stored)
	switch old := rs.find(l.Home, l.Group, l.User); {
	case old != nil:
		rs.unindex(r, old)
		l.row, l.chores = old.row, old.chores
	case len(rs.free) > 0:
		l.row, rs.free = rs.free[len(rs.free)-1], rs.free[:len(rs.free)-1]
	default:
		l.row, rs.rows = row(len(rs.rows)), append(rs.rows, listing{})
	}
	l.seat = r.share(l.seat)
	rs.rows[l.row] = l
	if token := a.token(); token != "" {
		rs.byToken[digest.Of(token)] = l.row
	}
	if l.Network == "" {
		put(&r.remote, digest.Of(l.User), l.row)
		return l.row
	}
	put(&r.local, digest.Of(l.User), l.row)
	key := rosterRadio{digest.Of(l.Network), l.Radio}
	rs.byRadio[key] = append(rs.byRadio[key], l.row)
	if l.affiliated() {
		radios := r.radios[l.Network]
		put(&radios, l.Radio, l.row)
		put(&r.radios, l.Network, radios)
	}
	return l.row
}

func (rs *rosters) unindex(r *roster, l *listing) {
	rs.disarm(l.row)
	delete(r.local, digest.Of(l.User))
	delete(r.remote, digest.Of(l.User))
	delete(rs.byToken, digest.Of(rs.unpack(l).token()))
	if r.radios[l.Network][l.Radio] == l.row {
		delete(r.radios[l.Network], l.Radio)
	}
	drop(rs.byRadio, rosterRadio{digest.Of(l.Network), l.Radio}, l.row)
}

func (rs *rosters) remove(home, group, user string) {
	if l := rs.find(home, group, user); l != nil {
		rs.unindex(rs.of(home, group), l)
		rs.rows[l.row], rs.free = listing{}, append(rs.free, l.row)
		rs.closeIfEmpty(home, group)
	}
}

// put makes a map when it is first needed: most rosters need few of theirs.
func put[K comparable, V any](m *map[K]V, key K, value V) {
	if *m == nil {
		*m = map[K]V{}
	}
	(*m)[key] = value
}

// drop removes an element from the list under a key, and the key with the last.
func drop[K, V comparable](m map[K][]V, key K, value V) {
	if m[key] != nil {
		m[key] = slices.DeleteFunc(m[key], func(v V) bool { return v == value })
	}
	if len(m[key]) == 0 {
		delete(m, key)
	}
}
