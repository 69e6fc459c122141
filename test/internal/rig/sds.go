package rig

import (
	"crypto/rand"
	"encoding/binary"
	"slices"
	"time"
)

// ID is a Conversation ID or a Message ID.
type ID [16]byte

// NewID returns a random UUID.
func NewID() (id ID) {
	_, _ = rand.Read(id[:]) // never fails
	id[6], id[8] = id[6]&0x0F|0x40, id[8]&0x3F|0x80
	return id
}

// The optional octet that asks for dispositions.
const (
	AskDelivery = 0x81
	AskRead     = 0x82
	AskBoth     = 0x83
)

// Notification types.
const (
	Undelivered = 1 + iota
	Delivered
	Read
	DeliveredAndRead
	Prevented
)

// Payload content types.
const (
	ContentText       = 1
	ContentBinary     = 2
	ContentHyperlinks = 3
	ContentFileURL    = 4
	ContentLocation   = 5
	ContentStatus     = 6
	ContentLMR        = 7
	ContentCodedText  = 10
)

// Signalling is an SDS SIGNALLING PAYLOAD or, with a Disposition, an SDS NOTIFICATION.
type Signalling struct {
	Disposition           byte
	Time                  int64
	Conversation, Message ID
	// Options are the optional elements as they are on the wire.
	Options []byte
}

// Part returns the body.
func (s Signalling) Part() Part {
	head := []byte{0x01}
	if s.Disposition != 0 {
		head = []byte{0x05, s.Disposition}
	}
	return Part{TypeSignalling, slices.Concat(head, binary.BigEndian.AppendUint64(nil, uint64(s.Time))[3:], s.Conversation[:], s.Message[:], s.Options)}
}

// ParseSignalling returns the zero value for what is neither of the two messages.
func ParseSignalling(body []byte) (s Signalling) {
	switch {
	case len(body) >= 38 && body[0] == 0x01:
		body = body[1:]
	case len(body) >= 39 && body[0] == 0x05:
		s.Disposition, body = body[1], body[2:]
	default:
		return s
	}
	s.Time = int64(body[0])<<32 | int64(binary.BigEndian.Uint32(body[1:]))
	s.Conversation, s.Message, s.Options = ID(body[5:]), ID(body[21:]), append([]byte(nil), body[37:]...)
	return s
}

// Signalling returns the first signalling body.
func (m *Message) Signalling() Signalling { return ParseSignalling(m.Part(TypeSignalling)) }

// TLVE returns an element with a length of two octets.
func TLVE(iei byte, value ...byte) []byte {
	return append(binary.BigEndian.AppendUint16([]byte{iei}, uint16(len(value))), value...)
}

// Payload is a Payload element.
type Payload struct {
	Type byte
	Data string
}

func (p Payload) element() []byte { return TLVE(0x78, append([]byte{p.Type}, p.Data...)...) }

// DataPayload returns a DATA PAYLOAD body.
func DataPayload(payloads ...Payload) Part {
	body := []byte{0x03, byte(len(payloads))}
	for _, payload := range payloads {
		body = append(body, payload.element()...)
	}
	return Part{TypePayload, body}
}

// Payloads returns those of the DATA PAYLOAD, or nil if it is not exactly right.
func (m *Message) Payloads() (payloads []Payload) {
	body := m.Part(TypePayload)
	if len(body) < 2 || body[0] != 0x03 {
		return nil
	}
	for rest := body[2:]; len(rest) > 0; {
		if len(rest) < 4 || rest[0] != 0x78 {
			return nil
		}
		end := 3 + int(binary.BigEndian.Uint16(rest[1:]))
		if end < 4 || end > len(rest) {
			return nil
		}
		payloads, rest = append(payloads, Payload{rest[3], string(rest[4:end])}), rest[end:]
	}
	if len(payloads) != int(body[1]) {
		return nil
	}
	return payloads
}

// Text returns the first TEXT payload.
func (m *Message) Text() string {
	for _, payload := range m.Payloads() {
		if payload.Type == ContentText {
			return payload.Data
		}
	}
	return ""
}

// SDS is a short data message or, with a Disposition, a notification. With a
// Group it is group traffic, and To is the member that a copy is for.
type SDS struct {
	From, To, Group, ClientID string
	Signalling
	Payloads []Payload
}

// NewSDS returns a text with new IDs and optional elements, such as AskDelivery.
func NewSDS(from, to, text string, options ...byte) SDS {
	return SDS{
		From: from, To: to, Payloads: []Payload{{ContentText, text}},
		Signalling: Signalling{Time: time.Now().Unix(), Conversation: NewID(), Message: NewID(), Options: options},
	}
}

// SDS returns what a MESSAGE to either role says.
func (m *Message) SDS() SDS {
	info := m.Info()
	s := SDS{info.CallingUser, info.RequestURI, info.CallingGroup, info.ClientID, m.Signalling(), m.Payloads()}
	if target := m.Target(); target != "" {
		s.To = target
	} else if info.RequestType == "group-sds" && s.Group == "" {
		s.To, s.Group = "", info.RequestURI
	}
	return s
}

// Notification returns the recipient's notification about a message.
func (s SDS) Notification(disposition byte) SDS {
	return SDS{From: s.To, To: s.From, Group: s.Group, Signalling: Signalling{disposition, time.Now().Unix(), s.Conversation, s.Message, nil}}
}

// ToParticipating returns the request of a controlling function to the gateway.
func (s SDS) ToParticipating() *Message {
	return s.request(ParticipatingPSI, Info{RequestURI: s.To, CallingUser: s.From, CallingGroup: s.Group})
}

// ToControlling returns the request of a participating function to the gateway.
func (s SDS) ToControlling() *Message {
	if s.Group != "" && s.Disposition == 0 {
		return s.request(ControllingPSI, Info{RequestURI: s.Group, CallingUser: s.From, ClientID: s.ClientID})
	}
	return s.request(ControllingPSI, Info{CallingUser: s.From, CallingGroup: s.Group}, ResourceList(s.To))
}

func (s SDS) request(psi string, info Info, parts ...Part) *Message {
	parts = append(parts, s.Part())
	if s.Disposition == 0 {
		info.RequestType = "one-to-one-sds"
		if s.Group != "" {
			info.RequestType = "group-sds"
		}
		parts = append(parts, DataPayload(s.Payloads...))
	}
	return Request("MESSAGE", psi, append([]Part{info.Part()}, parts...)...).Service(ICSISDS)
}

// SecurityData returns an Interworking Security Data request to one of the
// gateway's two identities. network is the External network type, 0 for none.
func SecurityData(psi, from, to string, network byte, data string) *Message {
	body := []byte{0x01}
	if network != 0 {
		body = append(body, network)
	}
	part := Part{TypeInterworking, append(body, Payload{ContentBinary, data}.element()...)}
	if psi == ControllingPSI {
		return Request("MESSAGE", psi, Info{CallingUser: from}.Part(), ResourceList(to), part).Service(ICSI)
	}
	return Request("MESSAGE", psi, Info{RequestURI: to, CallingUser: from}.Part(), part).Service(ICSI)
}
