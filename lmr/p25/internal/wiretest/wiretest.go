// Package wiretest gives the P25 packages' tests their octets.
package wiretest

import (
	"encoding/hex"
	"encoding/json"
	"strings"
	"testing"

	"example.org/lmr-iwf/test/testkit"
)

// Hex reads a literal of hex digits and spaces.
func Hex(digits string) []byte {
	octets, err := hex.DecodeString(strings.ReplaceAll(digits, " ", ""))
	if err != nil {
		panic(err)
	}
	return octets
}

// Vector is somebody else's message, and what it means.
type Vector struct {
	ID     string          `json:"id"`
	Kind   string          `json:"kind"`
	Hex    string          `json:"hex"`
	Expect json.RawMessage `json:"expect"`
}

// Vectors returns the third-party vectors of one kind, or skips the test.
func Vectors(t testing.TB, kind string) (found []Vector) {
	t.Helper()
	for _, v := range Unmarshal[[]Vector](t, testkit.Vector(t, "p25.json")) {
		if v.Kind == kind {
			found = append(found, v)
		}
	}
	if len(found) == 0 {
		t.Fatalf("there are no vectors of kind %s", kind)
	}
	return found
}

// Unmarshal reads JSON, or fails the test.
func Unmarshal[T any](t testing.TB, text []byte) (value T) {
	t.Helper()
	if err := json.Unmarshal(text, &value); err != nil {
		t.Fatal(err)
	}
	return value
}

// Seal gives the first ten octets of a trunking block their CRC. It works bit by
// bit, and shares no code with the codec.
func Seal(block []byte) []byte {
	var remainder uint32
	for _, octet := range append(block[:10:10], 0, 0) {
		for bit := 7; bit >= 0; bit-- {
			if remainder = remainder<<1 | uint32(octet>>bit&1); remainder > 0xFFFF {
				remainder ^= 0x11021
			}
		}
	}
	return append(block[:10:10], ^byte(remainder>>8), ^byte(remainder))
}
