package fne_test

import (
	"errors"
	"fmt"
	"testing"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/p25/fne"
	"example.org/lmr-iwf/lmr/p25/internal/wiretest"
	"example.org/lmr-iwf/test/testkit"
)

func status(from, to lmr.ID, code uint16) lmr.Event {
	return lmr.Event{From: from, To: to, Body: lmr.Message{Status: &code}}
}

func alert(from, talkgroup lmr.ID, active bool) lmr.Event {
	return lmr.Event{From: from, Talkgroup: talkgroup, Body: lmr.Emergency{Active: active}}
}

func attach(radio, talkgroup lmr.ID, exclusive bool) lmr.Event {
	return lmr.Event{From: radio, Talkgroup: talkgroup, Body: lmr.Attach{Exclusive: exclusive}}
}

func TestWhatSitesGrant(t *testing.T) {
	b := start(t, nil)
	for block, want := range map[string]lmr.Event{
		"a800 80 fffe 0065 0003e9":  attach(1001, 101, true),
		"ab00 00 0066 01 01 0003e9": attach(1001, 102, true),
		"ac00 0001 0003e9 0003e9":   attach(1001, 0, false),
		"af00 00 bb800001 0003e9":   {From: 1001, Body: lmr.Detach{}},
	} {
		b.relay(block)
		b.wantEvent(want)
	}
	b.relay("a800 82 fffe 0065 0003e9", "ab00 03 0066 01 01 0003e9", "ac00 3001 0003e9 0003e9", "a800 80 fffe 0065 fffffe")
	b.wantNothing()
}

func TestRequestsAreAcknowledged(t *testing.T) {
	b := start(t, nil)
	for _, c := range []struct {
		block        string
		want         lmr.Event
		service, who string
	}{
		{"9800 8105 fffffc 0003e9", status(1001, gatewayID, 0x8105), "98", "00270f"},
		{"9800 0000 002329 0003e9", status(1001, 9001, 0), "98", "002329"},
		{"9c00 0007 002329 0003e9", lmr.Event{From: 1001, To: 9001, Body: lmr.Message{Text: "Message code 7"}}, "9c", "002329"},
		// An alarm counts whatever else its group is doing, and each time.
		{"a700 0000 00 0065 0003e9", alert(1001, 101, true), "a7", "00270f"},
		{"a700 0000 00 0065 0003e9", alert(1001, 101, true), "a7", "00270f"},
		{"a700 0100 00 0000 0003e9", alert(1001, 0, true), "a7", "00270f"},
		{"a300 a700 80 0065 0003e9", alert(1001, 101, false), "a3", "00270f"},
	} {
		b.relay("8000 00 108c 0065 0003ea", c.block) // after a voice grant on group 101
		b.wantEvent(c.want)
		b.wantBlock(c.who+"0003e9", "a000"+c.service+"00"+c.who+"0003e9")
	}
}

func TestOnlyARepeatHasTheSameRef(t *testing.T) {
	b := start(t, nil)
	b.relay("9800 0005 fffffc 0003e9", "9800 0005 fffffc 0003e9", "9800 0006 fffffc 0003e9", "9800 0005 002329 0003e9")
	var refs []string
	for range 4 {
		refs = append(refs, testkit.Next(t, b.Events).Ref)
	}
	if refs[0] != refs[1] || refs[0] == refs[2] || refs[0] == refs[3] {
		t.Errorf("the Refs are %q", refs)
	}
}

func TestWhatIsNotStoredIsNotAcknowledged(t *testing.T) {
	b := start(t, nil)
	b.Answer(func(event lmr.Event, done func(error)) {
		done(map[lmr.ID]error{1001: errors.New("disk full"), 1002: lmr.Refuse("not a user")}[event.From])
	})
	b.relay("9800 0005 0003e9 0003ea", "a700 0000 00 0065 0003e9")
	b.wantEvent(status(1002, 1001, 5))
	b.wantEvent(alert(1001, 101, true))
	wiretest.WantError(t, testkit.Next(t, b.Discards), "disk full")
	b.wantNothing()
}

