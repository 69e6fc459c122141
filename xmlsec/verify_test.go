package xmlsec

import (
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestAlteredPartsAreRefused(t *testing.T) {
	sender := peer(true, true)
	other := protect(t, sender, sample())
	for _, c := range []struct {
		name, cause string
		alter       func(p []Part) []Part
	}{
		{"changed body", "not what was signed", func(p []Part) []Part { return replace(t, p, infoAt, "group-sds", "notify") }},
		{"added space", "not what was signed", func(p []Part) []Part { return replace(t, p, listAt, "<list>", "<list> ") }},
		{"body of another message", "not what was signed", func(p []Part) []Part { p[listAt].Body = other[listAt].Body; return p }},
		{"part of another message", "missing", func(p []Part) []Part { p[listAt] = other[listAt]; return p }},
		{"swapped bodies", "not what was signed", func(p []Part) []Part { p[0].Body, p[1].Body = p[1].Body, p[0].Body; return p }},
		{"swapped types", "root element", func(p []Part) []Part { p[0].Type, p[1].Type = p[1].Type, p[0].Type; return p }},
		{"unknown XML type", "root element", func(p []Part) []Part { p[locationAt].Type = "application/xml"; return p }},
		{"type that is not XML", "type that is not", func(p []Part) []Part { p[locationAt].Type = "text/plain"; return p }},
		{"removed part", "missing", func(p []Part) []Part { return p[1:] }},
		{"removed Content-ID", "missing", func(p []Part) []Part { p[infoAt].ID = ""; return p }},
		{"unsigned copy in front", "not signed", func(p []Part) []Part { return append(sample()[:1], p...) }},
		{"unsigned copy in disguise", "not signed", func(p []Part) []Part { return append(p, Part{"text/plain", "x", []byte("\ufeff <a/>")}) }},
		{"unsigned copy in capitals", "not signed", func(p []Part) []Part {
			return append(p, Part{"Application/Resource-Lists; a=b", "", []byte("\xff\xfe<\x00")})
		}},
		{"repeated Content-ID", "same Content-ID", func(p []Part) []Part { return append([]Part{{infoType, p[0].ID, sample()[0].Body}}, p...) }},
		{"second signatures part", "two parts", func(p []Part) []Part { return append(p, other[signaturesAt]) }},
		{"removed signature", "not signed", func(p []Part) []Part { return replace(t, p, signaturesAt, firstSignature(p), "") }},
		{"signed copy from another message", "second of its kind", func(p []Part) []Part {
			return append(replace(t, p, signaturesAt, "</signatures>", firstSignature(other)+"</signatures>"), other[infoAt])
		}},
		{"too many signatures", "1 to 16", func(p []Part) []Part {
			return replace(t, p, signaturesAt, "</signatures>", strings.Repeat(firstSignature(p), 12)+"</signatures>")
		}},
	} {
		t.Run(c.name, func(t *testing.T) {
			altered := c.alter(protect(t, sender, sample()))
			wantRefused(t, sender, altered, ErrIntegrity, c.cause)
			wantRefused(t, peer(false, false), altered, ErrIntegrity, c.cause)
		})
	}
}

func firstSignature(parts []Part) string {
	return regexp.MustCompile(`<Signature .*?</Signature>`).FindString(string(parts[signaturesAt].Body))
}

func TestMissingSignaturesAreRefusedWhereDemanded(t *testing.T) {
	p := peer(false, true)
	sent := protect(t, p, sample())
	wantRefused(t, p, sent[:signaturesAt], ErrIntegrity, "not signed")
	retyped := slices.Clone(sent)
	retyped[signaturesAt].Type = "text/plain"
	wantRefused(t, p, retyped, ErrIntegrity, "not signed")
}

func TestAlteredSignaturesAreRefused(t *testing.T) {
	const shape = "one plain signature"
	p := peer(false, true)
	sent := protect(t, p, sample())
	signedInfo := regexp.MustCompile(`<SignedInfo>.*?</SignedInfo>`).FindString(firstSignature(sent))
	value := regexp.MustCompile(`<SignatureValue>(.*?)<`).FindStringSubmatch(firstSignature(sent))[1]
	for _, c := range []struct{ name, old, with, cause string }{
		{"digest", "<DigestValue>", "<DigestValue>AAAA", "was altered"},
		{"digest cut by a comment", "</DigestValue>", "<!---->AAAA</DigestValue>", "was altered"},
		{"reference", `URI="cid:`, `URI="cid:x`, "was altered"},
		{"empty value", value, "", "was altered"},
		{"shortened value", value, value[:20], "was altered"},
		{"HMACOutputLength", `hmac-sha256"/>`, `hmac-sha256"><HMACOutputLength>8</HMACOutputLength></SignatureMethod>`, shape},
		{"transform", "<DigestMethod", "<Transforms/><DigestMethod", shape},
		{"second SignedInfo", signedInfo, signedInfo + signedInfo, shape},
		{"SignedInfo moved to an Object", signedInfo, "<Object>" + signedInfo + "</Object>", shape},
		{"SignedInfo moved to KeyInfo", signedInfo, "<KeyInfo>" + signedInfo + "</KeyInfo>", shape},
		{"SignedInfo in another namespace", "<SignedInfo>", `<SignedInfo xmlns="urn:x">`, shape},
		{"Reference outside SignedInfo", "</SignedInfo>", `</SignedInfo><Reference URI="cid:x"/>`, shape},
		{"wrapped Signature", firstSignature(sent), "<x>" + firstSignature(sent) + "</x>", shape},
		{"method", "hmac-sha256", "hmac-md5", "not HMAC-SHA-256"},
		{"canonicalization", "REC-xml-c14n", "other", "not supported"},
		{"repeated attribute", `URI="cid:`, `URI="cid:x" URI="cid:`, "repeats an attribute"},
		{"DOCTYPE", "<signatures", "<!DOCTYPE a><signatures", "DOCTYPE"},
		{"second root", "</signatures>", "</signatures><signatures/>", "not well-formed"},
		{"root", nsSignedDoc, "urn:x", "no list"},
	} {
		t.Run(c.name, func(t *testing.T) {
			wantRefused(t, p, replace(t, sent, signaturesAt, c.old, c.with), ErrIntegrity, c.cause)
		})
	}
}

func TestOnlyPartsOfTheMessageMayBeReferenced(t *testing.T) {
	for _, uri := range []string{"", "#a", "cid:", "cid:%", "file:///a", "http://example.org/"} {
		if id, err := parseCID(uri); err == nil {
			t.Errorf("%q names %q", uri, id)
		}
	}
}
