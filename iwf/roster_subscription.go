package iwf

import (
	"slices"

	"example.org/lmr-iwf/iwf/internal/ledger"
	"example.org/lmr-iwf/iwf/internal/store"
)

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

func (rs *rosters) watch(s *subscription) {
	rs.unwatch(s.key)
	r := rs.open(homeIWF, s.group())
	rs.subscriptions[s.key] = s
	put(&r.watchers, s.User, append(r.watchers[s.User], s))
}

func (rs *rosters) unwatch(key string) {
	if s := rs.subscriptions[key]; s != nil {
		delete(rs.subscriptions, key)
		drop(rs.of(homeIWF, s.group()).watchers, s.User, s)
		rs.closeIfEmpty(homeIWF, s.group())
	}
}

func (rs *rosters) watchers(group, user string) []*subscription {
	if r := rs.of(homeIWF, group); r != nil {
		return slices.Clone(r.watchers[user])
	}
	return nil
}
