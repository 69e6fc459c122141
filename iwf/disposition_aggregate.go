package iwf

import (
	"slices"

	"example.org/lmr-iwf/iwf/internal/ledger"
)

// maxAggregated keeps a request within eight bodies, the most that one known
// server takes (12.2.2 note 3).
const maxAggregated = 6

// aggregate is the notifications about one group SDS that wait for timer TDC1.
// Each is on disk as a held message, so a restart only starts the timer anew.
type aggregate struct {
	held      []*ledger.Message
	notifiers map[string]bool
	expected  int
}

// aggregating is the condition of 12.2.2 step 8 c).
func (t *txn) aggregating(subject *ledger.Message) bool {
	g := t.groups.homedHere(subject.Group)
	return g != nil && g.AggregateReports && subject.Origin.Side == ledger.Controlling && t.ledger.Reported(subject.ID, "", 0) == nil
}

func (t *txn) hold(m *ledger.Message) {
	id := m.Report.Subject
	a := t.aggregates[id]
	if a == nil {
		a = &aggregate{notifiers: map[string]bool{}, expected: -1}
		if subject := t.ledger.Get(id); subject != nil {
			a.expected = subject.Recipients()
		}
		t.aggregates[id] = a
		t.after(t.config.Limits.AggregationTime, func(t *txn) { t.flush(id) }) // i), iii)
	}
	a.held, a.notifiers[m.From] = append(a.held, m), true
	if len(a.notifiers) == a.expected { // iv)
		t.flush(id)
	}
}

// flush sends what is held. Each notification names its notifier, since the
// request cannot.
func (t *txn) flush(subject ledger.ID) {
	a := t.aggregates[subject]
	if a == nil {
		return
	}
	delete(t.aggregates, subject)
	for held := range slices.Chunk(a.held, maxAggregated) {
		leg := held[0].Legs[0]
		m := &ledger.Message{
			Kind: ledger.Notification, To: held[0].To, Group: held[0].Group, Report: &ledger.ReportContent{Subject: subject},
			Legs: []ledger.Leg{{Side: leg.Side, Link: leg.Link, User: leg.User}},
		}
		for _, each := range held {
			body, err := nameNotifier(each.Signalling[0], each.From)
			if err != nil {
				body = each.Signalling[0]
			}
			m.Signalling = append(m.Signalling, body)
		}
		t.accept(m)
		for _, each := range held {
			each.Legs[0].Note(t.now, "aggregated into message "+m.ID.String())
			t.ops = t.ledger.Advance(t.ops, each, 0, ledger.Sent)
		}
	}
}
