package mcdata

import (
	"errors"
	"fmt"
	"math"
)

// DataPayload is the DATA PAYLOAD message (15.1.4).
//
//	    Message type                     V      1
//	    Number of payloads               V      1
//	7A  Security parameters and Payload  TLV-E
//	78  Payload                          TLV-E  repeated
type DataPayload struct {
	Payloads []Payload
	Unknown  []byte // other elements as received, written back last
}

const (
	elementCount   = "Number of payloads"
	elementPayload = "Payload"

	maxPayloads       = math.MaxUint8
	dataPayloadHeader = 2 // message type and number
	payloadHeader     = 4 // identifier, length and content type
)

var errNoPosition = errors.New("LOCATION holds no valid position")

// ParseDataPayload reads a DATA PAYLOAD. One with element 7A gives ErrProtected.
func ParseDataPayload(b []byte) (DataPayload, error) {
	r := newReader(b, MessageDataPayload)
	count := int(r.octet(elementCount))
	var d DataPayload
	for r.more() {
		switch r.iei() {
		case ieiPayload:
			d.Payloads = append(d.Payloads, readPayload(&r))
		case ieiProtectedPayload: // peers differ on what follows the identifier
			r.octet("Security parameters and Payload")
			r.fail(ErrProtected)
		default:
			d.Unknown = r.unknown(d.Unknown)
		}
	}
	if count == 0 || count != len(d.Payloads) {
		r.element, r.start = elementCount, 1
		r.fail(fmt.Errorf("%d announced, %d present", count, len(d.Payloads)))
	}
	return finish(&r, d)
}

// Marshal returns the message's octets.
func (d DataPayload) Marshal() ([]byte, error) {
	count := len(d.Payloads)
	w := newWriter(MessageDataPayload, dataPayloadHeader+count*payloadHeader+d.Size())
	if count == 0 || count > maxPayloads {
		w.fail(elementCount, fmt.Errorf("%d is not from 1 to %d", count, maxPayloads))
	}
	w.octets(byte(count))
	for _, payload := range d.Payloads {
		payload.write(&w)
	}
	return w.finish(d.Unknown)
}

// Size returns the size that limits apply to: the octets of data in all the
// payloads, without their content types.
func (d DataPayload) Size() int {
	size := 0
	for _, payload := range d.Payloads {
		size += len(payload.Data)
	}
	return size
}

func readPayload(r *reader) Payload {
	value := r.tlve(elementPayload)
	if len(value) == 0 {
		r.fail(errors.New("no content type"))
		return Payload{}
	}
	p := Payload{Type: ContentType(value[0]), Data: value[1:]}
	if p.Type == ContentLocation && len(p.Data) == 0 {
		r.fail(errNoPosition)
	}
	return p
}

func (p Payload) write(w *writer) {
	if p.Type == ContentLocation && len(p.Data) == 0 {
		w.fail(elementPayload, errNoPosition)
	}
	w.tlve(elementPayload, ieiPayload, []byte{byte(p.Type)}, p.Data)
}
