package dataradio

import (
	"errors"
	"net"
	"time"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/p25"
)

type seenText struct {
	sequence uint8
	text     string
}

// read tells the services apart by the gateway's port, which works with one
// socket as with three. Like a real radio, it ignores what it cannot read, and
// an answer that it cannot send is as good as lost.
func (r *Radio) read(conn *net.UDPConn) {
	buffer := make([]byte, 1<<16)
	for {
		size, source, err := conn.ReadFromUDPAddrPort(buffer)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if !r.on.Load() {
			continue
		}
		receive := r.receiveTMS
		switch source {
		case r.gateway(r.config.Ports.ARS):
			receive = r.receiveARS
		case r.gateway(r.config.Ports.LRRP):
			receive = r.receiveLRRP
		}
		for range r.copies() {
			_ = receive(buffer[:max(size, 0)])
		}
	}
}

func (r *Radio) receiveTMS(data []byte) error {
	message, err := p25.DecodeTMS(data)
	switch {
	case err != nil || message.Sequence == nil:
	case message.Type == p25.TMSAck:
		r.answers.Answer(answer(*message.Sequence), lmr.Outcome{})
	case r.show(seenText{*message.Sequence, message.Text}) && message.AckBit:
		return write(r.tms, r.gateway(r.config.Ports.TMS), r.copies(), p25.TMS{Type: p25.TMSAck, Sequence: message.Sequence})
	}
	return err
}

// show reports whether a text is in the inbox, now or from before.
func (r *Radio) show(text seenText) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	if _, repeat := r.seen.Get(text, time.Now()); repeat {
		return true
	}
	select {
	case r.heard <- lmr.Event{From: r.config.GatewayID, To: r.config.ID, Body: lmr.Message{Text: text.text}}:
		r.seen.Put(text, struct{}{}, time.Now())
		return true
	default:
		return false
	}
}

func (r *Radio) receiveARS(data []byte) error {
	message, err := p25.DecodeARS(data)
	switch {
	case message.Type == p25.ARSQuery:
		return write(r.ars, r.gateway(r.config.Ports.ARS), r.copies(), p25.ARS{Type: p25.ARSResponse})
	case message.Type == p25.ARSResponse && message.AckBit:
		r.answers.Answer(registered, lmr.Outcome{Err: lmr.Refuse("the gateway has refused radio %d", r.config.ID)})
	case message.Type == p25.ARSResponse:
		r.answers.Answer(registered, lmr.Outcome{})
	}
	return err
}

// receiveLRRP agrees to every trigger, and acts on the emergency one alone.
func (r *Radio) receiveLRRP(data []byte) error {
	request, err := p25.DecodeLRRP(data)
	agreed := p25.LRRP{Type: p25.LRRPTriggeredAnswer, RequestID: request.RequestID}
	switch {
	case request.Type == p25.LRRPImmediateRequest:
		return r.report(p25.LRRPImmediateReport, request.RequestID, nil)
	case request.Type == p25.LRRPStopRequest:
		agreed.Type = p25.LRRPStopAnswer
	case request.Type != p25.LRRPTriggeredRequest:
		return err
	case request.Request.Condition == p25.LRRPEmergency:
		r.arm(request.RequestID)
		r.answers.Answer(armed, lmr.Outcome{})
	}
	return write(r.lrrp, r.gateway(r.config.Ports.LRRP), r.copies(), agreed)
}
