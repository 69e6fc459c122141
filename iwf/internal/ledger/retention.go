package ledger

import (
	"time"

	"example.org/lmr-iwf/iwf/internal/store"
)

// Limits is the retention of messages that are no longer queued.
type Limits struct {
	Age time.Duration
	// Legs bounds each shelf. A message with no legs counts as one.
	Legs int
}

// Each sort of message has a shelf of its own, so that a flood of one sort
// cannot push out what another needs for its reports or its repeats.
const (
	plainShelf = iota
	reportedShelf
	alertShelf
	markerShelf
	refusedShelf
	shelfCount
)

// refusedShare keeps a tenth as many refusals as other messages.
const refusedShare = 10

// maxForgotten bounds the work of one call.
const maxForgotten = 256

func shelfOf(m *Message) int {
	switch {
	case m.Refusal != "":
		return refusedShelf
	case m.Kind == Alert:
		return alertShelf
	case m.Kind == Marker:
		return markerShelf
	case m.Wants != 0 || m.Kind == Notification:
		return reportedShelf
	}
	return plainShelf
}

// shelf holds messages in the order in which they left the queue.
type shelf struct {
	messages []*Message
	legs     int
}

func (s *shelf) push(m *Message) {
	s.messages = append(s.messages, m)
	s.legs += max(len(m.Legs), 1)
}

func (s *shelf) pop() *Message {
	m := s.messages[0]
	s.messages[0], s.messages = nil, s.messages[1:]
	s.legs -= max(len(m.Legs), 1)
	return m
}

func (l *Ledger) retire(ops []store.Op, m *Message) []store.Op {
	if m.Kind == Signal {
		return l.forget(ops, m)
	}
	which, limit := shelfOf(m), l.limits.Legs
	if which == refusedShelf {
		limit /= refusedShare
	}
	s := &l.shelves[which]
	s.push(m)
	for n := 0; n < maxForgotten && s.legs > limit && len(s.messages) > 1; n++ {
		ops = l.forget(ops, s.pop())
	}
	return ops
}

// Sweep forgets some of the messages that are too old, and reports whether there
// may be more.
func (l *Ledger) Sweep(ops []store.Op, now time.Time) (_ []store.Op, more bool) {
	forgotten := 0
	for i := range l.shelves {
		for s := &l.shelves[i]; len(s.messages) > 0 && now.Sub(s.messages[0].Received) > l.limits.Age; forgotten++ {
			if forgotten == maxForgotten {
				return ops, true
			}
			ops = l.forget(ops, s.pop())
		}
	}
	return ops, false
}

func (l *Ledger) forget(ops []store.Op, m *Message) []store.Op {
	l.remove(m)
	for i := range m.Legs {
		ops = append(ops, store.Delete(store.Progress, progressKey(m.ID, i)))
	}
	return append(ops, store.Delete(store.Messages, messageKey(m.ID)))
}
