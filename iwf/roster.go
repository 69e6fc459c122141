package iwf

import (
	"iter"
	"maps"
	"slices"

	"example.org/lmr-iwf/affiliation"
	"example.org/lmr-iwf/lmr"
)

// maxAffiliations bounds affiliations, and subscriptions as many again.
const maxAffiliations = 5_000_000

// roster is who is in one group. It outlives the group while radios withdraw.
type roster struct {
	// local has the radios and remote the other users, by MCData ID.
	local, remote map[string]*affiliate
	// radios has, for each network, those of local that are affiliated now.
	radios   map[string]map[lmr.ID]*affiliate
	watchers map[string][]*subscription
	seats    []*seat
}

// find and all take a nil roster for an empty one.
func (r *roster) find(user string) *affiliate {
	switch {
	case r == nil:
		return nil
	case r.local[user] != nil:
		return r.local[user]
	}
	return r.remote[user]
}

func (r *roster) all(yield func(*affiliate) bool) {
	if r == nil {
		return
	}
	for _, users := range []map[string]*affiliate{r.local, r.remote} {
		for _, a := range users {
			if !yield(a) {
				return
			}
		}
	}
}

// share returns the roster's one copy of a seat.
func (r *roster) share(s *seat) *seat {
	if at := slices.IndexFunc(r.seats, func(known *seat) bool { return *known == *s }); at >= 0 {
		return r.seats[at]
	}
	r.seats = append(r.seats, s)
	return s
}

type radioKey struct {
	network string
	radio   lmr.ID
}

// rosters finds affiliations by whatever an input names, so that none is searched for.
type rosters struct {
	// byHome has the rosters of each owner, by the group's URI.
	byHome  map[string]map[string]*roster
	byRadio map[radioKey][]*affiliate
	// byToken has the token of each served entry and the ETag of each member.
	byToken       map[string]*affiliate
	subscriptions map[string]*subscription
	count         int
}

func newRosters() rosters {
	return rosters{
		byHome: map[string]map[string]*roster{}, byRadio: map[radioKey][]*affiliate{},
		byToken: map[string]*affiliate{}, subscriptions: map[string]*subscription{},
	}
}

func (rs *rosters) of(home, group string) *roster { return rs.byHome[home][group] }

func (rs *rosters) find(home, group, user string) *affiliate { return rs.of(home, group).find(user) }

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

// ofHomes yields, in no fixed order, the affiliates of the groups of some owners.
func (rs *rosters) ofHomes(homes ...string) iter.Seq[*affiliate] {
	return func(yield func(*affiliate) bool) {
		for _, home := range homes {
			for _, r := range rs.byHome[home] {
				for a := range r.all {
					if !yield(a) {
						return
					}
				}
			}
		}
	}
}

func (rs *rosters) all() iter.Seq[*affiliate] {
	return rs.ofHomes(slices.Collect(maps.Keys(rs.byHome))...)
}

func (rs *rosters) open(home, group string) *roster {
	if rs.of(home, group) == nil {
		groups := rs.byHome[home]
		put(&groups, group, &roster{})
		rs.byHome[home] = groups
	}
	return rs.of(home, group)
}

func (rs *rosters) closeIfEmpty(home, group string) {
	if r := rs.of(home, group); len(r.local)+len(r.remote)+len(r.watchers) == 0 {
		delete(rs.byHome[home], group)
	}
}

// set indexes an affiliate, in the place of any for the same user.
func (rs *rosters) set(a *affiliate) {
	r := rs.open(a.Home, a.Group)
	if old := r.find(a.User); old != nil {
		rs.unindex(r, old)
	}
	rs.count++
	a.seat = r.share(a.seat)
	if token := a.token(); token != "" {
		rs.byToken[token] = a
	}
	if a.Network == "" {
		put(&r.remote, a.User, a)
		return
	}
	put(&r.local, a.User, a)
	key := radioKey{a.Network, a.Radio}
	rs.byRadio[key] = append(rs.byRadio[key], a)
	if a.affiliated() {
		radios := r.radios[a.Network]
		put(&radios, a.Radio, a)
		put(&r.radios, a.Network, radios)
	}
}

func (rs *rosters) unindex(r *roster, a *affiliate) {
	rs.count--
	delete(r.local, a.User)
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
