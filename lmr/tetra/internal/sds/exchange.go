package sds

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/tetra"
)

// How many references are remembered, and for how long. A report on an older one
// is left to the gateway, which knows the message by its alias.
const (
	maxExchanges     = 1 << 16
	exchangeLifetime = 24 * time.Hour
)

// slot is one of the 256 message references of a destination.
type slot struct {
	to        lmr.ID
	reference uint8
}

// exchange is one event's transfers and the reports on them, through all of its
// attempts. Service.mu guards it.
type exchange struct {
	ref      string
	sender   lmr.ID
	route    Route
	protocol tetra.Protocol
	urgent   bool
	// first is the reference of the first part; the others follow it.
	first   uint8
	serial  uint64
	changed chan struct{}

	// parts says which parts the radio has, and whole that it said "received" or
	// "consumed" of one, not just "part received".
	parts    []bool
	whole    bool
	consumed bool
	// stored says that the network has taken over, and reports later.
	stored  bool
	failure *tetra.DeliveryStatus

	// settled says that no attempt is to come, so reports are events of their own.
	settled bool
	told    lmr.Result
}

func (x *exchange) delivered() bool { return x.whole && !slices.Contains(x.parts, false) }

// alias names the last part, which is the one that asks for "consumed".
func (x *exchange) alias() string { return aliasOf(x.first + uint8(len(x.parts)-1)) }

func aliasOf(reference uint8) string { return fmt.Sprintf("tl-%02x", reference) }

// firstReference is where the search for an event's references begins. As it
// depends on the event alone, a retry after a restart usually finds the same.
func firstReference(ref string) uint8 { return sha256.Sum256([]byte(ref))[0] }

// open begins an attempt, with the references of the last one if there was one.
func (s *Service) open(event lmr.Event, m outgoing) *exchange {
	s.mu.Lock()
	defer s.mu.Unlock()
	now := time.Now()
	x := &exchange{
		ref: event.Ref, sender: event.From, route: m.frame.Route, protocol: m.transfers[0].Protocol,
		urgent: m.frame.Urgent, changed: make(chan struct{}, 1), parts: make([]bool, len(m.transfers)),
	}
	var held [256]*exchange
	for reference := range held {
		held[reference], _ = s.exchanges.Get(slot{x.route.To, uint8(reference)}, now)
	}
	switch i := slices.IndexFunc(held[:], x.retries); {
	case i >= 0 && held[i].delivered() && !held[i].settled:
		return held[i] // the report came between two attempts
	case i >= 0:
		x.first = held[i].first
	case m.untouched:
		x.first = m.transfers[0].Transfer.Reference
	default:
		x.first = leastRecent(&held, firstReference(event.Ref), len(x.parts))
	}
	s.serial++
	x.serial = s.serial
	for i := range x.parts {
		s.exchanges.Put(slot{x.route.To, x.first + uint8(i)}, x, now)
	}
	return x
}

func (x *exchange) retries(earlier *exchange) bool {
	return earlier != nil && x.ref != "" && earlier.ref == x.ref && len(earlier.parts) == len(x.parts)
}

// leastRecent finds the run of references that has been out of use the longest,
// so that a late report is not taken for one on a newer message.
func leastRecent(held *[256]*exchange, from uint8, count int) (best uint8) {
	oldest := uint64(math.MaxUint64)
	for offset := range held {
		first, lastUsed := from+uint8(offset), uint64(0)
		for i := range count {
			if x := held[first+uint8(i)]; x != nil {
				lastUsed = max(lastUsed, x.serial)
			}
		}
		if lastUsed < oldest {
			best, oldest = first, lastUsed
		}
	}
	return best
}

// verdict returns the outcome that the reports so far allow, and whether they
// have decided it.
func (s *Service) verdict(x *exchange) (outcome lmr.Outcome, known bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case x.route.Talkgroup != 0:
		return lmr.Outcome{}, false
	case x.delivered():
		return lmr.Outcome{Delivered: true, Alias: x.alias()}, true
	case x.failure == nil:
		// One alias cannot stand for several stored parts, so those are awaited.
		return lmr.Outcome{Alias: x.alias()}, x.stored && len(x.parts) == 1
	case x.urgent, *x.failure == tetra.BusySaysNetwork, *x.failure == tetra.BusySaysDestination:
		return lmr.Outcome{Err: errors.New(x.failure.String())}, true
	}
	return lmr.Outcome{Err: lmr.Refuse("%s", x.failure)}, true
}

// close ends an attempt. It comes after done, so that the gateway has the alias
// before it is told of a report that came meanwhile.
func (s *Service) close(x *exchange, outcome lmr.Outcome) {
	s.update(x, func() {
		x.settled = x.settled || outcome.Err == nil
		if outcome.Delivered {
			x.told = lmr.Delivered
		}
	})
}
