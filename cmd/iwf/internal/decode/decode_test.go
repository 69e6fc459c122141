package decode

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"unicode"

	"example.org/lmr-iwf/iwf/explain"
)

const sampleBody = "--b\r\nContent-Type: application/vnd.3gpp.mcdata-info+xml\r\n\r\n" +
	`<mcdatainfo xmlns="urn:3gpp:ns:mcdataInfo:1.0"><mcdata-Params><request-type>group-sds</request-type><x/></mcdata-Params></mcdatainfo>` +
	"\r\n--b\r\nContent-Type: application/vnd.3gpp.mcdata-payload\r\n\r\n\x03\x01\x78\x00\x03\x01OK\r\n--b--\r\n"

var samples = map[string]string{
	SIP: fmt.Sprintf("MESSAGE sip:a@b SIP/2.0\r\nVia: SIP/2.0/TCP h;branch=z9hG4bK1\r\nFrom: <sip:c@d>;tag=1\r\nTo: <sip:a@b>\r\nCall-ID: 1\r\n"+
		"CSeq: 1 MESSAGE\r\nContent-Type: multipart/mixed;boundary=b\r\nContent-Length: %d\r\n\r\n%s", len(sampleBody), sampleBody),
	"mcdata": "0301780003014f4b", "security-data": "010278000302c0de", "tetra-sds": "82042a014869",
	"p25-tms": "0008a00085044f004b00", "p25-lrrp": "0503220107", "p25-isp": "a70000000000650003e9e2ff",
}

func TestDamageAtAnyOctetIsExplainedSafely(t *testing.T) {
	for format, sample := range samples {
		if _, err := Explain(format, []byte(sample), explain.Keys{}, false); err != nil {
			t.Fatalf("%s: %v", format, err)
		}
		for at := range len(sample) {
			explainSafely(t, format, sample[:at])
			for _, octet := range []string{"", "0", "f", "<", "\n", "\x1b", "\xff"} {
				explainSafely(t, format, sample[:at]+octet+sample[at+1:])
			}
		}
	}
}

func FuzzExplain(f *testing.F) {
	for format, sample := range samples {
		f.Add(format, sample)
	}
	f.Fuzz(explainSafely)
}

// explainSafely demands an answer, sound JSON, and nothing that could steer a terminal.
func explainSafely(t *testing.T, format, input string) {
	for _, asJSON := range []bool{false, true} {
		text, err := Explain(format, []byte(input), explain.Keys{}, asJSON)
		steers := strings.ContainsFunc(fmt.Sprint(text, err), func(r rune) bool { return r != '\n' && unicode.IsControl(r) })
		if steers || text == "" && err == nil || asJSON && text != "" && !json.Valid([]byte(text)) {
			t.Fatalf("--as %s of %q gave %q and %v", format, input, text, err)
		}
	}
}
