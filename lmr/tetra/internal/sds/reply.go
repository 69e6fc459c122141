package sds

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/tetra"
)

// origin is all that a report on a radio's message needs. It is written into the
// message's Ref, so the report can be made after a restart.
type origin struct {
	protocol  tetra.Protocol
	reference uint8
	request   tetra.Request
	// called is the address that the radio expects the report from.
	called lmr.ID
}

const originFormat = "tl-%02x-%02x-%x-%d-"

func originOf(a arrival) origin {
	o := origin{protocol: a.pdu.Protocol, reference: a.pdu.Transfer.Reference, called: a.To}
	if a.Talkgroup == 0 {
		o.request = a.pdu.Transfer.Request
	}
	return o
}

func parseOrigin(ref string) (o origin, ok bool) {
	_, err := fmt.Sscanf(ref, originFormat, &o.protocol, &o.reference, &o.request, &o.called)
	return o, err == nil
}

// ref includes a hash of the content, because radios reuse their 256 references.
func (o origin) ref(message lmr.Message) string {
	hash := sha256.Sum256(append([]byte(message.Text), message.Native...))
	return fmt.Sprintf(originFormat+"%x", o.protocol, o.reference, o.request, o.called, hash[:8])
}

func (o origin) wants() (wants lmr.Reports) {
	if o.request&tetra.RequestReceived != 0 {
		wants |= lmr.ReportDelivered
	}
	if o.request&tetra.RequestConsumed != 0 {
		wants |= lmr.ReportRead
	}
	return wants
}

func (o origin) report(to lmr.ID, status tetra.DeliveryStatus) Frame {
	pdu := tetra.PDU{Protocol: o.protocol, Report: &tetra.Report{Status: status, Reference: o.reference}}
	return Frame{Route: Route{From: o.called, To: to}, Data: pdu.Encode()}
}

// sendReport tells a radio what became of its message, if it asked.
func (s *Service) sendReport(ctx context.Context, to lmr.ID, report lmr.Report) error {
	o, ok := parseOrigin(report.About)
	switch {
	case !ok || o.request == 0:
		return nil
	case report.Result == lmr.Failed:
		return s.transmit(ctx, o.report(to, tetra.DeliveryFailed))
	case report.Result == lmr.Read && o.request&tetra.RequestConsumed != 0:
		return s.transmit(ctx, o.report(to, tetra.Consumed))
	case o.request&tetra.RequestReceived != 0:
		return s.transmit(ctx, o.report(to, tetra.Received))
	}
	return nil
}

// answer sends the gateway's own report on a transfer that asked for reports.
// A message to a talkgroup gets none, but one to an alias does: its sender takes
// the alias for an individual, and waits.
func (s *Service) answer(a arrival, status tetra.DeliveryStatus) {
	if a.pdu.Transfer != nil && a.pdu.Transfer.Request != 0 && a.To != a.Talkgroup {
		s.reply(originOf(a).report(a.From, status))
	}
}

// acknowledge answers a report that requires it.
func (s *Service) acknowledge(a arrival, report tetra.Report) {
	if !report.AckRequired || a.Talkgroup != 0 {
		return
	}
	ack := &tetra.Ack{Status: tetra.ReceivedAcknowledged, Reference: report.Reference}
	if report.Status.Failed() {
		ack.Status = tetra.FailureAcknowledged
	} else if report.Status == tetra.Consumed {
		ack.Status = tetra.ConsumedAcknowledged
	}
	s.reply(Frame{Route: Route{From: a.To, To: a.From}, Data: tetra.PDU{Protocol: a.pdu.Protocol, Ack: ack}.Encode()})
}

// reply makes one attempt, in the background. A radio that misses it sends its
// message again, or shows a failure.
func (s *Service) reply(frame Frame) {
	failed := func(err error) {
		if s.ctx.Err() == nil {
			s.network.Log.Warn("a report to a radio was not sent", "radio", frame.To, "error", err)
		}
	}
	send := func(ctx context.Context) {
		if err := s.transmit(ctx, frame); err != nil {
			failed(err)
		}
	}
	if !s.goLimited(s.replies, send) {
		failed(errors.New("too many are waiting for the link"))
	}
}
