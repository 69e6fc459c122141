package p25

import (
	"encoding/binary"
	"fmt"
	"math"
)

// more is the bit by which an octet says that another follows it.
const more = 0x80

// reader reads fields within bounds. After its first error it yields zeros, so
// a decoder checks err once, at its end.
type reader struct {
	protocol string
	data     []byte
	offset   int
	err      error
}

func (r *reader) fail(format string, args ...any) {
	if r.err == nil {
		r.err = fmt.Errorf("%s at octet %d: %s", r.protocol, r.offset, fmt.Sprintf(format, args...))
	}
}

// left is how many octets can still be read.
func (r *reader) left() int {
	if r.err != nil {
		return 0
	}
	return len(r.data) - r.offset
}

func (r *reader) has(n uint32, field string) bool {
	if int64(n) > int64(r.left()) {
		r.fail("%s needs %d octets and %d are left", field, n, r.left())
	}
	return r.err == nil
}

// limit ends the input n octets from here: what follows belongs to no field.
func (r *reader) limit(n uint32) {
	if r.has(n, "the stated length") {
		r.data = r.data[:r.offset+int(n)]
	}
}

// octets returns a copy of the next n octets, or nil for none.
func (r *reader) octets(n uint32, field string) []byte {
	if !r.has(n, field) {
		return nil
	}
	start := r.offset
	r.offset += int(n)
	return append([]byte(nil), r.data[start:r.offset]...)
}

func (r *reader) rest() []byte { return r.octets(uint32(r.left()), "the rest") }

// number reads a big-endian integer of up to four octets.
func (r *reader) number(n uint32, field string) (value uint32) {
	for _, octet := range r.octets(n, field) {
		value = value<<8 | uint32(octet)
	}
	return value
}

func (r *reader) octet(field string) byte { return byte(r.number(1, field)) }

// counted reads a length octet and as many octets.
func (r *reader) counted(field string) []byte { return r.octets(r.number(1, field), field) }

// extensions reads the chain of octets that a TMS or ARS header announces.
func (r *reader) extensions(header byte) (chain []byte) {
	for last := header; last&more != 0; {
		last = r.octet("an extension")
		chain = append(chain, last)
	}
	return chain
}

// withLength opens a TMS or ARS message with the count of its octets.
func withLength(protocol string, body []byte) ([]byte, error) {
	if len(body) > math.MaxUint16 {
		return nil, fmt.Errorf("%s: %d octets do not fit in a message", protocol, len(body))
	}
	return append(binary.BigEndian.AppendUint16(nil, uint16(len(body))), body...), nil
}

func appendCounted(body []byte, field string, value []byte) ([]byte, error) {
	if len(value) > math.MaxUint8 {
		return nil, fmt.Errorf("%s has %d octets and the most is %d", field, len(value), math.MaxUint8)
	}
	return append(append(body, byte(len(value))), value...), nil
}
