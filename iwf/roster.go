package iwf

import (
	"iter"
	"slices"
	"time"
	"unique"

	"example.org/lmr-iwf/affiliation"
	"example.org/lmr-iwf/iwf/internal/ledger"
	"example.org/lmr-iwf/iwf/internal/store"
	"example.org/lmr-iwf/lmr"
)

// maxAffiliations bounds affiliations, and subscriptions as many again.
const maxAffiliations = 5_000_000

// affiliate is one user in one group: a Member if the gateway owns the group,
// else a radio that is Served toward the group's owner.
type affiliate struct {
	Home  string `cbor:"-"`
	Group string `cbor:"-"`
	User  string `cbor:"-"`
	// A radio has Network and Radio, a remote user has Peer.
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
	Target    string            `cbor:"4,keyasint,omitempty"`
	Routes    []string          `cbor:"5,keyasint,omitempty"`
	LocalSeq  uint32            `cbor:"6,keyasint,omitempty"`
	RemoteSeq uint32            `cbor:"7,keyasint,omitempty"`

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

func (a *affiliate) key() []byte { return storeKey(a.Home, a.Group, a.User) }

func (a *affiliate) stopTimer() {
	if a.Served != nil && a.Served.timer != nil {
		a.Served.timer.Stop()
		a.Served.timer = nil
	}
}

// subscription is a peer's subscription to one user in a group that the gateway
// owns (8.3.3.4).
type subscription struct {
	Peer   string        `cbor:"1,keyasint"`
	Group  string        `cbor:"2,keyasint"`
	User   string        `cbor:"3,keyasint"`
	Event  string        `cbor:"4,keyasint"`
	Dialog ledger.Dialog `cbor:"5,keyasint"`
}

func subscriptionKey(peer, callID, remoteTag string) string {
	return string(storeKey(peer, callID, remoteTag))
}

func (s *subscription) key() string {
	return subscriptionKey(s.Peer, s.Dialog.CallID, s.Dialog.RemoteTag)
}

// roster is who is in one group. It outlives the group while radios withdraw.
type roster struct {
	users map[string]*affiliate
	// remote and radios hold those of users who are affiliated now.
	remote   map[string]*affiliate
	radios   map[string]map[lmr.ID]*affiliate
	watchers map[string][]*subscription
}

type rosterKey struct{ home, group string }

type radioKey struct {
	network string
	radio   lmr.ID
}

// rosters finds affiliations by whatever an input names, so that none is searched for.
type rosters struct {
	byGroup map[rosterKey]*roster
	byRadio map[radioKey][]*affiliate
	// byToken has the token of each served entry and the ETag of each member.
	byToken       map[string]*affiliate
	subscriptions map[string]*subscription
	count         int
}

func newRosters() rosters {
	return rosters{
		byGroup: map[rosterKey]*roster{}, byRadio: map[radioKey][]*affiliate{},
		byToken: map[string]*affiliate{}, subscriptions: map[string]*subscription{},
	}
}

func (rs *rosters) of(home, group string) *roster { return rs.byGroup[rosterKey{home, group}] }

func (rs *rosters) find(home, group, user string) *affiliate {
	if r := rs.of(home, group); r != nil {
		return r.users[user]
	}
	return nil
}

// member returns a copy of a user's entry in a group that the gateway owns.
func (rs *rosters) member(group, user string) *affiliation.Member {
	if a := rs.find(homeIWF, group, user); a != nil {
		return new(*a.Member)
	}
	return &affiliation.Member{}
}

func (rs *rosters) ofRadio(network string, radio lmr.ID) []*affiliate {
	return slices.Clone(rs.byRadio[radioKey{network, radio}])
}

func (rs *rosters) all() iter.Seq[*affiliate] {
	return func(yield func(*affiliate) bool) {
		for _, r := range rs.byGroup {
			for _, a := range r.users {
				if !yield(a) {
					return
				}
			}
		}
	}
}

func (rs *rosters) open(home, group string) *roster {
	r := rs.of(home, group)
	if r == nil {
		r = &roster{users: map[string]*affiliate{}}
		rs.byGroup[rosterKey{home, group}] = r
	}
	return r
}

func (rs *rosters) closeIfEmpty(home, group string) {
	if r := rs.of(home, group); len(r.users)+len(r.watchers) == 0 {
		delete(rs.byGroup, rosterKey{home, group})
	}
}

func (a *affiliate) token() string {
	if a.Served != nil {
		return a.Served.Entry.Token
	}
	return a.Member.ETag
}

// set indexes an affiliate, in the place of any for the same user.
func (rs *rosters) set(a *affiliate) {
	r := rs.open(a.Home, a.Group)
	if old := r.users[a.User]; old != nil {
		rs.unindex(r, old)
	}
	rs.count++
	r.users[a.User] = a
	if token := a.token(); token != "" {
		rs.byToken[token] = a
	}
	if a.Network == "" {
		put(&r.remote, a.User, a)
		return
	}
	key := radioKey{a.Network, a.Radio}
	rs.byRadio[key] = append(rs.byRadio[key], a)
	if a.affiliated() {
		radios := r.radios[a.Network]
		put(&radios, a.Radio, a)
		put(&r.radios, a.Network, radios)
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

func (rs *rosters) unindex(r *roster, a *affiliate) {
	rs.count--
	delete(r.users, a.User)
	delete(r.remote, a.User)
	delete(rs.byToken, a.token())
	if r.radios[a.Network][a.Radio] == a {
		delete(r.radios[a.Network], a.Radio)
	}
	drop(rs.byRadio, radioKey{a.Network, a.Radio}, a)
}

func (rs *rosters) remove(home, group, user string) {
	if a := rs.find(home, group, user); a != nil {
		rs.unindex(rs.of(home, group), a)
		rs.closeIfEmpty(home, group)
	}
}

func (rs *rosters) watch(s *subscription) {
	rs.unwatch(s.key())
	r := rs.open(homeIWF, s.Group)
	rs.subscriptions[s.key()] = s
	put(&r.watchers, s.User, append(r.watchers[s.User], s))
}

func (rs *rosters) unwatch(key string) {
	if s := rs.subscriptions[key]; s != nil {
		delete(rs.subscriptions, key)
		drop(rs.of(homeIWF, s.Group).watchers, s.User, s)
		rs.closeIfEmpty(homeIWF, s.Group)
	}
}

func (rs *rosters) watchers(group, user string) []*subscription {
	if r := rs.of(homeIWF, group); r != nil {
		return slices.Clone(r.watchers[user])
	}
	return nil
}

// intern keeps one copy of a string that thousands of records hold.
func intern(text string) string { return unique.Make(text).Value() }

func (rs *rosters) absorbAffiliate(op store.Op) error {
	key := keyParts(op.Key, 3)
	if op.Value == nil {
		rs.remove(key[0], key[1], key[2])
		return nil
	}
	a, err := store.Decode[affiliate](op)
	if err != nil {
		return err
	}
	a.Home, a.Group, a.User, a.Network, a.Peer = intern(key[0]), intern(key[1]), intern(key[2]), intern(a.Network), intern(a.Peer)
	if a.Served != nil {
		a.Served.Target = intern(a.Served.Target)
	}
	rs.set(a)
	return nil
}

func (rs *rosters) absorbSubscription(op store.Op) error {
	if op.Value == nil {
		rs.unwatch(string(op.Key))
		return nil
	}
	s, err := store.Decode[subscription](op)
	if err == nil {
		rs.watch(s)
	}
	return err
}
