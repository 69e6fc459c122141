// Command takeover measures how long a site acknowledges nothing when its active
// gateway goes: two built gateways with the default lease, on three members of etcd.
package main

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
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
			loads = append(loads, restart(t, active))
		}
		report(fault.name, gaps)
	}
	report("start until following", loads)
	repeated := traffic.Finish()
	fmt.Printf("%d messages acknowledged, none lost, %d delivered more than once; %d takeovers\n", len(traffic.Acks()), repeated, s.Takeovers()-1)
}

// restart returns how long a gateway took to load the state.
func restart(t rig.T, g *site.Gateway) time.Duration {
	const patience = 10 * time.Minute
	start := time.Now()
	for g.Launch(); !g.Status().Following; time.Sleep(20 * time.Millisecond) {
		if !g.Running() || time.Since(start) > patience {
			t.Fatalf("%s does not follow", g.Name)
		}
	}
	return time.Since(start)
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

// post sends frames a window at a time, and again when the gateway is behind.
func post(t rig.T, radios *rig.Bridge, count int, frame func(int) rig.Frame) {
	const window, pause = 500, 250 * time.Millisecond
	var frames []rig.Frame
	for next := 0; next < count || len(frames) > 0; {
		for ; next < count && len(frames) < window; next++ {
			frames = append(frames, frame(next))
		}
		for i := range frames {
			frames[i].Ref = radios.Post(frames[i])
		}
		frames = slices.DeleteFunc(frames, func(f rig.Frame) bool {
			answer := radios.AnswerTo(f.Ref)
			if answer.Type != "accepted" && !answer.Retry {
				t.Fatalf("the state cannot be built: %v", answer)
			}
			return answer.Type == "accepted"
		})
		if len(frames) > 0 {
			time.Sleep(pause)
		}
	}
}
