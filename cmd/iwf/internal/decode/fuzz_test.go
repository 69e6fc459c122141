package decode

import (
	"encoding/hex"
	"testing"
)

func FuzzKey(f *testing.F) {
	f.Add("0x30000001: 00010203 04050607 08090a0b 0c0d0e0f")
	f.Fuzz(func(t *testing.T, text string) {
		if key, err := ParseKey(text); err == nil {
			if again, err := ParseKey(key.ID().String() + ":" + hex.EncodeToString(key.Secret())); !again.Equal(key) {
				t.Errorf("%v came back as %v, %v", key, again, err)
			}
		}
	})
}
