package main

import (
	"strconv"
	"strings"
	"testing"

	"example.org/lmr-iwf/test/internal/rig"
)

// The mixed traffic is too light to fill a socket. Here 12 MB wait behind a peer
// and a network that have both stopped reading, so the gateway's writes block.
func TestBlockedWritesHoldUpNobodyElse(t *testing.T) {
	t.Parallel()
	const users, rounds = 100, 2
	b := rig.New(t)
	rural := b.AddPeer("rural", ruralDomain)
	state, county := newWire(t, b.State.Address()), newWire(t, b.County.Address)
	b.County.Address = county.address
	b.Config.Peer("state").Setf("next_hop: tcp://%s\nmax_signalling_bytes: 65000", state.address)
	b.Config.Network("metro").Setf(`users: [{ids: 8000-8099, uri: "sip:{id}@%s"}, {ids: 9000-9099, uri: "sip:{id}@%s"}]`, ruralDomain, rig.PeerDomain)
	b.Start()
	b.AwaitLink("state", true)
	state.set(deaf)
	county.set(deaf)
	text := func(number int) string { return strconv.Itoa(number) + strings.Repeat(".", 60_000) }
	for number := range users * rounds {
		b.Metro.Accepted(rig.Text(2001, 9000+number%users, text(number)))
	}
	for number := range users * rounds { // last, because the bridge drops a link that is stuck for 30 s
		rural.Accepted(rig.NewSDS(ruralUser(8001), rig.CountyRadio(1001), text(number)).ToParticipating())
	}

	rural.Accepted(rig.NewSDS(ruralUser(8001), rig.MetroRadio(2001), "inward").ToParticipating())
	b.Metro.Expect("the text", func(f rig.Frame) bool { return f.Text == "inward" })
	b.Metro.Accepted(rig.Text(2001, 8001, "outward"))
	rural.Expect("the text", func(m *rig.Message) bool { return m.Text() == "outward" })
	if queued := b.Metric("iwf_queue_depth"); queued < 2*users*rounds {
		t.Fatalf("only %v messages are held up", queued)
	}

	county.set(sound)
	state.set(sound)
	for number := range users * rounds {
		if got := b.County.Next(); !strings.HasSuffix(got.Text, text(number)) {
			t.Fatalf("text %d arrived as %.20q", number, got.Text)
		}
	}
	for arrived := map[string]bool{}; len(arrived) < users*rounds; {
		arrived[b.State.NextOf("MESSAGE").Text()] = true
	}
}
