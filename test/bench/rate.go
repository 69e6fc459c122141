package main

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strings"
	"text/tabwriter"

	"example.org/lmr-iwf/test/etcdtest"
	"example.org/lmr-iwf/test/internal/rig"
)

// trial starts a program afresh and measures it.
type trial struct {
	name string
	run  func(rig.T) result
}

// compare runs the trials in turn, round after round, and prints and returns the
// median of each.
func (o options) compare(trials ...trial) ([]result, error) {
	rounds := make([][]result, len(trials))
	for range o.rounds {
		for i, trial := range trials {
			if err := rig.Do(func(t rig.T) { rounds[i] = append(rounds[i], trial.run(t)) }); err != nil {
				return nil, fmt.Errorf("%s: %w", trial.name, err)
			}
		}
	}
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "\tmessages/s\tleast–most\tCPU/message\tp50\tp99\tp99.9\tpeak memory")
	medians := make([]result, len(trials))
	for i, results := range rounds {
		slices.SortFunc(results, func(a, b result) int { return cmp.Compare(a.rate, b.rate) })
		r := results[len(results)/2]
		fmt.Fprintf(table, "%s\t%.0f\t%.0f–%.0f\t%s\t%s\t%s\t%s\t%d MB\n",
			trials[i].name, r.rate, results[0].rate, results[len(results)-1].rate, r.cpu, r.p50, r.p99, r.p999, r.megabytes)
		medians[i] = r
	}
	return medians, table.Flush()
}

func (o options) bridgeOut(t rig.T) result {
	return o.carry(newSite(t).start().addRadios(smallFleet), "bridge", newLoad(toRadios(smallFleet), 0))
}

func (o options) rate() error {
	results, err := o.compare(
		trial{"Kamailio, t_relay", func(t rig.T) result { return startKamailio(t).measure(t, newLoad(toUsers(), 0), o.warmUp, o.wait) }},
		trial{"iwf, SIP in, bridge out", o.bridgeOut},
		trial{"iwf, SIP in, SIP out", func(t rig.T) result { return o.carry(newSite(t).start(), "sip", newLoad(toUsers(), 0)) }},
	)
	if err != nil {
		return err
	}
	bridge, sip := results[1].rate/results[0].rate, results[2].rate/results[0].rate
	verdict(bridge >= 2.5, "2.5", "bridge out: %.2f times Kamailio's rate", bridge)
	verdict(sip >= 1.25, "1.25", "SIP out: %.2f times Kamailio's rate", sip)
	return nil
}

func (o options) etcd() error {
	_, err := o.compare(trial{"bridge out, on bbolt", o.bridgeOut}, trial{"bridge out, on three etcd members", func(t rig.T) result {
		s := newSite(t)
		s.Config.Top.Setf("cluster: {name: a, etcd: [%s]}", strings.Join(etcdtest.Start(t, 3).Endpoints(), ", "))
		return o.carry(s.start().addRadios(smallFleet), "etcd", newLoad(toRadios(smallFleet), 0))
	}})
	return err
}
