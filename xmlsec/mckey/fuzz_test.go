package mckey_test

import (
	"strings"
	"testing"

	"example.org/lmr-iwf/xmlsec/mckey"
)

func FuzzKey(f *testing.F) {
	f.Add("30000001", "000102030405060708090a0b0c0d0e0f")
	f.Fuzz(func(t *testing.T, id, secret string) {
		var stored mckey.Key
		if stored.UnmarshalBinary([]byte(secret)) == nil {
			if again, _ := stored.MarshalBinary(); string(again) != secret {
				t.Errorf("%x was stored again as %x", secret, again)
			}
		}
		if key, err := mckey.Parse(mckey.SPK, id, secret); err == nil && (key.ID().Purpose() != mckey.SPK || !strings.EqualFold(key.ID().String(), id)) {
			t.Errorf("got %v", key)
		}
	})
}