func TestADenialIsNeverAnAlarm(t *testing.T) {
	b := start(t, nil)
	for _, reason := range []int{0x10, 0x11, 0x20, 0x21, 0x2F, 0x30, 0x31, 0x60, 0xFF} {
		for _, service := range []int{0x00, 0x01, 0x27, 0x80, 0x81, 0xA7} {
			b.relay(fmt.Sprintf("a700 %02x%02x 000065 0003e9", service, reason))
		}
		b.wantNothing()
	}
	b.relay("a700 8000 000065 0003e9")
	wiretest.WantError(t, testkit.Next(t, b.Discards), "radio 1001 may be an alarm")
	b.wantNothing()
}

func TestOtherBlocksCauseNothing(t *testing.T) {
	b := start(t, nil)
	b.relay(
		"9690 c23f 3060ff ff0000", "a790 0000 000065 0003e9", "9890 0005 fffffc 0003e9", // another maker's
		"e700 0000 000065 0003e9",                            // encrypted
		"a300 8400 800065 0003e9", "a300 a700 000065 0003e9", // cancellations of something else
		"9f00 0000 0003e9 fffffc", // a console pages a radio
	)
	b.wantNothing()
}

func TestLoggedAlarmsCountOnlyWhenAskedFor(t *testing.T) {
	line := fmt.Sprintf("%022d%x", 0, "A: 2026-03-04 05:06:07.890 P25 RF emergency alarm request request from 1001")
	for _, asked := range []bool{false, true} {
		t.Run(fmt.Sprint(asked), func(t *testing.T) {
			b := start(t, func(s *fne.Settings) { s.LoggedAlarms = asked })
			if b.say(0x9001, 1, line); asked {
				b.wantEvent(alert(1001, 0, true))
			}
			b.wantNothing()
		})
	}
}

func TestOnlyTheRadiosAcknowledgementIsDelivery(t *testing.T) {
	b := start(t, nil)
	// As a site relays it, and as the radio sends it.
	for _, ack := range []string{"a000 9800 0003e9 002329", "a000 1800 002329 0003e9"} {
		outcome := b.send(status(9001, 1001, 0x8105))
		b.wantBlock("002329 0003e9", "9800 8105 0003e9 002329")
		b.relay("a000 1800 000000 0003e9", "a000 1800 000000 002329", "a000 9800 0003ea 002329", "a000 9f00 0003e9 002329", "a000 9800 002329 0003e9")
		if b.wantNothing(); len(outcome) > 0 {
			t.Fatalf("the attempt ended with %+v", <-outcome)
		}
		b.relay(ack)
		b.wantOutcome(outcome, lmr.Outcome{Delivered: true})
	}
}

func TestWhatCannotBeCarriedIsRefused(t *testing.T) {
	b := start(t, func(s *fne.Settings) { s.ShiftStatus = true })
	for name, event := range map[string]lmr.Event{
		"text":                  {To: 1001, Body: lmr.Message{Text: "Hi"}},
		"a status for no radio": status(9001, 0, 5),
		"a status above 255":    status(9001, 1001, 256),
		"talkgroup 70000":       alert(9001, 70000, false),
	} {
		if got := testkit.Next(t, b.send(event)); !errors.As(got.Err, new(*lmr.Refusal)) {
			t.Errorf("%s gave %+v", name, got)
		}
	}
	b.send(status(0, 1001, 5))
	b.wantBlock("00270f 0003e9", "9800 0500 0003e9 00270f")
}

func TestAnAlertIsSentOnceForItsTalkgroup(t *testing.T) {
	b := start(t, nil)
	copyFor := func(radio lmr.ID, active bool) <-chan lmr.Outcome {
		event := alert(9001, 101, active)
		event.To = radio
		return b.send(event)
	}
	first := copyFor(1001, true)
	b.say(0x7FFF, b.wantBlock("002329 000065", "a700 0000 00 0065 002329"), "000000000000 00000007 0001")
	b.want(0x74FF, "00")
	wiretest.WantError(t, testkit.Next(t, first).Err, "turned off")

	for i, block := range []string{"a700 0000 00 0065 002329", "a300 a700 80 0065 002329"} {
		outcome := copyFor(1001, i == 0)
		b.wantOutcome(copyFor(1002, i == 0), lmr.Outcome{})
		b.wantBlock("002329 000065", block)
		b.say(0x75FF, b.want(0x74FF, "00"), "00")
		b.wantOutcome(outcome, lmr.Outcome{})
	}
	b.wantNothing()
}
