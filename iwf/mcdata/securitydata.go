package mcdata

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
)

// ExternalNetwork is the kind of network behind an IWF (17.2.2).
type ExternalNetwork uint8

// The external networks. Zero means that the element is absent. The values are
// assumed, so others are read and written as they are.
const (
	NetworkP25 ExternalNetwork = iota + 1
	NetworkTETRA
)

// String names the network.
func (n ExternalNetwork) String() string { return nameOf(n, "NONE", "P25", "TETRA") }

// SecurityData is the Interworking Security Data message (17.2.1). Only its
// MIME type tells it from other messages. It prints and logs without its data.
//
//	    Message type           V      1
//	    External network type  V      1, optional
//	78  Payload                TLV-E  BINARY
type SecurityData struct {
	MessageType uint8 // none is assigned; zero is written as 1
	Network     ExternalNetwork
	Data        []byte
	Unknown     []byte // other elements as received, written back last
}

const (
	securityDataName = "Interworking Security Data"
	elementType      = "Message type"
	elementNetwork   = "External network type"
)

// ParseSecurityData reads an Interworking Security Data message.
func ParseSecurityData(b []byte) (SecurityData, error) {
	r := reader{message: securityDataName, data: b}
	s := SecurityData{MessageType: r.code(elementType, 0xFF, 0xFF)}
	if err := checkClear(s.MessageType, securityDataName); err != nil {
		return SecurityData{}, err
	}
	// The network type has no identifier: it is there unless the payload is.
	if r.more() && r.iei() != ieiPayload {
		s.Network = ExternalNetwork(r.octet(elementNetwork))
	}
	if r.more() && r.iei() != ieiPayload {
		r.octet(elementPayload)
		r.fail(errors.New("missing"))
	}
	payload := readPayload(&r)
	if payload.Type != ContentBinary {
		r.fail(fmt.Errorf("the content type is %s, not %s", payload.Type, ContentBinary))
	}
	s.Data = payload.Data
	for r.more() {
		s.Unknown = r.unknown(s.Unknown)
	}
	return finish(&r, s)
}

// Marshal returns the message's octets.
func (s SecurityData) Marshal() ([]byte, error) {
	w := writer{message: securityDataName}
	// 17.2.1 calls the field the SDS signalling payload message identity.
	w.code(elementType, 0, cmp.Or(s.MessageType, byte(MessageSDSSignalling)), typeBits)
	if s.Network == ieiPayload {
		w.fail(elementNetwork, errors.New("0x78 would be read as the payload"))
	}
	if s.Network != 0 {
		w.octets(byte(s.Network))
	}
	Payload{Type: ContentBinary, Data: s.Data}.write(&w)
	return w.finish(s.Unknown)
}

// String describes the message without its data.
func (s SecurityData) String() string {
	return fmt.Sprintf("%s (network %s, %d octets)", securityDataName, s.Network, len(s.Data))
}

// Format keeps the data out of every verb of package fmt.
func (s SecurityData) Format(f fmt.State, _ rune) { fmt.Fprint(f, s.String()) }

// LogValue keeps the data out of structured logs.
func (s SecurityData) LogValue() slog.Value { return slog.StringValue(s.String()) }
