package sds

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/test/testkit"
)

const both = lmr.ReportDelivered | lmr.ReportRead

func impatient(s *Settings) { s.ReportTimeout = time.Millisecond }

func (r *rig) ends(outcome <-chan lmr.Outcome, want lmr.Outcome) {
	r.Helper()
	if got := testkit.Next(r, outcome); got != want {
		r.Fatalf("outcome %+v, want %+v", got, want)
	}
}

func isRefusal(err error) bool {
	_, refused := errors.AsType[*lmr.Refusal](err)
	return refused
}

func TestWhatRadiosAreSent(t *testing.T) {
	for want, event := range map[string]lmr.Event{
		"8200rr 01 4869":   text("a", "Hi", 0),
		"8200rr 1A 0393":   text("a", "Γ", 0),
		"8202rr 01 4869":   {Talkgroup: talkgroup, Body: lmr.Message{Text: "Hi", Wants: both}},
		"8902rr 01 534F53": {Talkgroup: talkgroup, Body: lmr.Emergency{Active: true, Text: "SOS"}},
		"8004":             {To: radio, Body: lmr.Message{Status: new(uint16(0x8004))}},
		"C30409AA":         {To: radio, Body: lmr.Message{Native: []byte{0xC3, 4, 9, 0xAA}}},
		"01AA":             {To: radio, Body: lmr.SecurityData{Data: []byte{1, 0xAA}}},
	} {
		r := newRig(t, donor)
		outcome := r.begin(event)
		r.sent(want)
		if o := testkit.Next(t, outcome); o.Err != nil || o.Delivered {
			t.Errorf("%s: the network took it, which is no delivery, and the outcome is %+v", want, o)
		}
	}
}

func TestWhatIsRefused(t *testing.T) {
	r := newRig(t, donor)
	for _, body := range []lmr.Body{
		lmr.Message{Status: new(uint16(0))}, lmr.Message{Status: new(uint16(0x7E05))}, lmr.Message{Status: new(uint16(0xFE00))},
		lmr.Message{Native: make([]byte, 256)}, lmr.Message{Data: []byte{1}}, lmr.SecurityData{Data: []byte{2, 1}}, lmr.Attach{},
	} {
		if o := testkit.Next(t, r.begin(lmr.Event{To: radio, Body: body})); !isRefusal(o.Err) {
			t.Errorf("%+v ended in %+v", body, o)
		}
	}
	r.nothingElse()
}

func TestDeliveredAndThenRead(t *testing.T) {
	for name, report := range map[string]func(r *rig, consumed int, reference uint8){
		"full":  func(r *rig, consumed int, reference uint8) { r.hear("8210 %02X %02X", 2*consumed, reference) },
		"short": func(r *rig, consumed int, reference uint8) { r.hearStatus("%02X %02X", 0x7E+consumed, reference) },
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, donor)
			outcome := r.begin(text("a", "Hi", both))
			reference := r.sent("820Crr014869")
			report(r, 0, reference)
			report(r, 0, reference)
			r.ends(outcome, lmr.Outcome{Delivered: true, Alias: aliasOf(reference)})
			report(r, 1, reference)
			report(r, 1, reference)
			r.gotBody(lmr.Report{About: aliasOf(reference), Result: lmr.Read})
			r.nothingElse()

			r = newRig(t, donor)
			report(r, 1, reference)
			r.gotBody(lmr.Report{About: aliasOf(reference), Result: lmr.Read})
		})
	}
}

func TestReadIsNotSubmittedBeforeTheAliasIsKnown(t *testing.T) {
	r := newRig(t, donor)
	early := make(chan int, 1)
	r.Send(t.Context(), text("a", "Hi", lmr.ReportRead), func(lmr.Outcome) { early <- len(r.host.Events) })
	reference := r.sent("820Crr014869")
	r.hear("821002%02X", reference)
	if testkit.Next(t, early) > 0 {
		t.Error("the report came before the outcome")
	}
	r.gotBody(lmr.Report{About: aliasOf(reference), Result: lmr.Read})
}

func TestARetryKeepsItsReferenceAndHonoursALateReport(t *testing.T) {
	r := newRig(t, donor, impatient)
	r.ends(r.begin(text("a", "Hi", both)), lmr.Outcome{Err: lmr.ErrNoAnswer})
	reference := r.sent("820Crr014869")
	r.nothingElse()

	r = newRig(t, donor, impatient)
	for range 2 {
		r.ends(r.begin(text("a", "Hi", both)), lmr.Outcome{Err: lmr.ErrNoAnswer})
		r.sent(fmt.Sprintf("820C%02X014869", reference))
	}
	r.hear("821000%02X", reference)
	r.ends(r.begin(text("a", "Hi", both)), lmr.Outcome{Delivered: true, Alias: aliasOf(reference)})
	r.nothingElse()
}

func TestOnlyTheAddressedRadioCanConfirm(t *testing.T) {
	r := newRig(t, station, impatient)
	event := text("a", "Hi", both)
	r.ends(r.begin(event), lmr.Outcome{Err: lmr.ErrNoAnswer})
	reference := r.sent("8206rr014869")
	r.hearOn(Route{From: radio + 1, To: gateway}, Type4, "821000%02X", reference)
	r.hearOn(Route{From: radio, To: user}, Type4, "821000%02X", reference)
	r.hear("C31000%02X", reference)
	r.hear("821000%02X", reference+1)
	r.hear("821006%02X", reference)
	r.ends(r.begin(event), lmr.Outcome{Err: lmr.ErrNoAnswer})
}

