package tetra

import (
	"fmt"
	"strings"
	"time"
)

// StoreForward is the control block for a store and forward service (29.4.3).
type StoreForward struct {
	Validity Validity    `json:"validity"`
	Type     AddressType `json:"address_type"`
	// Address is a short number or an SSI; Extension is the rest of a TSI.
	Address   uint32 `json:"address,omitempty"`
	Extension uint32 `json:"extension,omitempty"`
	// Number is an external number, of at most 255 digits.
	Number string `json:"number,omitempty"`
}

// AddressType is the form of a forward address.
type AddressType uint8

// The forms of a forward address.
const (
	ShortNumber    AddressType = 0
	SSI            AddressType = 1
	TSI            AddressType = 2
	ExternalNumber AddressType = 3
	NoAddress      AddressType = 7
)

// Validity codes how long the network may store a message (table 29.25).
type Validity uint8

// Duration returns the period, or false when it is unlimited.
func (v Validity) Duration() (time.Duration, bool) {
	switch n := time.Duration(v); {
	case v <= 6:
		return n * 10 * time.Second, true
	case v <= 10:
		return (n - 5) * time.Minute, true
	case v <= 16:
		return (n - 10) * 10 * time.Minute, true
	case v <= 21:
		return (n - 15) * time.Hour, true
	case v <= 24:
		return (n - 20) * 6 * time.Hour, true
	case v <= 30:
		return (n - 24) * 48 * time.Hour, true
	}
	return 0, false
}

// dialDigits are the values of an external number's digits. The last three are
// reserved, and shown as hex.
const dialDigits = "0123456789*#+DEF"

func readStoreForward(r *reader) (*StoreForward, error) {
	s := &StoreForward{Validity: Validity(r.uint8("validity period", 5)), Type: AddressType(r.uint8("address type", 3))}
	switch s.Type {
	case ShortNumber:
		s.Address = uint32(r.uint("forward address", 8))
	case SSI:
		s.Address = uint32(r.uint("forward address", 24))
	case TSI:
		s.Address, s.Extension = uint32(r.uint("forward address", 24)), uint32(r.uint("address extension", 24))
	case ExternalNumber:
		number := make([]byte, r.uint("digit count", 8))
		for i := range number {
			number[i] = dialDigits[r.uint("external number", 4)]
		}
		r.skip("dummy digit", 4*(len(number)%2))
		s.Number = string(number)
	case NoAddress:
	default:
		return nil, fmt.Errorf("forward address type %d is reserved", s.Type)
	}
	return s, nil
}

func (s StoreForward) write(w *writer) {
	w.uint(uint64(s.Validity), 5)
	w.uint(uint64(s.Type), 3)
	switch s.Type {
	case ShortNumber:
		w.uint(uint64(s.Address), 8)
	case SSI:
		w.uint(uint64(s.Address), 24)
	case TSI:
		w.uint(uint64(s.Address), 24)
		w.uint(uint64(s.Extension), 24)
	case ExternalNumber:
		w.uint(uint64(len(s.Number)), 8)
		for _, digit := range []byte(s.Number) {
			w.uint(uint64(strings.IndexByte(dialDigits, digit)), 4)
		}
		w.uint(0, 4*(len(s.Number)%2))
	}
}
