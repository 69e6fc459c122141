package decode

import (
	"encoding/hex"
	"encoding/json"
	"strings"
	"testing"
	"unicode"

	"example.org/lmr-iwf/iwf/explain"
)

// FuzzExplain gives each format the input as it is, and in hex.
func FuzzExplain(f *testing.F) {
	f.Add([]byte("MESSAGE sip:a@h SIP/2.0\nVia: SIP/2.0/TCP h;branch=z9hG4bK1\nFrom: <sip:a@h>;tag=1\nTo: <sip:b@h>\nCall-ID: c\nCSeq: 1 MESSAGE\n" +
		"Content-Type: multipart/mixed;boundary=b\n\n--b\r\nContent-Type: application/vnd.3gpp.mcdata-info+xml\r\n\r\n" +
		`<mcdatainfo xmlns="urn:3gpp:ns:mcdataInfo:1.0"><mcdata-Params><request-type>group-sds</request-type></mcdata-Params></mcdatainfo>` +
		"\r\n--b\r\nContent-Type: application/vnd.3gpp.mcdata-payload\r\n\r\n\x03\x01\x78\x00\x03\x01\x1B[\r\n--b--\r\n"))
	for _, seed := range []string{"\x03\x01\x78\x00\x03\x01Hi", "\x82\x04\x07\x01Hi", "\x00\x06\x00\x00H\x00i\x00", "0x01, 0x78 \\x00:02-02 6b"} {
		f.Add([]byte(seed))
	}
	steers := func(r rune) bool { return r != '\n' && !unicode.IsGraphic(r) }
	f.Fuzz(func(t *testing.T, input []byte) {
		for _, name := range Formats() {
			for _, form := range [][]byte{input, hex.AppendEncode(nil, input)} {
				text, err := Explain(name, form, explain.Keys{}, false)
				if err != nil {
					text += err.Error()
				}
				if text == "" || strings.ContainsFunc(text, steers) {
					t.Errorf("%s: %q says nothing, or could steer a terminal", name, text)
				}
				if text, _ = Explain(name, form, explain.Keys{}, true); text != "" && !json.Valid([]byte(text)) {
					t.Errorf("%s: %q is not JSON", name, text)
				}
			}
		}
	})
}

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
