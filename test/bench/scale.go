package main

import (
	"fmt"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"example.org/lmr-iwf/test/internal/rig"
)

const (
	largeFleet     = 100_000
	largeGroups    = 16_000
	groupsPerRadio = 3
	ownerDomain    = "groups.example.org"
)

// growth is what a large site costs.
type growth struct {
	result
	startUp time.Duration
}

func (o options) scale() error {
	var large, larger growth
	results, err := o.compare(trial{"1,000 radios", o.bridgeOut}, trial{"100,000 radios", func(t rig.T) result {
		large = o.largeSite(t, 1)
		return large.result
	}})
	if err != nil {
		return err
	}
	verdict(results[1].megabytes < 400, "under 400", "peak memory: %d MB", results[1].megabytes)
	verdict(results[1].rate >= 0.9*results[0].rate, "90%", "rate: %.0f%% of the small set-up's", 100*results[1].rate/results[0].rate)
	fmt.Printf("start-up after kill -9: %s\n", large.startUp)
	if o.factor == 0 {
		return nil
	}
	if err := rig.Do(func(t rig.T) { larger = o.largeSite(t, o.factor) }); err != nil {
		return err
	}
	fmt.Printf("%d times that: %.0f messages/s, peak memory %d MB, start-up %s\n", o.factor, larger.rate, larger.megabytes, larger.startUp)
	memory, startUp := float64(larger.megabytes)/float64(results[1].megabytes), larger.startUp.Seconds()/large.startUp.Seconds()
	verdict(max(memory, startUp) <= float64(o.factor), fmt.Sprint(o.factor), "memory grew %.1f times and start-up time %.1f times", memory, startUp)
	return nil
}

// largeSite builds a site through REST and the bridge, kills it, and measures the
// gateway that starts on its store. A peer owns every other group. The peak memory
// is that of both processes.
func (o options) largeSite(t rig.T, factor int) (g growth) {
	radios, groups := factor*largeFleet, factor*largeGroups
	s, notified := newSite(t), new(atomic.Int64)
	s.addOwner(notified)
	s.start().addRadios(radios).addGroups(groups)
	s.attach(radios, groups, notified)
	s.Settle()
	building := s.megabytes(t)
	s.Kill()
	start := time.Now()
	s.Launch()
	for s.Running() && !s.Ready() {
		time.Sleep(10 * time.Millisecond)
	}
	g.startUp = time.Since(start).Round(10 * time.Millisecond)
	if have := int(s.Metric("iwf_affiliations")); have != radios*groupsPerRadio {
		t.Fatalf("the gateway has %d affiliations, not %d", have, radios*groupsPerRadio)
	}
	s.far.connect(t, s.bridgeAddress)
	g.result = o.carry(s, fmt.Sprintf("scale%d", factor), newLoad(toRadios(radios), 0))
	g.megabytes = max(g.megabytes, building)
	return g
}

// addOwner adds a peer that accepts every affiliation, and counts the NOTIFYs that
// the gateway has taken.
func (s *site) addOwner(notified *atomic.Int64) {
	owner := rig.NewPeer(s.t, rig.PeerOptions{Domain: ownerDomain, Gateway: s.SIPPort})
	s.Config.Peer("owner").Setf("domains: [%s]\nnext_hop: tcp://%s", ownerDomain, owner.Address())
	var published sync.Map
	owner.Handle(func(m *rig.Message) {
		switch {
		case m.Status == http.StatusOK:
			notified.Add(1)
		case m.Method == "PUBLISH":
			info := m.Info()
			published.Store(info.CallingUser+info.RequestURI, m.Presence())
		case m.Method == "SUBSCRIBE":
			info := m.Info()
			if presence, ok := published.LoadAndDelete(info.CallingUser + info.RequestURI); ok {
				_ = owner.TryWrite(owner.Prepare(rig.Notify(m, 1, presence.(rig.Presence)), "tcp").Bytes()) // it may have been killed
			}
		}
	})
}

func (s *site) addGroups(count int) {
	const writers = 32
	s.Client.Transport = &http.Transport{MaxIdleConnsPerHost: writers}
	var next atomic.Int64
	var writing sync.WaitGroup
	for range writers {
		writing.Go(func() {
			for i := int(next.Add(1)); i <= count; i = int(next.Add(1)) {
				body := fmt.Sprintf(`{"uri": "sip:g%d@%s", "home": "iwf", "members": ["*@tetra.example.org"], "talkgroups": {"metro": %[1]d}}`, i, rig.Host)
				if i%2 == 0 {
					body = fmt.Sprintf(`{"uri": "sip:g%d@%s", "home": "owner", "talkgroups": {"metro": %[1]d}}`, i, ownerDomain)
				}
				s.Put(fmt.Sprintf("/v1/groups/g%d", i), body)
			}
		})
	}
	writing.Wait()
}

func (s *site) attach(radios, groups int, notified *atomic.Int64) {
	const stride = 2000
	for sent := 0; sent < radios*groupsPerRadio; {
		for end := sent + stride; sent < end; sent++ {
			s.far.write(s.t, `{"type":"attach","ref":"%d","from":%d,"talkgroup":%d}`, sent, firstID+sent/groupsPerRadio, 1+sent%groups)
		}
		rig.Eventually(s.t, "the affiliations", func() bool { return s.far.accepted.Load() == int64(sent) && notified.Load() >= int64(sent/2) })
	}
}
