package xmlsec

import (
	"encoding/base64"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"example.org/lmr-iwf/xmlsec/mckey"
)

func testKey() xmlKey { return deriveKeys(peer(true, true).SPKs, p0)[0] }

func TestClearValueIsRefusedWhereEncryptionIsDemanded(t *testing.T) {
	p := peer(true, false)
	for _, part := range sample()[:binaryAt] {
		wantRefused(t, p, []Part{part}, ErrDecrypt, "in clear")
		wantRefused(t, p, []Part{{Type: "text/plain", Body: part.Body}}, ErrDecrypt, "in clear")
	}
	for body, cause := range map[string]string{
		`<a><alert-ind>true</alert-ind></a>`:                                    "in clear",
		`<a><mcdata-calling-user-identity>b</mcdata-calling-user-identity></a>`: "in clear",
		`<a><anyExt><new><mcdataURI>b</mcdataURI></new></anyExt></a>`:           "in clear",
		`<what><include>[@id="a<!-- -->b"]</include></what>`:                    "in clear",
		"\xff\xfe<\x00a\x00/\x00>\x00":                                          "not in UTF-8",
		strings.Repeat("<a>", 40) + strings.Repeat("</a>", 40):                  "nested more than",
		"<a>" + strings.Repeat(" ", maxBodySize) + "</a>":                       "longer than",
	} {
		wantRefused(t, p, []Part{{Type: infoType, Body: []byte(body)}}, ErrDecrypt, cause)
	}
}

func TestUnprotectedPartsKeepTheirOctets(t *testing.T) {
	parts := []Part{{Type: infoType, Body: []byte("\ufeff<a  b='c'></a >\r\n")}, {Type: listType, Body: []byte("\xff\xfe<\x00")}}
	wantOpened(t, peer(false, false), parts, parts)
}

func TestBadEncryptionIsRefused(t *testing.T) {
	sent := protect(t, peer(true, false), sample())
	for _, c := range []struct {
		at               int
		old, with, cause string
	}{
		{infoAt, "<CipherValue>", "<CipherValue>AAAA", "was altered"},
		{infoAt, "<CipherValue>", "<CipherValue>!", "not base64"},
		{infoAt, "<CipherValue>", `<CipherValue xmlns="urn:x">`, "no CipherValue"},
		{infoAt, "aes128-gcm", "aes128-cbc", "not AES-128-GCM"},
		{infoAt, "<EncryptedData", "<mcdataURI>sip:x@y</mcdataURI><EncryptedData", "other content"},
		{infoAt, "<EncryptedData", "sip:x@y<EncryptedData", "other content"},
		{infoAt, `xmlns="` + nsEncryption, `xmlns="urn:x`, "no EncryptedData"},
		{listAt, "sip:", "sip:AAAA", "was altered"},
		{listAt, "sip:", "sip:!", "not base64"},
		{listAt, ";iv=", ";iv=AAAA", "no IV"},
		{listAt, "128-aes", "256-aes", "algorithm"},
		{listAt, "key-id=MA", "key-id=MQ", "no SPK has the ID"},
	} {
		wantRefused(t, peer(false, false), replace(t, sent, c.at, c.old, c.with), ErrDecrypt, c.cause)
	}
}

// encryptedElement has none of the optional children.
func encryptedElement(plaintext string) []Part {
	sealed, _ := testKey().seal([]byte(plaintext))
	return []Part{xmlPart(infoType, `<alert-ind><x:EncryptedData xmlns:x="`+nsEncryption+`"><x:CipherData><x:CipherValue>`+
		encodeBase64(sealed)+`</x:CipherValue></x:CipherData></x:EncryptedData></alert-ind>`)}
}

func TestKeyNameAndAlgorithmAreOptional(t *testing.T) {
	p := peer(true, false)
	p.SPKs = append([]mckey.Key{spk(0x30000002, 2)}, p.SPKs...)
	wantOpened(t, p, encryptedElement("<b>true</b>"), []Part{xmlPart(infoType, "<alert-ind><b>true</b></alert-ind>")})
}

func TestPlaintextCannotLeaveItsElement(t *testing.T) {
	for _, plaintext := range []string{"</alert-ind><secret>", "</content><content>secret", "<secret"} {
		wantRefused(t, peer(true, false), encryptedElement(plaintext), ErrDecrypt, "once decrypted")
	}
	uri, _ := encryptURI("sip:secret\r\nVia: x", testKey(), "")
	wantRefused(t, peer(true, false), []Part{xmlPart(listType, `<entry uri="`+uri+`"/>`)}, ErrDecrypt, "other than text")
}

func TestEncryptedURIForms(t *testing.T) {
	p, want := peer(true, false), sample()[listAt:listAt+1]
	sent := protect(t, p, want)
	form := regexp.MustCompile(`sip:([A-Za-z0-9+/=]+);iv=([A-Za-z0-9+/]{16});key-id=MAAAAQ==;alg=128-aes-gcm@mc1-encrypted\.3gppnetwork\.org`)
	match := form.FindStringSubmatch(string(sent[0].Body))
	if match == nil {
		t.Fatalf("sent %s", sent[0].Body)
	}
	urlSafe := func(s string) string {
		b, _ := base64.StdEncoding.DecodeString(s)
		return base64.RawURLEncoding.EncodeToString(b)
	}
	for _, uri := range []string{
		fmt.Sprintf("sip:%s;iv=%s;key-id=MAAAAQ;alg=128-AES-GCM@%s", urlSafe(match[1]), urlSafe(match[2]), exampleHost),
		fmt.Sprintf("SIP:%s;iv=%s@%s", url.QueryEscape(match[1]), url.QueryEscape(match[2]), strings.ToUpper(standardHost)),
	} {
		wantOpened(t, p, replace(t, sent, 0, match[0], uri), want)
	}

	agreed := p
	agreed.URIHost = "hidden.example.org"
	wantOpened(t, agreed, sent, want)
	wantOpened(t, agreed, protect(t, agreed, want), want)
	wantRefused(t, p, protect(t, agreed, want), ErrDecrypt, "host that was not agreed")
}

// FuzzOpen alters one part of a message. Whatever passes must be the original.
func FuzzOpen(f *testing.F) {
	p := peer(false, true)
	parts := sample()[:2]
	parts[0].ID, parts[1].ID = "a@b", "c@d"
	for at, part := range protect(f, p, parts) {
		f.Add(uint8(at), part.Body)
	}
	f.Fuzz(func(t *testing.T, at uint8, body []byte) {
		sent := protect(t, p, parts)
		sent[int(at)%len(sent)].Body = body
		if _, err := p.Open(sent, p0); err == nil {
			wantOpened(t, p, sent, parts)
		} else if !errors.Is(err, ErrIntegrity) {
			t.Fatal(err)
		}
	})
}

// FuzzEncryption checks that any body is opened or refused, and that what was
// encrypted has nothing sensitive left in clear.
func FuzzEncryption(f *testing.F) {
	p := peer(true, false)
	for _, part := range append(sample(), protect(f, p, sample())...) {
		f.Add(part.Body)
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		parts := []Part{{Type: infoType, Body: body}}
		if _, err := p.Open(parts, p0); err != nil && !errors.Is(err, ErrDecrypt) {
			t.Fatal(err)
		}
		sent, err := p.Protect(parts, p0)
		if err != nil {
			return
		}
		if _, err := p.Open(sent, p0); err != nil && strings.Contains(err.Error(), "in clear") {
			t.Fatalf("%v: %s", err, sent[0].Body)
		}
	})
}
