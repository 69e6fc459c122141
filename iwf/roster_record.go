package iwf

import (
	"time"

	"example.org/lmr-iwf/affiliation"
	"example.org/lmr-iwf/iwf/internal/store"
	"example.org/lmr-iwf/lmr"
)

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
}

// listing is an affiliate as it rests in memory: its stored bytes, and what is
// often asked about it. There may be millions, and as plain structures they would
// have the collector take more time than the traffic.
type listing struct {
	*seat
	User   string
	stored string
	Radio  lmr.ID
	row    row
	status affiliation.Status
	// The rest is for a served entry.
	subscription affiliation.Subscription
	publishing   bool
	chores       chore
}

func (l listing) affiliated() bool {
	return l.status == affiliation.Affiliating || l.status == affiliation.Affiliated
}

func (l listing) served() bool { return l.seat != nil && l.Home != homeIWF }

func (a *affiliate) listing(stored []byte) listing {
	both := a.User + string(stored) // one object rather than two
	l := listing{seat: a.seat, User: both[:len(a.User)], stored: both[len(a.User):], Radio: a.Radio, status: affiliation.Affiliated}
	if a.Served != nil {
		e := &a.Served.Entry
		l.status, l.subscription, l.publishing = e.Status, e.Subscription, e.Publishing
	}
	return l
}

func (a *affiliate) token() string {
	if a.Served != nil {
		return a.Served.Entry.Token
	}
	return a.Member.ETag
}

// unpack returns a copy to read or to change and save. Nil gives nil.
func (rs *rosters) unpack(l *listing) *affiliate {
	if l == nil {
		return nil
	}
	stored, _ := store.Decode[storedAffiliate](store.Op{Value: []byte(l.stored)}) // it was encoded or decoded before
	if armed, ok := rs.armed[l.row]; ok {
		stored.Served.Entry = armed.entry
	}
	return &affiliate{l.seat, l.User, l.Radio, stored.Member, stored.Served}
}

// member returns a copy of a user's entry in a group that the gateway owns.
func (rs *rosters) member(group, user string) *affiliation.Member {
	if a := rs.unpack(rs.find(homeIWF, group, user)); a != nil {
		return a.Member
	}
	return &affiliation.Member{}
}

// armedEntry waits for a timer. Unlike stored ones, its times do not jump with the clock.
type armedEntry struct {
	timer *time.Timer
	entry affiliation.Entry
}

func (rs *rosters) disarm(at row) {
	if armed, ok := rs.armed[at]; ok {
		armed.timer.Stop()
		delete(rs.armed, at)
	}
}

func (a *affiliate) key() []byte { return storeKey(a.Home, a.Group, a.User) }

func (a *affiliate) put() store.Op {
	return store.Put(store.Affiliations, a.key(), &storedAffiliate{a.Network, a.Radio, a.Peer, a.Member, a.Served})
}

func (t *txn) saveAffiliate(a *affiliate) row {
	op := a.put()
	t.write(op)
	return t.rosters.set(a, op.Value)
}

func (t *txn) deleteAffiliate(a *affiliate) {
	t.write(store.Delete(store.Affiliations, a.key()))
	t.rosters.remove(a.Home, a.Group, a.User)
}

func (rs *rosters) absorbAffiliate(op store.Op) error {
	key := keyParts(op.Key, 3)
	if op.Value == nil {
		rs.remove(key[0], key[1], key[2])
		return nil
	}
	stored, err := store.Decode[storedAffiliate](op)
	if err == nil {
		a := &affiliate{&seat{key[0], key[1], stored.Network, stored.Peer}, key[2], stored.Radio, stored.Member, stored.Served}
		rs.set(a, op.Value)
	}
	return err
}
