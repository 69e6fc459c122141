package xmlsec

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"example.org/lmr-iwf/xmlsec/mckey"
)

const (
	p0       = "sip:iwf@example.org"
	infoType = "application/vnd.3gpp.mcdata-info+xml"
	listType = "application/resource-lists+xml"
	pidfType = "application/pidf+xml"
)

// Places in sample, and of the signatures after it.
const (
	infoAt = iota
	listAt
	locationAt
	pidfAt
	filterAt
	binaryAt
	signaturesAt
)

func xmlPart(mediaType, body string) Part {
	return Part{Type: mediaType, Body: []byte(`<?xml version="1.0" encoding="UTF-8"?>` + "\n" + body)}
}

// sample has the word "secret" in every value that must be hidden.
func sample() []Part {
	return []Part{
		xmlPart(infoType, `<mcdatainfo xmlns="urn:3gpp:ns:mcdataInfo:1.0"><mcdata-Params><request-type>group-sds</request-type>`+
			`<mcdata-request-uri type="Normal"><mcdataURI>sip:secret-group@example.org</mcdataURI></mcdata-request-uri>`+
			`<mcdata-calling-user-id type="Normal"><mcdataURI>sip:secret&amp;&lt;é@example.org</mcdataURI></mcdata-calling-user-id>`+
			`<alert-ind type="Normal"><mcdataBoolean>secret</mcdataBoolean></alert-ind>`+
			`<mcdata-client-id type="Normal"><mcdataString>urn:uuid:secret</mcdataString></mcdata-client-id><anyExt><mc-org>Fire&#xD;</mc-org>`+
			`<functional-alias-URI type="Normal"><mcdataURI>sip:secret-alias@example.org</mcdataURI></functional-alias-URI>`+
			`</anyExt></mcdata-Params></mcdatainfo>`),
		xmlPart(listType, `<resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists"><list><entry uri="sip:secret@example.org"/></list></resource-lists>`),
		xmlPart("application/vnd.3gpp.mcdata-location-info+xml", `<l:location-info xmlns:l="urn:3gpp:ns:mcdataLocationInfo:1.0"><l:Report><l:CurrentLocation><l:CurrentCoordinate>`+
			`<l:longitude type="Normal"><l:threebytes>secret1</l:threebytes></l:longitude><l:latitude type="Normal"><l:threebytes>secret2</l:threebytes></l:latitude>`+
			`</l:CurrentCoordinate></l:CurrentLocation></l:Report></l:location-info>`),
		xmlPart(pidfType, `<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:m="urn:3gpp:ns:mcdataPresInfo:1.0" entity="sip:secret-group@example.org">`+
			`<tuple id="sip:secret@example.org"><status><m:affiliation client="urn:uuid:secret" group="sip:secret-group@example.org" status="affiliated"/></status></tuple></presence>`),
		xmlPart("application/simple-filter+xml", `<filter-set xmlns="urn:ietf:params:xml:ns:simple-filter"><filter id="f1"><what>`+
			`<include>//pidf:presence/pidf:tuple[@id="sip:o'secret@example.org" or @id='sip:"secret"@example.org']</include></what></filter></filter-set>`),
		{Type: "application/vnd.3gpp.mcdata-payload", Body: []byte("\x03\x01\x78\x00\x03\x01Hi")},
	}
}

func spk(id mckey.ID, fill byte) mckey.Key {
	key, _ := mckey.New(id, bytes.Repeat([]byte{fill}, mckey.Size))
	return key
}

func peer(encrypt, sign bool) Peer {
	return Peer{Policy: Policy{encrypt, sign}, SPKs: []mckey.Key{spk(0x30000001, 1)}}
}

func protect(t testing.TB, p Peer, parts []Part) []Part {
	t.Helper()
	protected, err := p.Protect(parts, p0)
	if err != nil {
		t.Fatal(err)
	}
	return protected
}

// wantOpened checks that parts open to the given types and bodies.
func wantOpened(t *testing.T, p Peer, parts, want []Part) {
	t.Helper()
	got, err := p.Open(parts, p0)
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(want, got, cmp.Transformer("", func(p Part) string { return p.Type + "\n" + string(p.Body) })); diff != "" {
		t.Error(diff)
	}
}

