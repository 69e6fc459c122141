package p25

// KMM is as much of a key management message as routing needs. Its body, which
// holds keys, is never read.
//
//	preamble: version (00) | manufacturer | algorithm | key ID (2) | message indicator (9)
//	header:   message ID | length (2) | flags | destination RSI (3) | source RSI (3) | number (2)
type KMM struct {
	// Preamble is nil for a bare message, as it is outside a UDP datagram.
	Preamble *KMMPreamble `json:"preamble,omitempty"`
	// Header is nil when the message is encrypted, for its RSIs then are too.
	Header *KMMHeader `json:"header,omitempty"`
}

// KMMPreamble says how the message after it is encrypted.
type KMMPreamble struct {
	MFID      uint8  `json:"mfid"`
	Algorithm uint8  `json:"algorithm"`
	KeyID     uint16 `json:"key_id"`
}

// KMMHeader opens a message that is in clear.
type KMMHeader struct {
	MessageID uint8 `json:"message_id"`
	// Length counts the octets that follow it.
	Length         uint16  `json:"length"`
	ResponseKind   uint8   `json:"response_kind"`
	MACType        uint8   `json:"mac_type"`
	More           bool    `json:"more"`
	DestinationRSI RSI     `json:"dst_rsi"`
	SourceRSI      RSI     `json:"src_rsi"`
	MessageNumber  *uint16 `json:"message_number,omitempty"`
}

// RSI is a radio set identifier, the address of key management. It has 24 bits.
type RSI uint32

const (
	algorithmClear        = 0x80
	messageIndicatorBytes = 9
	kmmNumbered           = 2
)

// DecodeKMM reads a datagram or a bare message. A preamble opens with zero,
// which is the ID of no message.
func DecodeKMM(data []byte) (KMM, error) {
	r := &reader{protocol: "KMM", data: data}
	var m KMM
	if len(data) > 0 && data[0] == 0 {
		m.Preamble = r.kmmPreamble()
	}
	if m.Preamble == nil || m.Preamble.Algorithm == algorithmClear {
		m.Header = r.kmmHeader()
	}
	if r.err != nil {
		return KMM{}, r.err
	}
	return m, nil
}

func (r *reader) kmmPreamble() *KMMPreamble {
	// One description has no version octet. In clear that form can be told
	// apart, since no manufacturer has the code of the clear algorithm.
	if r.left() < 2 || r.data[1] != algorithmClear {
		r.octet("the version")
	}
	p := &KMMPreamble{
		MFID:      r.octet("the manufacturer"),
		Algorithm: r.octet("the algorithm"),
		KeyID:     uint16(r.number(2, "the key ID")),
	}
	r.octets(messageIndicatorBytes, "the message indicator")
	r.has(1, "the message")
	return p
}

func (r *reader) kmmHeader() *KMMHeader {
	h := &KMMHeader{MessageID: r.octet("the message ID"), Length: uint16(r.number(2, "the length"))}
	r.limit(uint32(h.Length))
	flags := r.octet("the flags")
	h.ResponseKind, h.MACType, h.More = flags>>6, flags>>2&3, flags&1 != 0
	h.DestinationRSI = RSI(r.number(3, "the destination RSI"))
	h.SourceRSI = RSI(r.number(3, "the source RSI"))
	if flags>>4&3 == kmmNumbered {
		h.MessageNumber = new(uint16(r.number(2, "the message number")))
	}
	return h
}
