package emergency

import (
	"testing"
	"time"
)

const quiet = 30 * time.Second

var start = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)

func TestPress(t *testing.T) {
	for _, c := range []struct {
		name    string
		state   State
		elapsed time.Duration
		send    bool
	}{
		{"a repeat while sending", Sending, quiet - 1, false},
		{"a repeat once accepted", Accepted, 0, false},
		{"a repeat once confirmed", Confirmed, time.Second, false},
		{"after the quiet interval", Confirmed, quiet, true},
		{"after a refusal", Failed, 0, true},
		{"during a cancellation", Cancelling, 0, true},
		{"after the clock was set back", Accepted, -time.Second, true},
	} {
		t.Run(c.name, func(t *testing.T) {
			var a Alert
			if !a.Press(start, quiet) {
				t.Fatal("the first press is not sent")
			}
			a.State = c.state
			now := start.Add(c.elapsed)
			if send := a.Press(now, quiet); send != c.send || !a.Since.Equal(start) || !a.Pressed.Equal(now) {
				t.Errorf("send %t, %+v", send, a)
			}
		})
	}
}

func TestAlertLife(t *testing.T) {
	const cancelFailed = "the cancellation failed: no"
	var a Alert
	var ended bool
	type steps = []func()
	send := func(n uint64) func() { return func() { a.Sent(n) } }
	cancel := func(n uint64) func() { return func() { a.CancelSent(n) } }
	answer := func(n uint64, refusal string) func() { return func() { a.Answered(n, refusal) } }
	end := func(n uint64, refusal string) func() { return func() { ended = a.CancelAnswered(n, refusal) } }
	lose := func() { a.CancelLost(2, "no") }
	for _, c := range []struct {
		name  string
		steps steps
		// state is empty if the alert has ended.
		state  State
		reason string
	}{
		{"18.1.1 sent", nil, Sending, ""},
		{"18.1.1 accepted", steps{answer(1, "")}, Accepted, ""},
		{"18.1.1 refused", steps{answer(1, "no")}, Failed, "no"},
		{"18.1.1 sent again", steps{answer(1, "no"), send(2)}, Sending, ""},
		{"only the latest answer counts", steps{send(2), answer(1, "no")}, Sending, ""},
		{"18.1.3 receipt", steps{answer(1, ""), a.Receipt}, Confirmed, ""},
		{"18.1.3 receipt before the 2xx", steps{a.Receipt, answer(1, "")}, Confirmed, ""},
		{"18.1.3 an old receipt hides no refusal", steps{a.Receipt, answer(1, "no"), a.Receipt}, Failed, "no"},
		{"18.1.3 a receipt is not kept for the next press", steps{a.Receipt, send(2), answer(2, "")}, Accepted, ""},
		{"18.1.3 a receipt stops no cancellation", steps{cancel(2), a.Receipt, answer(1, "")}, Cancelling, ""},
		{"cancelled", steps{answer(1, ""), cancel(2), end(2, "")}, "", ""},
		{"cancellation refused", steps{cancel(2), answer(1, ""), end(2, "no")}, Accepted, cancelFailed},
		{"a refused alert ends without the owner", steps{answer(1, "no"), cancel(2), end(2, "no")}, "", ""},
		{"a refused repeat leaves the owner's say", steps{answer(1, ""), send(2), answer(2, "no"), cancel(3), end(3, "no")}, Accepted, cancelFailed},
		{"cancellation unanswered", steps{answer(1, ""), cancel(2), lose}, Accepted, cancelFailed},
		{"alert and cancellation unanswered", steps{answer(1, "expired"), cancel(2), lose}, Failed, cancelFailed},
		{"a press outlives an earlier cancellation", steps{cancel(2), send(3), end(2, "")}, Sending, ""},
		{"an earlier cancellation ends the owner's say", steps{answer(1, ""), cancel(2), send(3), end(2, ""), answer(3, "no"), cancel(4), end(4, "no")}, "", ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			a, ended = Alert{}, false
			a.Sent(1)
			for _, step := range c.steps {
				step()
			}
			if ended != (c.state == "") || !ended && (a.State != c.state || a.Reason != c.reason) {
				t.Errorf("ended %t, %+v", ended, a)
			}
		})
	}
}
