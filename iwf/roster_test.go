package iwf

import (
	"crypto/rand"
	"fmt"
	"runtime"
	"testing"
	"time"

	"example.org/lmr-iwf/affiliation"
	"example.org/lmr-iwf/iwf/internal/store"
	"example.org/lmr-iwf/lmr"
)

// Each user is in one group only, so that the records share as little as they can.
func TestMemoryPerAffiliation(t *testing.T) {
	const affiliations, groups, limit = 100_000, 100, 600
	path := dialogPath{Target: "sip:server@192.0.2.1:5060;transport=tcp", Routes: "<sip:core.example.org;lr>"}
	for name, load := range map[string]func(rs *rosters, group, user string, radio lmr.ID) error{
		"a radio in a peer's group": func(rs *rosters, group, user string, radio lmr.ID) error {
			s := &served{Entry: affiliation.Entry{Token: rand.Text(), Status: affiliation.Affiliated}, ETag: rand.Text(), RemoteTag: rand.Text()[:tagLength], Path: share(path)}
			return rs.absorbAffiliate((&affiliate{seat: &seat{"state", group, "county", ""}, User: user, Radio: radio, Served: s}).put())
		},
		"a remote user with a subscription": func(rs *rosters, group, user string, _ lmr.ID) error {
			m := &affiliation.Member{Clients: []string{clientID(user)}, Expires: time.Now(), ETag: rand.Text()}
			if err := rs.absorbAffiliate((&affiliate{seat: &seat{homeIWF, group, "", "state"}, User: user, Member: m}).put()); err != nil {
				return err
			}
			path.Group = group
			s := &subscription{User: user, Path: share(path), LocalTag: rand.Text()[:tagLength]}
			return rs.absorbSubscription(store.Put(store.Subscriptions, storeKey("state", rand.Text(), rand.Text()[:tagLength]), s))
		},
	} {
		before, rs := liveHeap(), newRosters()
		for i := range affiliations {
			if err := load(&rs, fmt.Sprintf("sip:group-%d@mcx.example.org", i%groups), fmt.Sprintf("sip:%d@lmr.example.org", i), lmr.ID(i+1)); err != nil {
				t.Fatal(err)
			}
		}
		each := (liveHeap() - before) / int64(rs.count())
		if t.Logf("%s takes %d bytes", name, each); each > limit || rs.count() != affiliations {
			t.Errorf("%s: %d affiliations of %d bytes, and the limit is %d", name, rs.count(), each, limit)
		}
		runtime.KeepAlive(rs)
	}
}

func liveHeap() int64 {
	for range 3 { // package unique lets go over several cycles
		runtime.GC()
		time.Sleep(50 * time.Millisecond)
	}
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}
