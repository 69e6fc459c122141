package sds

import (
	"context"
	"fmt"
	"log/slog"
	"strings"
	"testing"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/internal/lmrtest"
	"example.org/lmr-iwf/lmr/tetra"
	"example.org/lmr-iwf/lmr/tetra/internal/fleettest"
	"example.org/lmr-iwf/test/testkit"
)

const gateway, radio, user, talkgroup lmr.ID = 9999, 1001, 9001, 100

var (
	donor   = Traits{Donor: true}
	station = Traits{GarblesShortReports: true}
)

// rig is a Service between a recording link and a recording host.
type rig struct {
	*Service
	*testing.T
	host   *lmrtest.Host
	frames chan Frame
	taken  chan struct{}
}

func newRig(t *testing.T, traits Traits, changes ...func(*Settings)) *rig {
	r := &rig{T: t, host: lmrtest.NewHost(), frames: make(chan Frame, 1024), taken: make(chan struct{}, 1024)}
	settings := Defaults()
	for _, change := range changes {
		change(&settings)
	}
	r.Service = New(lmr.Network{GatewayID: gateway, Log: slog.New(slog.DiscardHandler)}, settings, traits, r)
	r.host.SetTalkgroups(talkgroup)
	r.Start(r.host)
	t.Cleanup(r.Close)
	return r
}

func (r *rig) MaxOctets() int { return tetra.MaxOctets }

func (r *rig) Transmit(_ context.Context, frame Frame) error {
	r.frames <- frame
	return nil
}

func (r *rig) hearOn(route Route, kind Kind, format string, args ...any) {
	r.Helper()
	digits := strings.ReplaceAll(fmt.Sprintf(format, args...), " ", "")
	data, err := tetra.ParseHex(digits, 4*len(digits))
	if err != nil {
		r.Fatal(err)
	}
	r.Receive(Frame{Route: route, Kind: kind, Data: data}, func() { r.taken <- struct{}{} })
}

func (r *rig) hear(format string, args ...any) {
	r.Helper()
	r.hearOn(Route{From: radio, To: gateway}, Type4, format, args...)
}

func (r *rig) hearStatus(format string, args ...any) {
	r.Helper()
	r.hearOn(Route{From: radio, To: gateway}, Status, format, args...)
}

func (r *rig) begin(event lmr.Event) <-chan lmr.Outcome {
	outcome := make(chan lmr.Outcome, 1)
	r.Send(r.Context(), event, func(o lmr.Outcome) { outcome <- o })
	return outcome
}

func text(ref, content string, wants lmr.Reports) lmr.Event {
	return lmr.Event{Ref: ref, From: gateway, To: radio, Body: lmr.Message{Text: content, Wants: wants}}
}

// sent expects the next frame. In the pattern, "rr" stands for the reference,
// which it returns.
func (r *rig) sent(pattern string) (reference uint8) {
	r.Helper()
	octets := testkit.Next(r, r.frames).Data.Octets
	pattern = strings.ReplaceAll(pattern, " ", "")
	if at := strings.Index(pattern, "rr"); at >= 0 {
		reference = octets[at/2]
		pattern = strings.Replace(pattern, "rr", fmt.Sprintf("%02X", reference), 1)
	}
	prefix, open := strings.CutSuffix(pattern, "…")
	if got := fmt.Sprintf("%X", octets); !strings.HasPrefix(got, prefix) || !open && got != prefix {
		r.Fatalf("sent %s, want %s", got, pattern)
	}
	return reference
}

// got expects the next event, and returns its Ref.
func (r *rig) got(want lmr.Event) string {
	r.Helper()
	return fleettest.Expect(r, r.host.Events, want)
}

func (r *rig) gotBody(body lmr.Body) string {
	r.Helper()
	return r.got(lmr.Event{From: radio, To: gateway, Body: body})
}

func (r *rig) discarded(cause string) {
	r.Helper()
	if err := testkit.Next(r, r.host.Discards); !strings.Contains(err.Error(), cause) {
		r.Fatalf("discarded %q, want %q", err, cause)
	}
}

// nothingElse ends the service, which waits for all that it has begun.
func (r *rig) nothingElse() {
	r.Helper()
	r.Close()
	for len(r.frames) > 0 {
		r.Errorf("also sent %X", (<-r.frames).Data.Octets)
	}
	for len(r.host.Events) > 0 {
		r.Errorf("also submitted %+v", <-r.host.Events)
	}
	for len(r.host.Discards) > 0 {
		r.Errorf("also discarded: %v", <-r.host.Discards)
	}
}
