package affiliation

import (
	"flag"
	"math/rand/v2"
	"strings"
	"testing"
	"time"
)

var seeds = flag.Uint64("seeds", 5000, "how many histories TestBothRolesAgreeOnceFaultsStop tries")

// trial is one history: what the radio last wished, and whether the owner has
// had a say against it.
type trial struct {
	*testing.T
	*world
	seed              uint64
	wish, overruled   bool
	ownerMayInterfere bool
}

func TestBothRolesAgreeOnceFaultsStop(t *testing.T) {
	for seed := range *seeds {
		n := &network{Rand: rand.New(rand.NewPCG(seed, 83)), now: start}
		w := &world{network: n, out: &outbox{network: n}, notifier: &outbox{network: n}}
		tr := &trial{T: t, world: w, seed: seed, ownerMayInterfere: seed%2 == 0}
		w.refusesAlerts = seed%16 == 0
		for range 1 + n.IntN(20) {
			tr.disturb()
			n.run(n.upTo([]time.Duration{20 * time.Millisecond, time.Second, 40 * time.Second, 5 * time.Minute}[n.IntN(4)]))
		}
		n.faults = 0
		tr.settle()

		// What is left must still work: the owner's word is heard, and so is the radio's.
		tr.remove()
		tr.settle()
		tr.attach(true)
		tr.overruled = w.expelled
		tr.settle()
		tr.attach(false)
		tr.settle()
	}
}

func (tr *trial) disturb() {
	switch choice := tr.IntN(16); {
	case choice < 7:
		tr.attach(choice < 4)
	case choice < 9:
		tr.alert()
		tr.wish, tr.overruled = true, tr.overruled || tr.refusesAlerts
	case choice < 12:
		tr.faults = []float64{0, 0.1, 0.3, 0.3, 0.5, 1}[tr.IntN(6)]
	case choice == 12:
		if err := tr.restartGateway(); err != nil {
			tr.Fatal(err)
		}
	case choice == 13:
		tr.restartOwner()
	case tr.ownerMayInterfere:
		tr.expelled = tr.expelled || tr.IntN(5) == 0
		tr.remove()
	}
}

func (tr *trial) attach(wish bool) {
	if tr.wish = wish; wish {
		tr.input("attach", true, (*Entry).Affiliate)
	} else {
		tr.input("detach", true, (*Entry).Deaffiliate)
	}
}

func (tr *trial) remove() {
	tr.member, tr.overruled = Member{}, true
	tr.note("owner removes")
	tr.notifyAll("", tr.expelled)
}

func (tr *trial) settle() {
	tr.run(time.Hour)
	e, held := tr.served.Entry, tr.member.IsAffiliated(client, tr.now)
	switch {
	case len(tr.events) > 0:
		tr.fail("requests never stop")
	case held && (e.Status != Affiliated || e.Subscription != Active):
		tr.fail("only the owner holds the affiliation")
	case !held && !e.Gone():
		tr.fail("only the gateway holds an entry")
	case held && !tr.wish, !held && tr.wish && !tr.overruled:
		tr.fail("both sides are against the radio's wish")
	}
}

func (tr *trial) fail(why string) {
	var history strings.Builder
	for _, line := range tr.log {
		history.WriteString("\n" + line())
	}
	tr.Fatalf("seed %d: %s%s", tr.seed, why, history.String())
}
