package p25

import (
	"fmt"
	"time"

	"example.org/lmr-iwf/lmr/setting"
)

// ARS is a message of the automatic registration service.
//
//	length (2) | header | extension | device ID | user ID | password
//	header:    80 an extension follows, 40 acknowledge, 20 priority, 10 control, 0F type
//	extension: 60 event in a registration; 7F refresh period or reason in a response
type ARS struct {
	Type ARSType `json:"type"`
	// AckBit asks for a response. In one, it means failure.
	AckBit bool `json:"ack_bit"`

	Event ARSEvent `json:"event,omitempty"`
	// DeviceID is, on the systems that are known, the radio's ID in decimal.
	DeviceID string         `json:"device_id,omitempty"`
	UserID   string         `json:"user_id,omitempty"`
	Password setting.Secret `json:"password,omitempty"`

	// Refresh tells a radio when to register again, in units of ARSRefreshUnit.
	// Zero: never.
	Refresh uint8 `json:"refresh,omitempty"`
	// Reason explains a failure. Zero: the device is not authorised.
	Reason uint8 `json:"reason,omitempty"`
}

// The unit and the largest value of ARS.Refresh.
const (
	ARSRefreshUnit = 30 * time.Minute
	MaxARSRefresh  = 0x7F
)

// ARSType is the kind of an ARS message.
type ARSType uint8

// The kinds of ARS message.
const (
	ARSDeviceRegistration   ARSType = 0x0
	ARSDeviceDeregistration ARSType = 0x1
	ARSQuery                ARSType = 0x4
	ARSUserRegistration     ARSType = 0x5
	ARSUserDeregistration   ARSType = 0x6
	ARSUserResponse         ARSType = 0x7
	ARSResponse             ARSType = 0xF
)

func (t ARSType) String() string {
	return nameOf(t, map[ARSType]string{
		ARSDeviceRegistration: "device_registration", ARSDeviceDeregistration: "device_deregistration",
		ARSUserRegistration: "user_registration", ARSUserDeregistration: "user_deregistration",
		ARSQuery: "query", ARSUserResponse: "user_response", ARSResponse: "response",
	})
}

// MarshalText gives the type's name.
func (t ARSType) MarshalText() ([]byte, error) { return []byte(t.String()), nil }

// ARSEvent is why a radio registers.
type ARSEvent uint8

// The events of a registration.
const (
	ARSFirst   ARSEvent = 1
	ARSRefresh ARSEvent = 2
)

const (
	arsPriorityControl = 0x30
	arsTypeBits        = 0x0F
	arsEventShift      = 5
	arsMaxEvent        = 3
)

// DecodeARS reads one datagram. Octets after the known fields are ignored.
func DecodeARS(datagram []byte) (ARS, error) {
	r := &reader{protocol: "ARS", data: datagram}
	r.limit(r.number(2, "the length"))
	header := r.octet("the header")
	m := ARS{Type: ARSType(header & arsTypeBits), AckBit: header&ackBit != 0}
	var extension byte
	if header&more != 0 {
		extension = r.octet("the extension") &^ more
	}
	switch m.Type {
	case ARSDeviceRegistration, ARSUserRegistration:
		m.Event = ARSEvent(extension >> arsEventShift)
		m.DeviceID = string(r.counted("the device ID"))
		m.UserID = string(r.counted("the user ID"))
		m.Password = setting.Secret(r.counted("the password"))
	case ARSResponse, ARSUserResponse:
		*m.outcome() = extension
	case ARSDeviceDeregistration, ARSUserDeregistration, ARSQuery:
	default:
		r.fail("type %s is unknown", m.Type)
	}
	if r.err != nil {
		return ARS{}, r.err
	}
	return m, nil
}

// outcome is the field that a response's extension holds.
func (m *ARS) outcome() *uint8 {
	if m.AckBit {
		return &m.Reason
	}
	return &m.Refresh
}

// Encode writes the datagram.
func (m ARS) Encode() ([]byte, error) {
	if m.Type > arsTypeBits || m.Event > arsMaxEvent || *m.outcome() > MaxARSRefresh {
		return nil, fmt.Errorf("ARS: a field of a %s is out of range", m.Type)
	}
	body := []byte{arsPriorityControl | byte(m.Type) | bitIf(m.AckBit, ackBit)}
	switch m.Type {
	case ARSDeviceRegistration, ARSUserRegistration:
		body = []byte{body[0] | more, byte(m.Event) << arsEventShift}
		for _, name := range []string{m.DeviceID, m.UserID, string(m.Password)} {
			var err error
			if body, err = appendCounted(body, "ARS: an ID or password", []byte(name)); err != nil {
				return nil, err
			}
		}
	case ARSResponse, ARSUserResponse:
		if m.AckBit || m.Refresh != 0 {
			body = []byte{body[0] | more, *m.outcome()}
		}
	}
	return withLength("ARS", body)
}
