package tetrafleet

import (
	"encoding/binary"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/tetra"
)

// messageKey names a transfer, or the parts of a text, by sender and reference.
type messageKey struct {
	from, to  lmr.ID
	reference uint16
}

func (r *Radio) receive(frame Frame) (reports []Frame) {
	if frame.Status {
		r.show(frame, lmr.Message{Status: new(binary.BigEndian.Uint16(frame.Data.Octets))})
		return nil
	}
	switch pdu, err := tetra.Parse(frame.Data); {
	case err != nil, pdu.Ack != nil:
	case pdu.Report != nil:
		r.showReport(frame, *pdu.Report)
	case pdu.Transfer != nil:
		return r.report(frame, pdu, r.takeTransfer(frame, pdu))
	default:
		r.take(frame, pdu)
	}
	return nil
}

// takeTransfer reports on a repeat again without showing it again.
func (r *Radio) takeTransfer(frame Frame, pdu tetra.PDU) tetra.DeliveryStatus {
	key := messageKey{frame.From, frame.To, uint16(pdu.Transfer.Reference)}
	if r.seen[key] == string(frame.Data.Octets) {
		return tetra.Received
	}
	outcome := r.take(frame, pdu)
	if outcome == tetra.Received {
		r.seen[key] = string(frame.Data.Octets)
	}
	return outcome
}

func (r *Radio) take(frame Frame, pdu tetra.PDU) tetra.DeliveryStatus {
	switch {
	case pdu.Protocol == tetra.KeyManagement:
		return r.show(frame, lmr.SecurityData{Data: frame.Data.Octets})
	case !pdu.Protocol.IsText():
		return r.show(frame, lmr.Message{Native: frame.Data.Octets})
	}
	text, err := tetra.ParseText(pdu.Protocol, pdu.UserData, tetra.LowBitFirst)
	if err != nil {
		return tetra.DeliveryFailed
	}
	characters, whole := r.join(frame, text)
	if !whole {
		return tetra.Received
	}
	content, err := text.Coding.Decode(characters)
	if err != nil {
		return tetra.CodingNotSupported
	}
	return r.show(frame, lmr.Message{Text: content})
}

func (r *Radio) join(frame Frame, text tetra.Text) (characters []byte, whole bool) {
	if text.Part == nil {
		return text.Characters, true
	}
	key := messageKey{frame.From, frame.To, text.Part.Reference}
	if r.parts[key] == nil {
		r.parts[key] = make(map[uint8][]byte)
	}
	r.parts[key][text.Part.Number] = text.Characters
	if len(r.parts[key]) < int(text.Part.Total) {
		return nil, false
	}
	for i := range text.Part.Total {
		characters = append(characters, r.parts[key][i+1]...)
	}
	delete(r.parts, key)
	return characters, true
}

func (r *Radio) show(frame Frame, body lmr.Body) tetra.DeliveryStatus {
	event := lmr.Event{From: frame.From, To: frame.To, Body: body}
	if frame.To != r.id {
		event.To, event.Talkgroup = 0, frame.To
	}
	select {
	case r.heard <- event:
		return tetra.Received
	default:
		return tetra.MemoryFull
	}
}

func (r *Radio) showReport(frame Frame, report tetra.Report) {
	about := r.sent[report.Reference]
	switch {
	case report.Status == tetra.Received:
		r.show(frame, lmr.Report{About: about, Result: lmr.Delivered})
	case report.Status == tetra.Consumed:
		r.show(frame, lmr.Report{About: about, Result: lmr.Read})
	case report.Status.Failed():
		r.show(frame, lmr.Report{About: about, Result: lmr.Failed, Reason: report.Status.String()})
	}
}

// report gives the reports that were asked for. The user reads everything at once.
func (r *Radio) report(frame Frame, pdu tetra.PDU, outcome tetra.DeliveryStatus) (reports []Frame) {
	add := func(status tetra.DeliveryStatus) {
		report := tetra.PDU{Protocol: pdu.Protocol, Report: &tetra.Report{Status: status, Reference: pdu.Transfer.Reference}}
		reports = append(reports, Frame{From: r.id, To: frame.From, Data: report.Encode()})
	}
	request := pdu.Transfer.Request
	if frame.To != r.id || request == 0 {
		return nil
	}
	if outcome.Failed() || request&tetra.RequestReceived != 0 {
		add(outcome)
	}
	if !outcome.Failed() && request&tetra.RequestConsumed != 0 {
		add(tetra.Consumed)
	}
	return reports
}
