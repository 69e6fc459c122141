package sds

import (
	"cmp"
	"encoding/binary"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/tetra"
)

// outgoing is an event made ready for the link: its frame as it is, or the frame
// once for each of its transfers.
type outgoing struct {
	frame     Frame
	transfers []tetra.PDU
	// untouched says that the one transfer is an application's own, in frame.Data.
	untouched bool
	// wants is what the sender asked for, and request what the addressed radio is asked.
	wants   lmr.Reports
	request tetra.Request
}

func (s *Service) compose(event lmr.Event) (m outgoing, err error) {
	if m.frame.Route, err = s.route(event); err != nil {
		return m, err
	}
	switch body := event.Body.(type) {
	case lmr.Message:
		m.wants = body.Wants
		err = s.composeMessage(&m, event.Ref, body)
	case lmr.Emergency:
		m.frame.Urgent = true
		err = s.composeText(&m, event.Ref, body.Text, 0)
	case lmr.SecurityData:
		if len(body.Data) == 0 || tetra.Protocol(body.Data[0]) != tetra.KeyManagement {
			return m, lmr.Refuse("TETRA key management data begins with protocol identifier 0x01")
		}
		err = composeNative(&m, body.Data, 0)
	default:
		err = lmr.Refuse("a TETRA network cannot be sent %T", body)
	}
	return m, err
}

func (s *Service) route(event lmr.Event) (Route, error) {
	route := Route{From: event.From, To: event.To}
	if event.To == 0 {
		route.To, route.Talkgroup = event.Talkgroup, event.Talkgroup
	}
	if s.traits.Donor || lmr.TETRA.CheckRadio(route.From) != nil {
		route.From = s.network.GatewayID
	}
	if err := cmp.Or(lmr.TETRA.CheckRadio(route.To), lmr.TETRA.CheckRadio(route.From)); err != nil {
		return route, lmr.Refuse("%v", err)
	}
	return route, nil
}

func (s *Service) composeMessage(m *outgoing, ref string, message lmr.Message) error {
	switch {
	case message.Native != nil:
		return composeNative(m, message.Native, message.Wants)
	case message.Status != nil && s.traits.Donor:
		if !isUserStatus(tetra.Status(*message.Status)) {
			return lmr.Refuse("%d is not a TETRA user status: %s", *message.Status, userStatuses)
		}
		m.frame.Kind, m.frame.Data.Octets = Status, binary.BigEndian.AppendUint16(nil, *message.Status)
		return nil
	}
	return s.composeText(m, ref, message.Text, message.Wants)
}

func (s *Service) composeText(m *outgoing, ref, text string, wants lmr.Reports) (err error) {
	if text == "" {
		return lmr.Refuse("this TETRA network cannot carry the payload")
	}
	m.transfers, err = tetra.SplitText(text, tetra.Layout{
		MaxOctets:     min(s.settings.MaxOctets, s.link.MaxOctets()),
		Concatenation: s.settings.Concatenation,
		Immediate:     m.frame.Urgent,
		Reference:     firstReference(ref),
	})
	if err != nil {
		return lmr.Refuse("%v", err)
	}
	// Receipt is asked for with any report: it shows whether to try again.
	if m.frame.Talkgroup == 0 && (wants != 0 || s.settings.ConfirmAll) {
		m.request = tetra.RequestReceived
		if wants&lmr.ReportRead != 0 && !s.traits.GarblesShortReports {
			m.request |= tetra.RequestConsumed
		}
	}
	return nil
}

func composeNative(m *outgoing, native []byte, wants lmr.Reports) (err error) {
	if m.frame.Data, err = tetra.Cut(native, 8*len(native)); err != nil {
		return lmr.Refuse("%v", err)
	}
	// What does not parse goes all the same. Only a transfer can be reported on.
	if pdu, err := tetra.Parse(m.frame.Data); err == nil && pdu.Transfer != nil {
		m.transfers, m.untouched = []tetra.PDU{pdu}, true
		if m.frame.Talkgroup == 0 && wants != 0 {
			m.request = pdu.Transfer.Request
		}
	}
	return nil
}

// part returns the frame of transfer i.
func (s *Service) part(m outgoing, i int, first uint8) Frame {
	frame := m.frame
	if m.untouched {
		return frame
	}
	pdu := m.transfers[i]
	pdu.Transfer = &tetra.Transfer{
		Request:          m.request,
		Reference:        first + uint8(i),
		ServiceSelection: frame.Talkgroup != 0 || s.traits.GarblesShortReports,
	}
	if i < len(m.transfers)-1 {
		pdu.Transfer.Request &^= tetra.RequestConsumed
	}
	frame.Data = pdu.Encode()
	return frame
}