func TestReferencesAreNotReusedUntilAllHaveBeen(t *testing.T) {
	r := newRig(t, donor)
	var order []uint8
	used := make(map[uint8]bool)
	for i := range 300 {
		testkit.Next(t, r.begin(text(fmt.Sprint(i), "A", 0)))
		reference := r.sent("8200rr0141")
		if i < 256 && used[reference] || i >= 256 && reference != order[i-256] {
			t.Fatalf("message %d took reference %d", i, reference)
		}
		used[reference], order = true, append(order, reference)
	}
}

func TestFailures(t *testing.T) {
	for _, test := range []struct {
		traits Traits
		status uint8
		final  bool
		reason string
	}{
		{donor, 0x4B, true, "not registered"},
		{donor, 0x5F, false, "busy"},
		{station, 0x01, true, "protocol not supported"},
		{station, 0x02, true, "memory full"},
	} {
		r := newRig(t, test.traits)
		outcome := r.begin(text("a", "Hi", both))
		r.hear("8210%02X%02X", test.status, testkit.Next(t, r.frames).Data.Octets[2])
		if o := testkit.Next(t, outcome); o.Delivered || o.Err == nil || isRefusal(o.Err) != test.final || !strings.Contains(o.Err.Error(), test.reason) {
			t.Errorf("status %02X ended in %+v", test.status, o)
		}
		r.nothingElse()
	}
}

func TestAStoredMessageIsReportedLater(t *testing.T) {
	for status, want := range map[uint8]lmr.Report{
		0x00: {Result: lmr.Delivered},
		0x48: {Result: lmr.Failed, Reason: "expired before it was received (delivery status 0x48)"},
	} {
		r := newRig(t, donor)
		outcome := r.begin(text("a", "Hi", lmr.ReportDelivered))
		reference := r.sent("8204rr014869")
		r.hear("821022%02X", reference)
		want.About = aliasOf(reference)
		r.ends(outcome, lmr.Outcome{Alias: want.About})
		r.hear("8210%02X%02X", status, reference)
		r.gotBody(want)
	}
}

func TestALongTextIsDeliveredOnlyWhenEveryPartIs(t *testing.T) {
	r := newRig(t, donor, impatient)
	event := text("a", strings.Repeat("A", 200), both)
	attempt := func() (first, last uint8) {
		r.ends(r.begin(event), lmr.Outcome{Err: lmr.ErrNoAnswer})
		return r.sent("8A04rr 01 050003…"), r.sent("8A0Crr 01 050003…")
	}
	first, last := attempt()
	r.hear("8A1000%02X", last)
	attempt()
	r.hear("8A1006%02X", first)
	attempt() // a report from the attempt before does not count: the radio may have dropped that part
	r.hear("8A1006%02X", first)
	r.hear("8A1000%02X", last)
	r.ends(r.begin(event), lmr.Outcome{Delivered: true, Alias: aliasOf(last)})
	r.nothingElse()
}

func TestANativeTransferIsConfirmedByItsOwnReference(t *testing.T) {
	r := newRig(t, donor)
	outcome := r.begin(lmr.Event{Ref: "a", To: radio, Body: lmr.Message{Native: []byte{0xC3, 4, 9}, Wants: both}})
	r.sent("C30409")
	r.hear("C3100009")
	r.ends(outcome, lmr.Outcome{Delivered: true, Alias: "tl-09", Unreported: lmr.ReportRead})
	r.gotBody(lmr.Message{Native: []byte{0xC3, 0x10, 0, 9}})
}

func TestReportsThatCannotComeAreRuledOut(t *testing.T) {
	for sent, c := range map[string]struct {
		message lmr.Message
		want    lmr.Reports
	}{
		"8004":   {lmr.Message{Status: new(uint16(0x8004))}, both},
		"0AAA":   {lmr.Message{Native: []byte{0x0A, 0xAA}}, both},
		"C30009": {lmr.Message{Native: []byte{0xC3, 0, 9}}, both},
		"C30809": {lmr.Message{Native: []byte{0xC3, 8, 9}}, 0},
	} {
		r := newRig(t, donor)
		c.message.Wants = both
		outcome := r.begin(lmr.Event{Ref: "a", To: radio, Body: c.message})
		r.sent(sent)
		if o := testkit.Next(t, outcome); o.Err != nil || o.Unreported != c.want {
			t.Errorf("%s ended in %+v, want %d unreported", sent, o, c.want)
		}
	}
}

func TestConfirmAll(t *testing.T) {
	r := newRig(t, donor, impatient, func(s *Settings) { s.ConfirmAll = true })
	r.ends(r.begin(lmr.Event{To: radio, Body: lmr.Emergency{Active: true, Text: "SOS"}}), lmr.Outcome{Err: lmr.ErrNoAnswer})
	r.sent("8904rr01534F53")
}

func TestOpenSendsEndWithTheirContextOrTheService(t *testing.T) {
	r := newRig(t, donor)
	ctx, cancel := context.WithCancel(t.Context())
	outcome := make(chan lmr.Outcome, 1)
	r.Send(ctx, text("a", "Hi", both), func(o lmr.Outcome) { outcome <- o })
	cancel()
	r.ends(outcome, lmr.Outcome{Err: context.Canceled})
	open := r.begin(text("b", "Hi", both))
	r.Close()
	r.ends(open, lmr.Outcome{Err: lmr.ErrLinkDown})
	r.ends(r.begin(text("c", "Hi", both)), lmr.Outcome{Err: lmr.ErrLinkDown})
}
