package sds

import (
	"time"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/tetra"
)

// update changes an exchange, and tells whoever must know.
func (s *Service) update(x *exchange, change func()) {
	s.mu.Lock()
	change()
	report, isNews := x.news()
	s.mu.Unlock()
	select {
	case x.changed <- struct{}{}:
	default:
	}
	if isNews {
		s.Submit(lmr.Event{From: x.route.To, To: x.sender, Body: report})
	}
}

// news returns what the gateway has yet to be told of a settled exchange.
func (x *exchange) news() (report lmr.Report, ok bool) {
	report.About = x.alias()
	switch {
	case x.delivered() && x.consumed:
		report.Result = lmr.Read
	case x.delivered():
		report.Result = lmr.Delivered
	case x.failure != nil:
		report.Result, report.Reason = lmr.Failed, x.failure.String()
	}
	if !x.settled || report.Result == x.told {
		return report, false
	}
	x.told = report.Result
	return report, true
}

func (x *exchange) note(report tetra.Report) {
	switch status, part := report.Status, report.Reference-x.first; {
	case status == tetra.Received, status == tetra.Consumed:
		x.parts[part], x.whole = true, true
		x.consumed = x.consumed || status == tetra.Consumed
	case status == tetra.PartReceived:
		x.parts[part] = true
	case status.Failed():
		x.failure = &status
	case status.Pending(), status == tetra.ForwardedExternally, status == tetra.SentToGroup:
		x.stored = true
	}
}

func (s *Service) receiveReport(a arrival, report tetra.Report) {
	if a.Talkgroup != 0 || report.Status == tetra.ExpiredUnread { // which was delivered
		return
	}
	if a.Kind == Type4 && s.traits.GarblesShortReports {
		report.Status = ungarble(report.Status)
	}
	s.mu.Lock()
	x, found := s.exchanges.Get(slot{a.From, report.Reference}, time.Now())
	s.mu.Unlock()
	// A station writes text's protocol on every short report, so only another
	// application's protocol proves that a report is on something else.
	generic := a.Kind == Status || a.pdu.Protocol.IsText() || a.pdu.Protocol.IsConcatenated()
	if !found && generic {
		x, found = forgotten(a.Route, report.Reference), true
	}
	if found && x.route.From == a.To && x.route.Talkgroup == 0 && (generic || a.pdu.Protocol == x.protocol) {
		s.update(x, func() { x.note(report) })
	}
}

// forgotten stands in for an exchange from before a restart.
func forgotten(reported Route, reference uint8) *exchange {
	route := Route{From: reported.To, To: reported.From}
	return &exchange{sender: route.From, route: route, first: reference, parts: make([]bool, 1), settled: true}
}

// ungarble undoes a station's rewriting of the short reports that are failures.
func ungarble(status tetra.DeliveryStatus) tetra.DeliveryStatus {
	switch status {
	case tetra.ReceivedAcknowledged:
		return tetra.ProtocolNotSupported
	case tetra.Consumed:
		return tetra.MemoryFull
	}
	return status
}