func wantRefused(t *testing.T, p Peer, parts []Part, want error, cause string) {
	t.Helper()
	got, err := p.Open(parts, p0)
	if got != nil || !errors.Is(err, want) || !strings.Contains(err.Error(), cause) || strings.Contains(err.Error(), "secret") {
		t.Errorf("got %d parts and %v; want %v, because of %q", len(got), err, want, cause)
	}
}

// replace changes the first occurrence of something that must be in a part.
func replace(t *testing.T, parts []Part, at int, old, with string) []Part {
	t.Helper()
	if !bytes.Contains(parts[at].Body, []byte(old)) {
		t.Fatalf("no %q in %s", old, parts[at].Body)
	}
	parts = slices.Clone(parts)
	parts[at].Body = bytes.Replace(parts[at].Body, []byte(old), []byte(with), 1)
	return parts
}

func TestEveryPolicyRoundTrips(t *testing.T) {
	for _, p := range []Peer{{}, peer(true, false), peer(false, true), peer(true, true)} {
		parts := sample()
		sent := protect(t, p, parts)
		if !cmp.Equal(parts, sample()) {
			t.Errorf("%+v changed its input", p.Policy)
		}
		for _, part := range sent[:binaryAt] {
			if bytes.Contains(part.Body, []byte("secret")) == p.Encrypt || (part.ID != "") != p.Sign {
				t.Errorf("%+v sent %q with %s", p.Policy, part.ID, part.Body)
			}
		}
		wantOpened(t, p, sent, parts)
		wantOpened(t, peer(false, false), sent, parts)
	}
}

func TestMessageWithoutXMLNeedsNothing(t *testing.T) {
	parts := sample()[binaryAt:]
	wantOpened(t, Peer{}, protect(t, peer(true, true), parts), parts)
	wantOpened(t, peer(true, true), parts, parts)
}

func TestContentIDIsKeptAndEscaped(t *testing.T) {
	parts := sample()
	parts[infoAt].ID = "a/b%c@example.org"
	sent := protect(t, peer(false, true), parts)
	if sent[infoAt].ID != parts[infoAt].ID || !bytes.Contains(sent[signaturesAt].Body, []byte(`URI="cid:a%2Fb%25c@example.org"`)) {
		t.Errorf("sent %q with %s", sent[infoAt].ID, sent[signaturesAt].Body)
	}
	wantOpened(t, peer(false, true), sent, parts)
}

func TestRollover(t *testing.T) {
	old, next, both := peer(true, true), peer(true, true), peer(true, true)
	next.SPKs = []mckey.Key{spk(0x30000002, 2)}
	both.SPKs = append(both.SPKs, next.SPKs...)
	wantOpened(t, both, protect(t, old, sample()), sample())
	wantOpened(t, both, protect(t, next, sample()), sample())
	wantOpened(t, old, protect(t, both, sample()), sample())
	wantRefused(t, next, protect(t, both, sample()), ErrIntegrity, "no SPK has the ID 30000001")
}

func TestWrongKeyIsRefused(t *testing.T) {
	for want, sender := range map[error]Peer{ErrIntegrity: peer(false, true), ErrDecrypt: peer(true, false)} {
		for at := range binaryAt {
			parts := sample()[at : at+1]
			wantRefused(t, Peer{SPKs: []mckey.Key{spk(0x30000001, 9)}}, protect(t, sender, parts), want, "SPK or P0 differs")
			wantRefused(t, Peer{SPKs: make([]mckey.Key, 1)}, protect(t, sender, parts), want, "no SPK is configured")
			otherP0, _ := sender.Protect(parts, "sip:other@example.org")
			wantRefused(t, sender, otherP0, want, "SPK or P0 differs")
		}
	}
}

func TestProtectNeverFallsBackToClear(t *testing.T) {
	both := peer(true, true)
	for cause, c := range map[string]struct {
		peer  Peer
		parts []Part
		p0    string
	}{
		"needs an SPK":      {Peer{Policy: both.Policy}, sample(), p0},
		"needs an identity": {both, sample(), ""},
		"signed already":    {both, protect(t, both, sample()), p0},
		"not well-formed":   {both, replace(t, sample(), listAt, "</list>", ""), p0},
		"same Content-ID":   {both, []Part{{infoType, "a", []byte("<a/>")}, {"text/plain", "a", nil}}, p0},
	} {
		if parts, err := c.peer.Protect(c.parts, c.p0); parts != nil || err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %d parts and %v, want %q", len(parts), err, cause)
		}
	}
}
