// Package vectors gives the tests of MIKEY-SAKKE their third-party data.
package vectors

import (
	"encoding/hex"
	"encoding/json"
	"testing"

	"example.org/lmr-iwf/test/testkit"
)

// Hex is octets that JSON gives in hex.
type Hex []byte

// UnmarshalText reads hex.
func (h *Hex) UnmarshalText(text []byte) (err error) {
	*h, err = hex.AppendDecode(nil, text)
	return err
}

// Load returns one entry of one section, or skips the test.
func Load[T any](t testing.TB, section, name string) (entry T) {
	t.Helper()
	raw := json.RawMessage(testkit.Vector(t, "security.json"))
	for _, key := range []string{section, name} {
		var object map[string]json.RawMessage
		if err := json.Unmarshal(raw, &object); err != nil {
			t.Fatal(err)
		}
		raw = object[key]
	}
	if err := json.Unmarshal(raw, &entry); err != nil {
		t.Fatalf("%s.%s: %v", section, name, err)
	}
	return entry
}
