package mckey_test

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"log/slog"
	"strings"
	"testing"

	"example.org/lmr-iwf/test/testkit"
	"example.org/lmr-iwf/xmlsec/mckey"
)

const sample = "000102030405060708090a0b0c0d0e0f"

func key(t *testing.T, id, secret string) (k mckey.Key) {
	t.Helper()
	stored, err := hex.DecodeString(id + secret)
	if err == nil {
		err = k.UnmarshalBinary(stored)
	}
	if err != nil {
		t.Fatal(err)
	}
	return k
}

func TestKeyNeverShowsItsSecret(t *testing.T) {
	k, _ := mckey.New(0x30000001, []byte("ZZZZZZZZZZZZZZZZ"))
	holder := struct {
		Shown  mckey.Key
		hidden mckey.Key
		inside []*mckey.Key
	}{k, k, []*mckey.Key{&k}}

	var out bytes.Buffer
	for _, value := range []any{k, &k, holder, &holder} {
		for _, verb := range []string{"%v", "%+v", "%#v", "%s", "%q", "%x", "%d"} {
			fmt.Fprintf(&out, verb+"\n", value)
		}
		slog.New(slog.NewTextHandler(&out, nil)).Info("", "key", value)
		slog.New(slog.NewJSONHandler(&out, nil)).Info("", "key", value)
	}
	for _, leak := range []string{"ZZZZ", "5a5a5a5a", "90 90", "0x5a, ", "WlpaWlpa"} {
		if strings.Contains(out.String(), leak) {
			t.Errorf("the output holds %q:\n%s", leak, &out)
		}
	}
	if got, _ := json.Marshal(k); string(got) != `"SPK 30000001"` {
		t.Errorf("JSON is %s", got)
	}
}

func TestParse(t *testing.T) {
	for _, c := range []struct{ id, secret, fault string }{
		{"30000001", strings.ToUpper(sample), ""},
		{"3000001", sample, "8 hex digits"},
		{"3000000g", sample, "8 hex digits"},
		{"10000001", sample, "the digit 3"},
		{"30000001", sample[2:], "32 hex digits"},
		{"30000001", sample[1:] + "x", "32 hex digits"},
	} {
		got, err := mckey.Parse(mckey.SPK, c.id, c.secret)
		if c.fault == "" && !got.Equal(key(t, c.id, sample)) || c.fault != "" && !strings.Contains(fmt.Sprint(err), c.fault) {
			t.Errorf("Parse(%s, %s) = %v, %v", c.id, c.secret, got, err)
		}
	}
}

func TestGeneratedKeysAreTaggedDistinctAndStorable(t *testing.T) {
	a, b := mckey.Generate(mckey.PCK), mckey.Generate(mckey.PCK)
	if a.ID().Purpose() != mckey.PCK || bytes.Equal(a.Secret(), b.Secret()) || a.Equal(b) {
		t.Errorf("generated %v and %v", a, b)
	}
	for _, k := range []mckey.Key{a, {}} {
		stored, _ := k.MarshalBinary()
		if err := b.UnmarshalBinary(stored); err != nil || !b.Equal(k) || b.IsZero() != k.IsZero() {
			t.Errorf("%v came back as %v, %v", k, b, err)
		}
	}
	if b.UnmarshalBinary(make([]byte, 19)) == nil {
		t.Error("a short stored key was accepted")
	}
}

// The values are those of `openssl mac -digest SHA256 HMAC` on the KDF's input.
func TestDerivation(t *testing.T) {
	k := key(t, "3000000a", sample)
	confidentiality, integrity := k.XMLKeys("sip:a@b")
	got := fmt.Sprintf("%x %x %x %s", confidentiality, integrity, k.DPCK(), k.Salted("sip:a@b").ID())
	if want := "2eec2ff7cb46b55dfd2453e128fc6998 90a67ea80c7e68df191155a781b28def 9678c421d30cb47143e00361dee8260b 3c3c3b40"; got != want {
		t.Errorf("derived\n%s, want\n%s", got, want)
	}
}

func TestPublishedVectors(t *testing.T) {
	var file struct {
		Published struct {
			GUK  []map[string]string `json:"guk_id"`
			DPCK []map[string]string
		}
	}
	if err := json.Unmarshal(testkit.Vector(t, "security.json"), &file); err != nil || len(file.Published.GUK)*len(file.Published.DPCK) == 0 {
		t.Fatalf("no vectors: %v", err)
	}
	for _, v := range file.Published.GUK {
		gmk := key(t, v["gmk_id"], v["gmk"])
		if guk := gmk.Salted(v["uri"]); guk.ID().String() != v["guk_id"] || !guk.Salted(v["uri"]).Equal(gmk) {
			t.Errorf("the GUK-ID of %s is %s, want %s", v["uri"], guk.ID(), v["guk_id"])
		}
	}
	for _, v := range file.Published.DPCK {
		if got := hex.EncodeToString(key(t, v["dppk_id"], v["dppk"]).DPCK()); got != v["dpck"] {
			t.Errorf("the DPCK is %s, want %s", got, v["dpck"])
		}
	}
}
