package mikey

import (
	"encoding/binary"
	"fmt"
)

// reader takes fields off a message. After the first fault it yields zeros, so
// a parser need check err only where it loops and at its end.
type reader struct {
	data   []byte
	offset int
	err    error
}

func (r *reader) fail(format string, args ...any) {
	if r.err == nil {
		r.err = fmt.Errorf("%w: at octet %d: %s", ErrMalformed, r.offset, fmt.Sprintf(format, args...))
	}
}

func (r *reader) left() int { return len(r.data) - r.offset }

func (r *reader) take(n int) []byte {
	if n > r.left() {
		r.fail("it is cut short")
	}
	if r.err != nil {
		return nil
	}
	r.offset += n
	return r.data[r.offset-n : r.offset : r.offset]
}

// number reads a big-endian integer of n octets.
func (r *reader) number(n int) (value uint64) {
	for _, octet := range r.take(n) {
		value = value<<8 | uint64(octet)
	}
	return value
}

func (r *reader) octet() byte { return byte(r.number(1)) }

// counted reads a length of n octets, at most 2, and the value after it.
func (r *reader) counted(n int) []byte { return r.take(int(r.number(n))) }

// expect reads a field of n octets that has one supported value.
func (r *reader) expect(name string, n int, want uint64) {
	if got := r.number(n); got != want {
		r.fail("%s is %#x, not %#x", name, got, want)
	}
}

// appendCounted appends a value with a length of two octets.
func appendCounted(b, value []byte) []byte {
	return append(binary.BigEndian.AppendUint16(b, uint16(len(value))), value...)
}
