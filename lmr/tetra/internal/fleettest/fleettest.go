// Package fleettest runs the traffic that both TETRA adapters must carry. It is
// for tests, and not part of the product.
package fleettest

import (
	"context"
	"crypto/rand"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/internal/lmrtest"
	"example.org/lmr-iwf/lmr/sim"
	"example.org/lmr-iwf/test/testkit"
)

// CancelStatus is what Exercise needs set in the adapter and in the simulator.
const CancelStatus uint16 = 0x8010

// Do has a radio send an event.
func Do(t testing.TB, radio sim.Radio, event lmr.Event) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), testkit.Patience)
	defer cancel()
	if err := radio.Send(ctx, event); err != nil {
		t.Fatal(err)
	}
}

// Expect checks the next event but for its Ref, which it returns. Positions may
// be a metre out.
func Expect(t testing.TB, events <-chan lmr.Event, want lmr.Event) (ref string) {
	t.Helper()
	event := testkit.Next(t, events)
	want.Ref = event.Ref
	if diff := cmp.Diff(want, event, cmpopts.EquateApprox(0, 1e-5)); diff != "" {
		t.Fatalf("event (-want +got):\n%s", diff)
	}
	return event.Ref
}

// Exercise carries each kind of traffic between a radio and the address peer.
func Exercise(t *testing.T, adapter lmr.Adapter, host *lmrtest.Host, radio sim.Radio, peer lmr.ID) {
	t.Helper()
	x := exercise{t, adapter, host, radio, peer}
	for _, text := range []string{"Grüße", strings.Repeat("Γειά 🚒 ", 30)} {
		x.textToRadio(text)
		x.textFromRadio(text)
	}
	sydney := &lmr.Location{Lat: -33.85678, Lon: 151.2153}
	for _, event := range []lmr.Event{
		{To: peer, Body: lmr.Message{Status: new(uint16(0x8004))}},
		{To: peer, Body: lmr.Message{Location: sydney}},
		{To: peer, Body: lmr.Message{Native: []byte{0xC3, 0, 1, 0xAA}}},
		{Body: lmr.Emergency{Active: true}},
		{Body: lmr.Emergency{Active: true, Location: sydney}},
		{Body: lmr.Emergency{}},
	} {
		event.From = radio.ID()
		Do(t, radio, event)
		Expect(t, host.Events, event)
	}
}

type exercise struct {
	t       *testing.T
	adapter lmr.Adapter
	host    *lmrtest.Host
	radio   sim.Radio
	peer    lmr.ID
}

func (x exercise) down(body lmr.Body) lmr.Event {
	return lmr.Event{Ref: rand.Text(), From: x.peer, To: x.radio.ID(), Body: body}
}

func (x exercise) up(body lmr.Body) lmr.Event {
	return lmr.Event{Ref: "mine", From: x.radio.ID(), To: x.peer, Body: body}
}

func (x exercise) textToRadio(text string) {
	wants := x.adapter.Capabilities().Reports
	outcome := testkit.Next(x.t, lmrtest.Send(x.t, x.adapter, x.down(lmr.Message{Text: text, Wants: wants})))
	if !outcome.Delivered {
		x.t.Fatalf("outcome %+v", outcome)
	}
	Expect(x.t, x.radio.Heard(), x.down(lmr.Message{Text: text}))
	if wants&lmr.ReportRead != 0 {
		Expect(x.t, x.host.Events, x.up(lmr.Report{About: outcome.Alias, Result: lmr.Read}))
	}
}

func (x exercise) textFromRadio(text string) {
	event := x.up(lmr.Message{Text: text, Wants: lmr.ReportDelivered | lmr.ReportRead})
	Do(x.t, x.radio, event)
	ref := Expect(x.t, x.host.Events, event)
	for _, result := range []lmr.Result{lmr.Delivered, lmr.Read} {
		if o := testkit.Next(x.t, lmrtest.Send(x.t, x.adapter, x.down(lmr.Report{About: ref, Result: result}))); o.Err != nil {
			x.t.Fatal(o.Err)
		}
		Expect(x.t, x.radio.Heard(), x.down(lmr.Report{About: event.Ref, Result: result}))
	}
}
