// Command takeover measures how long a site acknowledges nothing when its active
// gateway goes: two built gateways with the default lease, on three members of etcd.
package main

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"time"

	"example.org/lmr-iwf/test/etcdtest"
	"example.org/lmr-iwf/test/internal/rig"
	"example.org/lmr-iwf/test/internal/site"
)

type options struct {
	radios, messages, rounds int
	lease, election          time.Duration
}

func main() {
	var o options
	flag.IntVar(&o.radios, "radios", 100, "radios, each in the directory and affiliated to a group (at most 900000)")
	flag.IntVar(&o.messages, "messages", 100, "messages that wait for a network that is down")
	flag.IntVar(&o.rounds, "rounds", 5, "takeovers of each kind")
	flag.DurationVar(&o.lease, "lease", 3*time.Second, "cluster.lease")
	flag.DurationVar(&o.election, "election", time.Second, "etcd's --election-timeout")
	flag.Parse()
	remove, err := rig.Build()
	if err == nil {
		err = rig.Do(o.run)
		remove()
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func (o options) run(t rig.T) {
	ms := o.election.Milliseconds()
	etcd, s := etcdtest.Start(t, 3, fmt.Sprint("--election-timeout=", ms), fmt.Sprint("--heartbeat-interval=", ms/10)), site.New(t)
	for _, name := range []string{"a", "b"} {
		s.Add(name).Join(etcd.Endpoints(), "lease: "+o.lease.String()).Launch()
	}
	active, _ := s.Roles()
	o.fill(t, active)
	fmt.Printf("%d radios and affiliations, %d queued messages; lease %s, etcd's election timeout %s\n", o.radios, o.messages, o.lease, o.election)

	traffic := s.StartTraffic()
	var loads []time.Duration
	for _, fault := range []struct {
		name       string
		signal     syscall.Signal
		etcdLeader bool
	}{{"clean stop", syscall.SIGTERM, false}, {"crash", syscall.SIGKILL, false}, {"crash with etcd's leader", syscall.SIGKILL, true}} {
		var gaps []time.Duration
		for range o.rounds {
			traffic.Flows(s.Gateways...)
			active, standby := s.Roles()
			leader, start := etcd.Leader(), time.Now()
			active.Signal(fault.signal)
			if fault.etcdLeader {
				leader.Kill()
			}
			gaps = append(gaps, traffic.Flows(standby).Sub(start))
			if active.Wait(); fault.etcdLeader {
				leader.Start()
			}
			start = time.Now()
			active.StandBy()
			loads = append(loads, time.Since(start))
		}
		report(fault.name, gaps)
	}
	report("start until following", loads)
	repeated := traffic.Finish()
	fmt.Printf("%d messages acknowledged, none lost, %d delivered more than once; %d takeovers\n", len(traffic.Acks()), repeated, s.Takeovers()-1)
}

func report(what string, times []time.Duration) {
	if slices.Sort(times); len(times) > 0 {
		fmt.Printf("%-26s median %.2f s, longest %.2f s\n", what, times[len(times)/2].Seconds(), times[len(times)-1].Seconds())
	}
}

func (o options) fill(t rig.T, g *site.Gateway) {
	const groups, firstTalkgroup = 100, 100
	start := time.Now()
	g.Command(site.Fleet(o.radios), "import", "radios", "-")
	fmt.Printf("import of %d radios: %.2f s\n", o.radios, time.Since(start).Seconds())
	for i := range groups {
		g.Put(fmt.Sprint("/v1/groups/g", i), fmt.Sprintf(
			`{"uri": "sip:g%d@iwf.example.org", "home": "iwf", "talkgroups": {"county": %d}, "members": ["*@lmr.example.org"]}`, i, firstTalkgroup+i))
	}
	g.County.Connect()
	post(t, g.County, o.radios, func(i int) rig.Frame {
		return rig.Frame{Type: "attach", From: site.FirstListed + i, Talkgroup: firstTalkgroup + i%groups}
	})
	post(t, g.County, o.messages, func(i int) rig.Frame { return rig.Text(1000+i%1000, 2000+i%1000, strings.Repeat("x", 100)) })
}

// post sends frames a window at a time, and demands that all are accepted.
func post(t rig.T, radios *rig.Bridge, count int, frame func(int) rig.Frame) {
	const window = 500
	var answers atomic.Int64
	var refusal atomic.Pointer[rig.Frame]
	radios.Handle(func(f rig.Frame) {
		if f.Type == "refused" {
			refusal.Store(&f)
		}
		answers.Add(1)
	})
	for i := range count {
		if radios.Post(frame(i)); i%window == window-1 || i == count-1 {
			rig.Eventually(t, "the answers", func() bool { return answers.Load() > int64(i) })
		}
		if f := refusal.Load(); f != nil {
			t.Fatalf("the state cannot be built: %v", f)
		}
	}
}
