package iwf

import (
	"cmp"
	"fmt"
	"log/slog"
	"time"

	"example.org/lmr-iwf/iwf/internal/ledger"
	"example.org/lmr-iwf/iwf/internal/outbox"
	"example.org/lmr-iwf/iwf/internal/sip"
	"example.org/lmr-iwf/lmr"
)

// keptBytes is the most content that a message keeps once it has been sent.
const keptBytes = 2048

// attempt is what a peer or a network needs to send one leg. It is a copy, so it
// can be read without the lock.
type attempt struct {
	message ledger.Message
	leg     ledger.Leg
	index   int
}

// answer is the end of one attempt.
type answer struct {
	// state is Queued when the leg is to be tried again, as retry says.
	state ledger.State
	retry outbox.Result
	// text is for the leg's journey, and for the sender if the leg failed.
	text  string
	alias string
	// unreported lists the reports that the network cannot give on this message.
	unreported lmr.Reports
	// unanswered counts against a network's limit on attempts.
	unanswered bool
	// response is a peer's final response, or nil.
	response *sip.Response
}

func retrying(text string) answer {
	return answer{retry: outbox.Result{Verdict: outbox.Retry}, text: text}
}

func failed(text string) answer { return answer{state: ledger.Failed, text: text} }

// Send implements outbox.Carrier.
func (l *link) Send(j job, done func(outbox.Result)) {
	g := l.gateway
	a, due := g.begin(j)
	if !due {
		done(outbox.Result{})
		return
	}
	finish := func(ans answer) {
		result := outbox.Result{Verdict: outbox.Retry}
		g.within(l.state, func(t *txn) { result = t.attempted(j, ans) }, func() { done(result) })
	}
	if n := l.state.network(l.name); l.radio && n != nil {
		n.send(&a, finish)
	} else if p := g.peer(l.name); !l.radio && p != nil {
		g.sendToPeer(p, new(a), finish)
	} else {
		finish(retrying(l.kind() + " " + l.name + " is not configured"))
	}
}

// begin counts an attempt, unless a report or the failure of another part has
// settled the leg, or it has become another gateway's to send.
func (g *Gateway) begin(j job) (a attempt, due bool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	leg := &j.message.Legs[j.leg]
	if leg.State != ledger.Queued || !g.onDuty() {
		return attempt{}, false
	}
	leg.Attempts++
	return attempt{message: *j.message, leg: *leg, index: j.leg}, true
}

// Expire implements outbox.Carrier.
func (l *link) Expire(j job) {
	l.gateway.within(l.state, func(t *txn) {
		leg := &j.message.Legs[j.leg]
		cause := leg.Last()
		if cause == "" && !l.up {
			cause = l.kind() + " " + l.name + " was down"
		} else if cause == "" {
			cause = "the queue was too long"
		}
		t.attempted(j, failed(fmt.Sprintf("expired after %s: %s", t.now.Sub(j.message.Received).Round(time.Second), cause)))
	}, nil)
}

// attempted takes the end of an attempt, and tells the lane what follows.
func (t *txn) attempted(j job, ans answer) outbox.Result {
	m, leg := j.message, &j.message.Legs[j.leg]
	if leg.State != ledger.Queued {
		return outbox.Result{}
	}
	if ans.state == ledger.Queued && t.hopeless(m, leg, ans) {
		ans.state = ledger.Failed
	}
	if ans.state == ledger.Queued || ans.state == ledger.Failed {
		j.link.noteError(t.now, ans.text)
	}
	if ans.state == ledger.Queued {
		leg.Note(t.now, ans.text)
		t.gateway.metrics.retries.WithLabelValues(j.link.kind(), j.link.name).Inc()
		t.gateway.revision.Add(1)
		return ans.retry
	}
	leg.Alias, leg.Unreported = ans.alias, ans.unreported
	t.settle(m, j.leg, ans)
	return outbox.Result{}
}

// settle moves a leg on, and does what follows from that for its kind of message.
func (t *txn) settle(m *ledger.Message, index int, ans answer) {
	leg := &m.Legs[index]
	t.advance(m, index, ans.state, ans.text)
	switch m.Kind {
	case ledger.SDS, ledger.SecurityData:
		t.reportOn(m, leg.User)
		t.noticeNotAffiliated(m, leg, ans)
	case ledger.Alert:
		t.alertAnswered(m, leg, ans)
	case ledger.Signal:
		t.signalAnswered(m, leg, ans)
	}
}

// hopeless reports whether another attempt would be of no use.
func (t *txn) hopeless(m *ledger.Message, leg *ledger.Leg, ans answer) bool {
	switch {
	case m.Kind == ledger.Signal:
		return t.outOfSequence(m, leg, ans)
	case m.Kind == ledger.Alert:
		return t.alertDelayed(m, leg, ans)
	case !ans.unanswered:
		return false
	}
	leg.Unanswered++
	limit := t.network(leg.Link).can.Attempts
	return limit > 0 && int(leg.Unanswered) >= limit
}

// advance moves a leg on. The rest of a split text is not sent after a part fails.
func (t *txn) advance(m *ledger.Message, index int, state ledger.State, text string) {
	leg, wasOpen := &m.Legs[index], m.Open()
	leg.Note(t.now, text)
	t.ops = t.ledger.Advance(t.ops, m, index, state)
	t.count(m, leg)
	if state == ledger.Failed {
		for i, end := m.Recipient(leg.User); i < end; i++ {
			if m.Legs[i].State == ledger.Queued {
				m.Legs[i].Note(t.now, "not sent, because another part failed")
				t.ops = t.ledger.Advance(t.ops, m, i, ledger.Failed)
			}
		}
	}
	if wasOpen && !m.Open() && (m.Kind == ledger.SecurityData || m.Size() > keptBytes) {
		t.ops = t.ledger.Prune(t.ops, m, summarise(m, t.gateway.codesOf(m)))
	}
}

func (t *txn) count(m *ledger.Message, leg *ledger.Leg) {
	g, key := t.gateway, linkOf(leg)
	g.metrics.deliveries.WithLabelValues(key.kind(), key.name, leg.State.String()).Inc()
	if leg.State == ledger.Failed {
		g.note(slog.LevelWarn, "not delivered", "message", m.ID.String(), "kind", cmp.Or(kindName(m), "affiliation"), key.kind(), key.name, "reason", leg.Last())
	}
}

// accept takes on a message: it is stored, and then its legs are sent.
func (t *txn) accept(m *ledger.Message) {
	if m.Received.IsZero() {
		m.Received = t.now
	}
	if t.origin != nil && m.Origin == *t.origin {
		t.origin = nil
	}
	t.ops = t.ledger.Add(t.ops, m)
	t.release(m)
	if m.Kind == ledger.Signal || m.Kind == ledger.Marker {
		return
	}
	t.gateway.metrics.accepted.WithLabelValues(kindName(m), cmp.Or(m.Origin.Link, "gateway")).Inc()
	for i := range m.Legs {
		if leg := &m.Legs[i]; leg.State == ledger.Failed {
			t.count(m, leg)
			if m.Kind == ledger.SDS {
				t.reportOn(m, leg.User)
			}
		}
	}
}

// repeated notes an input that is accepted again without being acted on.
func (t *txn) repeated() { t.gateway.metrics.repeats.Inc() }
