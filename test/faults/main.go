// Command faults runs the built gateway under mixed traffic while things break,
// and checks that nothing it acknowledged is lost. docs/reliability.md explains it.
//
//	go run ./test/faults -kills 1000 -seed 7
//	go run ./test/faults -soak 1h
package main

import (
	"flag"
	"fmt"
	"os"
	"time"

	"example.org/lmr-iwf/test/internal/rig"
)

// options are the choices of one run.
type options struct {
	seed  uint64
	kills int
	soak  time.Duration
	rate  int
}

func main() {
	var o options
	flag.Uint64Var(&o.seed, "seed", 1, "decides the traffic and the faults")
	flag.IntVar(&o.kills, "kills", 100, "how often the gateway is killed")
	flag.DurationVar(&o.soak, "soak", 0, "instead of faults, this long under steady traffic")
	flag.IntVar(&o.rate, "rate", 300, "the most items a second")
	flag.Parse()
	if err := run(o); err != nil {
		fmt.Fprintln(os.Stderr, "FAIL:", err)
		os.Exit(1)
	}
	fmt.Fprintln(os.Stderr, "PASS")
}

func run(o options) error {
	if o.rate <= 0 {
		return fmt.Errorf("-rate is %d: it must be positive", o.rate)
	}
	remove, err := rig.Build()
	if err != nil {
		return err
	}
	defer remove()
	if o.soak > 0 {
		return rig.Do(func(t rig.T) { soak(t, o) })
	}
	return rig.Do(func(t rig.T) { breakThings(t, o) })
}
