// Package tetra encodes and decodes TETRA short data: SDS and its transport
// layer SDS-TL (EN 300 392-2 clause 29), status (14.8.34) and the Location
// Information Protocol (TS 100 392-18-1). It does no I/O, and its errors never
// quote a message. The adapters are in the subpackages pei and brew.
package tetra

import (
	"encoding/hex"
	"errors"
	"fmt"
)

// MaxBits is the longest SDS that the air interface carries, and MaxOctets the
// whole octets in that.
const (
	MaxBits   = 2047
	MaxOctets = MaxBits / 8
)

// Bits is short data. Its length need not be a whole number of octets.
type Bits struct {
	Octets []byte
	// Spare counts the bits at the end of the last octet that are not data.
	Spare int
}

// Cut returns a copy of the first length bits of octets.
func Cut(octets []byte, length int) (Bits, error) {
	switch {
	case length < 1 || length > MaxBits:
		return Bits{}, fmt.Errorf("short data has 1 to %d bits, not %d", MaxBits, length)
	case length > 8*len(octets):
		return Bits{}, fmt.Errorf("%d bits were announced and %d came", length, 8*len(octets))
	}
	size := (length + 7) / 8
	b := Bits{Octets: append([]byte(nil), octets[:size]...), Spare: 8*size - length}
	b.Octets[size-1] &= 0xFF << b.Spare
	return b, nil
}

// ParseHex reads length bits from hex digits. Some radios pad the digits to a
// whole octet and some do not.
func ParseHex(digits string, length int) (Bits, error) {
	if len(digits) < (length+3)/4 || len(digits) > 2*((length+7)/8) {
		return Bits{}, fmt.Errorf("%d bits were announced and %d hex digits came", length, len(digits))
	}
	if len(digits)%2 == 1 {
		digits += "0"
	}
	octets, err := hex.DecodeString(digits)
	if err != nil {
		return Bits{}, errors.New("the data is not in hex")
	}
	return Cut(octets, length)
}

// Len is the length in bits.
func (b Bits) Len() int { return 8*len(b.Octets) - b.Spare }

// MarshalText gives the octets in upper-case hex.
func (b Bits) MarshalText() ([]byte, error) { return fmt.Appendf(nil, "%X", b.Octets), nil }

// reader takes fields from Bits, most significant bit first. After the first
// field that is cut short it yields zeros, and err names that field.
type reader struct {
	bits Bits
	at   int
	err  error
}

func (r *reader) left() int { return r.bits.Len() - r.at }

func (r *reader) has(field string, width int) bool {
	if r.err == nil && width > r.left() {
		r.err = fmt.Errorf("the %s at bit %d needs %d bits and %d are left", field, r.at, width, r.left())
	}
	return r.err == nil
}

func (r *reader) skip(field string, width int) {
	if r.has(field, width) {
		r.at += width
	}
}

func (r *reader) uint(field string, width int) (value uint64) {
	if !r.has(field, width) {
		return 0
	}
	for range width {
		value = value<<1 | uint64(r.bits.Octets[r.at/8]>>(7-r.at%8)&1)
		r.at++
	}
	return value
}

// int reads two's complement.
func (r *reader) int(field string, width int) int64 {
	return int64(r.uint(field, width)<<(64-width)) >> (64 - width)
}

func (r *reader) uint8(field string, width int) uint8 { return uint8(r.uint(field, width)) }

func (r *reader) flag(field string) bool { return r.uint(field, 1) == 1 }

// rest returns what is left, which must begin on an octet.
func (r *reader) rest() Bits {
	if r.err != nil || r.left() == 0 {
		return Bits{}
	}
	return Bits{Octets: r.bits.Octets[r.at/8:], Spare: r.bits.Spare}
}

// writer is the reverse of reader.
type writer struct{ Bits }

func (w *writer) uint(value uint64, width int) {
	for i := width - 1; i >= 0; i-- {
		if w.Spare == 0 {
			w.Octets, w.Spare = append(w.Octets, 0), 8
		}
		w.Spare--
		w.Octets[len(w.Octets)-1] |= byte(value>>i&1) << w.Spare
	}
}

func (w *writer) flag(set bool) {
	if set {
		w.uint(1, 1)
	} else {
		w.uint(0, 1)
	}
}

// finish appends the last field, which must begin on an octet.
func (w *writer) finish(rest Bits) Bits {
	return Bits{Octets: append(w.Octets, rest.Octets...), Spare: rest.Spare}
}
