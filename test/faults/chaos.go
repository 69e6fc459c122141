package main

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"example.org/lmr-iwf/test/internal/rig"
)

const (
	// faultHistory outlasts the longest fault, as repeats and reports need, and
	// still lets the gateway start quickly.
	faultHistory = 10_000
	longestLife  = 300 * time.Millisecond
	// One life in this many ends during its start, and as many have a faulty wire.
	rareShare = 10
	// stride is how many items each flow must move while another's wire is faulty.
	stride = 3
)

func faults() []condition { return []condition{down, slow, flapping, deaf} }

// breakThings is the fault run: first each wire in each condition, then the kills.
func breakThings(t rig.T, o options) {
	start := time.Now()
	w := newWorld(t, o.seed, faultHistory)
	w.flow(o.seed, o.rate)
	for _, faulty := range w.wires() {
		for _, c := range faults() {
			faulty.set(c)
			w.awaitProgress(faulty, c)
		}
		faulty.set(sound)
		w.awaitProgress(nil, sound)
	}
	t.Logf("seed %d: each link was %v, and the others went on", o.seed, faults())
	random := rand.New(rand.NewPCG(o.seed, 1<<32))
	for kill := 1; kill <= o.kills; kill++ {
		w.kill()
		w.live(random)
		must(t, w.journal.wrong())
		if kill%100 == 0 {
			t.Logf("%d kills in %s: %v", kill, time.Since(start).Round(time.Second), &w.journal)
		}
	}
	for _, wire := range w.wires() {
		wire.set(sound)
	}
	rig.Eventually(t, "the last start", w.gateway.Ready)
	w.conclude()
}

// live starts the gateway and returns at the moment of its next death.
func (w *world) live(random *rand.Rand) {
	for _, wire := range w.wires() {
		wire.set(sound)
	}
	life := time.Duration(random.Int64N(int64(longestLife)))
	switch random.IntN(rareShare) {
	case 0:
		w.gateway.Launch()
		time.Sleep(life / 4)
		return
	case 1:
		w.wires()[random.IntN(len(w.wires()))].set(faults()[random.IntN(len(faults()))])
	}
	w.gateway.Start()
	time.Sleep(life)
}

// awaitProgress demands that every flow that can do without a wire goes on.
func (w *world) awaitProgress(faulty *wire, c condition) {
	marks := make([]int, len(w.flows))
	for i, f := range w.flows {
		marks[i] = f.progress() + stride
	}
	for i, f := range w.flows {
		if !slices.Contains(f.wires, faulty) {
			rig.Eventually(w.t, fmt.Sprintf("%q to go on while a link is %s", f.name, c), func() bool {
				must(w.t, w.journal.wrong())
				return f.progress() >= marks[i]
			})
		}
	}
}
