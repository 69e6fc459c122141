package fne

import (
	"errors"
	"fmt"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/p25"
	"example.org/lmr-iwf/lmr/p25/dvm"
)

func (a *adapter) receiveTraffic(payload []byte) error {
	block, err := dvm.DecodeBlock(payload)
	if err != nil {
		return err
	}
	message, err := interpret(block)
	if err != nil {
		return err
	}
	a.receiveMobility(message)
	a.receiveService(message)
	return nil
}

// interpret finds a block's direction, which the core does not record. Sites
// relay what they transmit, so a block is outbound unless it cannot be.
func interpret(block []byte) (p25.Message, error) {
	outbound, err := p25.DecodeOSP(block)
	if err != nil {
		return nil, err
	}
	inbound, err := p25.DecodeISP(block)
	switch in := inbound.Message.(type) {
	case *p25.CancelService:
		return in, nil
	case *p25.UnitAck:
		// Without AIV, a network's acknowledgement has zeros for in.Target.
		if out, is := outbound.Message.(*p25.NetworkAck); is && !out.AIV {
			return in, nil
		}
	case *p25.EmergencyAlarm:
		// SI2 is where a denial has its reason, which is never zero.
		if in.SI2 == 0 && in.SI1&^p25.ManDown == 0 {
			return in, nil
		}
		if in.SI2 == 0 {
			return nil, fmt.Errorf("a block about radio %d may be an alarm of cause %#02x or a denial, and raises no alert", in.Source, in.SI1)
		}
	}
	return outbound.Message, err
}

// receiveMobility follows what the sites have granted. A radio is on one
// talkgroup at a time, and no block says that it has left one.
func (a *adapter) receiveMobility(message p25.Message) {
	granted := func(result p25.Result, radio, talkgroup lmr.ID) {
		if result == p25.Accepted {
			a.affiliations.heard(a.host, lmr.Event{From: radio, Talkgroup: talkgroup, Body: lmr.Attach{Exclusive: talkgroup != 0}})
		}
	}
	switch m := message.(type) {
	case *p25.AffiliationResponse:
		granted(m.Result, m.Target, m.Group)
	case *p25.LocationRegistrationResponse:
		granted(m.Result, m.Target, m.Group)
	case *p25.RegistrationResponse:
		granted(m.Result, m.SourceAddress, 0)
	case *p25.DeregistrationAck:
		a.affiliations.heard(a.host, lmr.Event{From: m.Unit, Body: lmr.Detach{}})
	}
}

func (a *adapter) receiveService(message p25.Message) {
	switch m := message.(type) {
	case *p25.EmergencyAlarm:
		a.submit(p25.OpEmergencyAlarm, lmr.Event{From: m.Source, Talkgroup: m.Group, Body: lmr.Emergency{Active: true}})
	case *p25.CancelService:
		if group, ends := m.EndsAlarm(); ends {
			a.submit(p25.OpCancelService, lmr.Event{From: m.Source, Talkgroup: group, Body: lmr.Emergency{}})
		}
	case *p25.StatusUpdate:
		a.submitMessage(p25.OpStatusUpdate, m.Units, m.Status, lmr.Message{Status: &m.Status})
	case *p25.MessageUpdate:
		// Its codes are not those of statuses, so they must not meet their table.
		a.submitMessage(p25.OpMessageUpdate, m.Units, m.Code, lmr.Message{Text: fmt.Sprintf("Message code %d", m.Code)})
	case *p25.CallAlert:
		a.submitMessage(p25.OpCallAlert, m.Units, 0, lmr.Message{Text: "Call alert"})
	case *p25.NetworkAck:
		a.acknowledged(m.Service, m.Source, m.Target)
	case *p25.UnitAck:
		a.acknowledged(m.Service, m.Source, m.Target)
	}
}

// acknowledged ends an attempt if its radio itself has answered. A site's own
// acknowledgement names no source, and matches none.
func (a *adapter) acknowledged(service p25.Opcode, radio, sender lmr.ID) {
	if service == p25.OpStatusUpdate {
		a.attempts.Answer(answerKey{radio: radio, sender: sender}, lmr.Outcome{Delivered: true})
	}
}

func (a *adapter) submitMessage(service p25.Opcode, units p25.Units, code uint16, message lmr.Message) {
	to := units.Target
	if !p25.IsRadio(to) {
		to = a.network.GatewayID
	}
	a.submit(service, lmr.Event{Ref: fmt.Sprintf("tsbk-%02x-%d-%d", uint8(service), code, to), From: units.Source, To: to, Body: message})
}

// submit passes on a radio's request, and acknowledges it once it is stored.
func (a *adapter) submit(service p25.Opcode, event lmr.Event) {
	if !p25.IsRadio(event.From) {
		return
	}
	a.host.Submit(event, func(err error) {
		switch {
		case err == nil:
			ack := &p25.NetworkAck{AIV: true, Service: service, Source: a.unit(event.To), Target: event.From}
			// If this fails, the radio asks again.
			_ = a.transmit(newStream(), dvm.Signalling{Source: ack.Source, Destination: ack.Target, Message: ack})
		case errors.As(err, new(*lmr.Refusal)) && event.To != 0 && event.To != a.network.GatewayID:
			// Every peer hears what radios send each other.
		default:
			discard(a.host, event, err)
		}
	})
}

// receiveActivity raises an alert for a logged alarm, which its site has
// acknowledged already. The log does not tell which service a radio cancels.
func (a *adapter) receiveActivity(payload []byte) {
	if radio, found := dvm.LoggedAlarm(payload); found && a.settings.LoggedAlarms && p25.IsRadio(radio) {
		tell(a.host, lmr.Event{From: radio, Body: lmr.Emergency{Active: true}})
	}
}

// tell passes on an event that needs no answer.
func tell(host lmr.Host, event lmr.Event) {
	host.Submit(event, func(err error) {
		if err != nil {
			discard(host, event, err)
		}
	})
}

func discard(host lmr.Host, event lmr.Event, err error) {
	host.Discard(fmt.Errorf("%T from %d: %w", event.Body, event.From, err))
}
