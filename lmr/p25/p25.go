// Package p25 reads and writes what P25 radios send: the packet data services
// TMS (text), ARS (presence) and LRRP (location), the header of key management
// messages, and trunking signalling blocks. It does no I/O.
//
// TMS, ARS and LRRP are Motorola's own. Their layouts are public only for
// related systems, and are unproved on ASTRO 25.
//
// What a decoder returns can be marshalled as JSON and shares no memory with
// its input. No error quotes a user's text or a key.
package p25

import (
	"encoding/hex"
	"fmt"

	"example.org/lmr-iwf/lmr"
)

// Unit addresses that belong to no radio.
const (
	// Dispatch is the dispatcher, or the network itself.
	Dispatch lmr.ID = 0xFFFFFC
)

// IsRadio reports whether id can belong to one radio: it is neither zero nor
// one of the four special addresses at the top of the range.
func IsRadio(id lmr.ID) bool { return id != 0 && id < Dispatch }

// Ports are the UDP ports of the packet data services, the same at both ends.
type Ports struct {
	LRRP uint16 `yaml:"lrrp"`
	ARS  uint16 `yaml:"ars"`
	TMS  uint16 `yaml:"tms"`
	OTAR uint16 `yaml:"otar"`
}

// StandardPorts returns the ports that radios use unless programmed otherwise.
func StandardPorts() Ports { return Ports{LRRP: 4001, ARS: 4005, TMS: 4007, OTAR: 64414} }

// Octets is an opaque field. JSON shows it in hex.
type Octets []byte

// MarshalText gives the octets in hex.
func (o Octets) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, o), nil }

// nameOf names a code of one octet, or gives it in hex.
func nameOf[T ~uint8](code T, names map[T]string) string {
	if name, known := names[code]; known {
		return name
	}
	return fmt.Sprintf("0x%02x", uint8(code))
}

// bitIf returns mask if a flag is set.
func bitIf(set bool, mask byte) byte {
	if set {
		return mask
	}
	return 0
}
