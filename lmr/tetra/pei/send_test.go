package pei

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"runtime"
	"strings"
	"testing"
	"time"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/test/testkit"
)

func (r *rig) sent(want string) {
	r.Helper()
	if got := testkit.Next(r, r.sends); got != want {
		r.Fatalf("sent %q, want %q", got, want)
	}
}

func (r *rig) succeeds() { r.say("+CMGS: 0", "OK", "+CMGS: 0,4") }

func TestSentIsNotDelivered(t *testing.T) {
	r := upRig(t, nil)
	outcome := r.begin(text("Hi", lmr.ReportDelivered))
	r.sent("AT+CMGS=1001,48\r\n8204CA014869\x1a")
	r.say("+CMGS: 0", "OK")
	next := r.begin(status(1002))
	time.Sleep(moment)
	if len(r.sends) > 0 {
		t.Fatal("a second message went before the first had its result")
	}
	r.say("+CMGS: 0,4,202")
	r.sent("AT+CMGS=1002,16\r\n8004\x1a")
	r.succeeds()
	if o := testkit.Next(t, next); o != (lmr.Outcome{}) || len(outcome) > 0 {
		t.Fatalf("the status ended in %+v, or the text ended without its report", o)
	}
	r.say("+CTSDSR: 12,1001,0,9999,0,32", "821000CA")
	if o := testkit.Next(t, outcome); o != (lmr.Outcome{Delivered: true, Alias: "tl-ca"}) {
		t.Errorf("outcome %+v", o)
	}
	if r.count("AT+CTSDS=12,0,0,0,0") != 1 || r.count("AT+CTSDS=13,0") != 1 {
		t.Error("each send must select its service")
	}
}

func TestHowASendCanEnd(t *testing.T) {
	const taken, again, refused = "taken", "again", "refused"
	for lines, want := range map[string]string{
		"> |+CMGS: 0,4,202|OK":                               taken,
		"+ENCR: 1|+CMGS: 0|OK|+CMGS: 0,5,201|+CMGS: 0,4,202": taken, // the failure is an earlier message's
		"+CMGS: 0|OK|+CME ERROR: 42|+CMGS: 0,5,202":          again,
		"+CMGS: 0|OK|+CMGS: 0,5,202":                         again,
		"+CME ERROR: 42":                                     again, // as during a voice call
		"+CME ERROR: 30":                                     again,
		"ERROR":                                              again,
		"+CME ERROR: 24":                                     refused,
	} {
		t.Run(lines, func(t *testing.T) {
			t.Parallel()
			r := upRig(t, nil)
			outcome := r.begin(text("Hi", 0))
			testkit.Next(t, r.sends)
			r.say(strings.Split(lines, "|")...)
			o, got := testkit.Next(t, outcome), again
			if _, final := errors.AsType[*lmr.Refusal](o.Err); final {
				got = refused
			} else if o.Err == nil {
				got = taken
			}
			// ErrNoAnswer would use up the attempts; a busy donor must not.
			if got != want || o.Delivered || errors.Is(o.Err, lmr.ErrNoAnswer) || errors.Is(o.Err, lmr.ErrLinkDown) {
				t.Errorf("outcome %+v, want %s", o, want)
			}
			outcome = r.begin(status(radio))
			testkit.Next(t, r.sends)
			r.succeeds()
			if o := testkit.Next(t, outcome); o.Err != nil {
				t.Errorf("the next send was charged with %v", o.Err)
			}
		})
	}
}

func TestTheLateResultMayBeMissing(t *testing.T) {
	r := upRig(t, nil, func(s *Settings) { s.SentTimeout = moment })
	outcome := r.begin(text("Hi", 0))
	testkit.Next(t, r.sends)
	r.say("+CMGS: 0", "OK")
	if o := testkit.Next(t, outcome); o.Err != nil || o.Delivered {
		t.Errorf("outcome %+v", o)
	}
}

func TestShortDataArrivesInTheMiddleOfASend(t *testing.T) {
	r := upRig(t, nil)
	outcome := r.begin(status(radio))
	testkit.Next(t, r.sends)
	r.say("+CTSDSR: 12,1001,0,9999,0,32", "OK", "02014869")
	r.got(hi)
	r.say("+CMGS: 0,4")
	if o := testkit.Next(t, outcome); o.Err != nil {
		t.Error(o.Err)
	}
}

func TestTextCannotBecomeACommand(t *testing.T) {
	r := upRig(t, nil, func(s *Settings) { s.Encrypt = true })
	r.begin(text("\x1a\r\nATZ\r+++\x1b", 0))
	r.sent("AT+CMGS=1001,120\r\n8200CA011A0D0A41545A0D2B2B2B1B\x1a")
	r.awaitCommand("AT+CTSDS=12,0,0,0,1", 1)
}

func TestPartsFitTheRadiosOwnLimit(t *testing.T) {
	r := upRig(t, map[string]string{"AT+CMGS=?": "+CMGS: (0-16777214,1-255),(8-400)\r\nOK\r\n"})
	outcome := r.begin(text(strings.Repeat("Γ", 60), 0))
	for part := 1; part <= 3; part++ {
		want := fmt.Sprintf("^AT\\+CMGS=1001,400\r\n8A00..1A050003CA030%d(0393){20}\x1a$", part)
		if got := testkit.Next(t, r.sends); !regexp.MustCompile(want).MatchString(got) {
			t.Fatalf("part %d is %q", part, got)
		}
		r.succeeds()
	}
	if o := testkit.Next(t, outcome); o.Err != nil {
		t.Error(o.Err)
	}
}

func TestAnEmergencyGoesBeforeWhatWaits(t *testing.T) {
	r := upRig(t, nil)
	for to := range lmr.ID(8) {
		r.begin(status(radio + to))
	}
	testkit.Next(t, r.sends)
	r.begin(lmr.Event{Ref: "a", Talkgroup: talkgroup, Body: lmr.Emergency{Active: true, Text: "SOS"}})
	awaitBlocked(t, 9)
	r.succeeds()
	r.sent("AT+CMGS=100,56\r\n8902CA01534F53\x1a")
}

func TestAMessageThatWasGivenUpIsNotSentLater(t *testing.T) {
	r := upRig(t, nil)
	r.begin(status(1002))
	testkit.Next(t, r.sends)
	ctx, cancel := context.WithCancel(t.Context())
	outcome := make(chan lmr.Outcome, 1)
	r.adapter.Send(ctx, status(1003), func(o lmr.Outcome) { outcome <- o })
	awaitBlocked(t, 2)
	cancel()
	if o := testkit.Next(t, outcome); o.Err == nil {
		t.Error("it counted as sent")
	}
	r.succeeds()
	r.begin(status(1004))
	r.sent("AT+CMGS=1004,16\r\n8004\x1a")
}

// awaitBlocked waits until n sends are with the radio or queued for it.
func awaitBlocked(t *testing.T, n int) {
	waiting := regexp.MustCompile(`\[select[^\]]*\]:\n[^\n]*\(\*adapter\)\.Transmit`)
	stacks := make([]byte, 1<<20)
	testkit.Eventually(t, "the sends to queue", func() bool {
		return len(waiting.FindAll(stacks[:runtime.Stack(stacks, true)], -1)) == n
	})
}
