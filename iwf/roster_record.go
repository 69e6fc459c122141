package iwf

import (
	"strings"
	"time"
	"unique"

	"example.org/lmr-iwf/affiliation"
	"example.org/lmr-iwf/iwf/internal/ledger"
	"example.org/lmr-iwf/iwf/internal/store"
	"example.org/lmr-iwf/lmr"
)

// There may be millions of the records in this file, so whatever many of them
// have in common is held once.

// affiliate is one user in one group: a Member if the gateway owns the group,
// else a radio that is Served toward the group's owner.
type affiliate struct {
	*seat
	User   string
	Radio  lmr.ID
	Member *affiliation.Member
	Served *served
}

// seat is what the affiliates of one group on one link share. It never changes.
type seat struct {
	Home, Group string
	// A radio has a Network, a remote user has a Peer.
	Network, Peer string
}

// storedAffiliate is the part of an affiliate that is not in its key.
type storedAffiliate struct {
	Network string              `cbor:"1,keyasint,omitempty"`
	Radio   lmr.ID              `cbor:"2,keyasint,omitempty"`
	Peer    string              `cbor:"3,keyasint,omitempty"`
	Member  *affiliation.Member `cbor:"4,keyasint,omitempty"`
	Served  *served             `cbor:"5,keyasint,omitempty"`
}

// served is the participating role's entry with its SIP state.
type served struct {
	Entry     affiliation.Entry `cbor:"1,keyasint"`
	ETag      string            `cbor:"2,keyasint,omitempty"`
	RemoteTag string            `cbor:"3,keyasint,omitempty"`
	Path      sharedPath        `cbor:"4,keyasint"`
	LocalSeq  uint32            `cbor:"5,keyasint,omitempty"`
	RemoteSeq uint32            `cbor:"6,keyasint,omitempty"`

	timer  *time.Timer
	chores chore
}

func (a *affiliate) affiliated() bool {
	if a.Served != nil {
		return a.Served.Entry.IsAffiliated()
	}
	return len(a.Member.Clients) > 0
}

func (a *affiliate) status() affiliation.Status {
	if a.Served != nil {
		return a.Served.Entry.Status
	}
	return affiliation.Affiliated
}

func (a *affiliate) token() string {
	if a.Served != nil {
		return a.Served.Entry.Token
	}
	return a.Member.ETag
}

func (a *affiliate) stopTimer() {
	if a.Served != nil && a.Served.timer != nil {
		a.Served.timer.Stop()
		a.Served.timer = nil
	}
}

func (a *affiliate) key() []byte { return storeKey(a.Home, a.Group, a.User) }

func (a *affiliate) put() store.Op {
	return store.Put(store.Affiliations, a.key(), &storedAffiliate{a.Network, a.Radio, a.Peer, a.Member, a.Served})
}

func (rs *rosters) absorbAffiliate(op store.Op) error {
	key := keyParts(op.Key, 3)
	if op.Value == nil {
		rs.remove(key[0], key[1], key[2])
		return nil
	}
	a, err := store.Decode[storedAffiliate](op)
	if err == nil {
		rs.set(&affiliate{&seat{intern(key[0]), intern(key[1]), a.Network, a.Peer}, intern(key[2]), a.Radio, a.Member, a.Served})
	}
	return err
}

// subscription is a peer's subscription to one user in a group that the gateway
// owns (8.3.3.4).
type subscription struct {
	// key holds the peer, the Call-ID and the remote tag.
	key       string
	User      string     `cbor:"1,keyasint"`
	Path      sharedPath `cbor:"2,keyasint"`
	LocalTag  string     `cbor:"3,keyasint"`
	LocalSeq  uint32     `cbor:"4,keyasint"`
	RemoteSeq uint32     `cbor:"5,keyasint"`
}

func subscriptionKey(peer, callID, remoteTag string) string {
	return string(storeKey(peer, callID, remoteTag))
}

func (s *subscription) group() string { return s.Path.get().Group }

func (s *subscription) dialog() (peer string, d ledger.Dialog) {
	key := keyParts([]byte(s.key), 3)
	d = s.Path.dialog()
	d.CallID, d.RemoteTag, d.LocalTag, d.LocalSeq = key[1], key[2], s.LocalTag, s.LocalSeq
	return key[0], d
}

func (rs *rosters) absorbSubscription(op store.Op) error {
	if op.Value == nil {
		rs.unwatch(string(op.Key))
		return nil
	}
	s, err := store.Decode[subscription](op)
	if err == nil {
		s.key, s.User = string(op.Key), intern(s.User)
		rs.watch(s)
	}
	return err
}

// dialogPath is the part of a dialog's state that is the same for many dialogs.
type dialogPath struct {
	Target string `cbor:"1,keyasint,omitempty"`
	// Routes is the route set, joined by keySeparator.
	Routes string `cbor:"2,keyasint,omitempty"`
	// Only the controlling role has the rest.
	Group     string `cbor:"3,keyasint,omitempty"`
	Event     string `cbor:"4,keyasint,omitempty"`
	LocalURI  string `cbor:"5,keyasint,omitempty"`
	RemoteURI string `cbor:"6,keyasint,omitempty"`
}

func joinRoutes(routes []string) string { return strings.Join(routes, keySeparator) }

// sharedPath is the one copy of a dialogPath. Its zero value is an empty path.
type sharedPath struct{ handle unique.Handle[dialogPath] }

func share(path dialogPath) sharedPath { return sharedPath{unique.Make(path)} }

func (p sharedPath) get() dialogPath {
	if p == (sharedPath{}) {
		return dialogPath{}
	}
	return p.handle.Value()
}

// retarget is a target refresh (RFC 3261 12.2). An empty target changes nothing.
func (p *sharedPath) retarget(target string) {
	if path := p.get(); target != "" {
		path.Target = target
		*p = share(path)
	}
}

func (p sharedPath) dialog() ledger.Dialog {
	path := p.get()
	d := ledger.Dialog{LocalURI: path.LocalURI, RemoteURI: path.RemoteURI, Target: path.Target}
	if path.Routes != "" {
		d.Routes = strings.Split(path.Routes, keySeparator)
	}
	return d
}

// MarshalCBOR implements cbor.Marshaler.
func (p sharedPath) MarshalCBOR() ([]byte, error) { return store.Put("", nil, new(p.get())).Value, nil }

// UnmarshalCBOR implements cbor.Unmarshaler.
func (p *sharedPath) UnmarshalCBOR(data []byte) error {
	path, err := store.Decode[dialogPath](store.Op{Value: data})
	if err == nil {
		*p = share(*path)
	}
	return err
}

// intern copies a string out of its request, and lets records that are made at
// about the same time share the copy.
func intern(text string) string { return unique.Make(text).Value() }
