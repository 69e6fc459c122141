package secure

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"encoding/base64"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"example.org/lmr-iwf/test/internal/rig"
	"example.org/lmr-iwf/test/testkit"
	"example.org/lmr-iwf/xmlsec/mckey"
)

// TypeSignatures is the media type of the body that holds the signatures.
const TypeSignatures = "application/vnd.3gpp.mcptt-signed+xml"

const (
	encryptionTemplate = `<EncryptedData xmlns="http://www.w3.org/2001/04/xmlenc#" Type="http://www.w3.org/2001/04/xmlenc#Content">
<EncryptionMethod Algorithm="http://www.w3.org/2009/xmlenc11#aes128-gcm"/>
<KeyInfo xmlns="http://www.w3.org/2000/09/xmldsig#"><KeyName>%s</KeyName></KeyInfo>
<CipherData><CipherValue/></CipherData></EncryptedData>`
	signatureTemplate = `<Signature xmlns="http://www.w3.org/2000/09/xmldsig#"><SignedInfo>
<CanonicalizationMethod Algorithm="http://www.w3.org/TR/2001/REC-xml-c14n-20010315"/>
<SignatureMethod Algorithm="http://www.w3.org/2001/04/xmldsig-more#hmac-sha256"/>
<Reference URI="cid:%s"><DigestMethod Algorithm="http://www.w3.org/2001/04/xmlenc#sha256"/><DigestValue/></Reference>
</SignedInfo><SignatureValue/><KeyInfo><KeyName>%s</KeyName></KeyInfo></Signature>`
)

var (
	// The rig marks every element that has an encrypted form as Normal.
	clearElement = regexp.MustCompile(`<([\w-]+) type="Normal"`)
	clearURI     = regexp.MustCompile(`(uri|entity|id|client)="((?:sip|urn):[^"]*)"`)
	encryptedURI = regexp.MustCompile(`sip:([^;"]*);iv=([^;]*);key-id=([^;]*);alg=128-aes-gcm@mc1-encrypted\.3gppnetwork\.org`)
	identity     = regexp.MustCompile(`sip:[\w-]+@|urn:uuid:|>(true|false)</mcdataBoolean|<threebytes`)
)

// Hop is an MCData server's XML protection under one SPK.
type Hop struct {
	T   testing.TB
	SPK mckey.Key
	// P0 is that of the key derivation; by default, who the message is from.
	P0 string
}

// keys are what an SPK yields for one message.
type keys struct {
	t                          testing.TB
	name                       string
	confidentiality, integrity []byte
}

func (h Hop) keys(m *rig.Message) keys {
	_, sender, _ := strings.Cut(cmp.Or(m.Header("P-Asserted-Identity"), m.Header("From")), "<")
	sender, _, _ = strings.Cut(sender, ">")
	p0, id := []byte(cmp.Or(h.P0, sender)), h.SPK.ID().Bytes()
	return keys{h.T, encode(id), derive(h.SPK, 0x51, p0, id), derive(h.SPK, 0x52, p0, id)}
}

func encode(b []byte) string { return base64.StdEncoding.EncodeToString(b) }

// xmlsec1 runs a command on the files body and other, with both keys.
func (k keys) xmlsec1(body, other []byte, command string, args ...string) []byte {
	k.t.Helper()
	dir := k.t.TempDir()
	for name, content := range map[string][]byte{"aes": k.confidentiality, "hmac": k.integrity, "body": body, "other": other} {
		check(k.t, os.WriteFile(filepath.Join(dir, name), content, 0o600))
	}
	run := exec.Command(testkit.Program(k.t, "xmlsec1"), append([]string{command, "--aeskey:" + k.name, "aes", "--hmackey:" + k.name, "hmac"}, args...)...)
	var stderr bytes.Buffer
	run.Dir, run.Stderr = dir, &stderr
	out, err := run.Output()
	if err != nil {
		k.t.Fatalf("xmlsec1 %s: %v\n%s\n%s\n%s", command, err, &stderr, body, other)
	}
	return out
}

// Protect is Encrypt and then Sign, for a message that says who it is from.
func (h Hop) Protect(m *rig.Message) *rig.Message { return h.Sign(h.Encrypt(m)) }

// Encrypt returns a copy of a message with its identities encrypted.
func (h Hop) Encrypt(m *rig.Message) *rig.Message {
	k, parts := h.keys(m), Parts(m)
	for i, part := range parts {
		if part.isXML() {
			parts[i].Body = k.encrypt(part.Body)
		}
	}
	return WithParts(m, parts)
}

func (k keys) encrypt(body []byte) []byte {
	for _, element := range clearElement.FindAllSubmatch(body, -1) {
		body = k.xmlsec1(body, fmt.Appendf(nil, encryptionTemplate, k.name),
			"--encrypt", "--xml-data", "body", "--node-xpath", fmt.Sprintf("//*[local-name()='%s']", element[1]), "other")
	}
	body = bytes.ReplaceAll(body, []byte(`type="Normal"`), []byte(`type="Encrypted"`))
	return clearURI.ReplaceAllFunc(body, func(attribute []byte) []byte {
		found, iv := clearURI.FindSubmatch(attribute), make([]byte, 12)
		rand.Read(iv)
		return fmt.Appendf(nil, `%s="sip:%s;iv=%s;key-id=%s;alg=128-aes-gcm@mc1-encrypted.3gppnetwork.org"`,
			found[1], encode(gcm(k.confidentiality, len(iv)).Seal(nil, iv, found[2], nil)), encode(iv), k.name)
	})
}

// Sign returns a copy of a message with a signature for each XML body.
func (h Hop) Sign(m *rig.Message) *rig.Message {
	k, parts := h.keys(m), Parts(m)
	signatures := []byte(`<signatures xmlns="urn:3gpp:ns:mcpttSignedDoc:1.0">`)
	for i, part := range parts {
		if part.isXML() {
			parts[i].ID = fmt.Sprintf("body%d@example.org", i)
			signed := k.xmlsec1(part.Body, fmt.Appendf(nil, signatureTemplate, parts[i].ID, k.name), "--sign", "--url-map:cid:"+parts[i].ID, "body", "other")
			signatures = append(signatures, signed[bytes.Index(signed, []byte("<Signature")):]...)
		}
	}
	return WithParts(m, append(parts, Part{Part: rig.Part{Type: TypeSignatures, Body: append(signatures, "</signatures>"...)}}))
}

// Open returns a copy of a message in clear. It fails the test unless every XML
// body is signed and shows no identity, indication or position.
func (h Hop) Open(m *rig.Message) *rig.Message {
	h.T.Helper()
	k, signatures := h.keys(m), m.Part(TypeSignatures)
	parts := slices.DeleteFunc(Parts(m), func(p Part) bool { return p.Type == TypeSignatures })
	if !bytes.Contains(signatures, []byte("<KeyName>"+k.name+"<")) { // xmlsec1 would take a key of any name
		h.T.Fatalf("no signature names %s: %v", h.SPK, m)
	}
	for i, part := range parts {
		if !part.isXML() {
			continue
		}
		if shown := identity.Find(part.Body); shown != nil {
			h.T.Fatalf("%s is in clear: %v", shown, m)
		}
		k.xmlsec1(part.Body, signatures, "--verify", "--url-map:cid:"+part.ID, "body", "--node-xpath", fmt.Sprintf("/*/*[.//@URI='cid:%s']", part.ID), "other")
		parts[i].Body = k.decrypt(part.Body)
	}
	return WithParts(m, parts)
}

func (k keys) decrypt(body []byte) []byte {
	k.t.Helper()
	for range bytes.Count(body, []byte("<EncryptedData")) { // one a run
		body = k.xmlsec1(body, nil, "--decrypt", "body")
	}
	return encryptedURI.ReplaceAllFunc(body, func(uri []byte) []byte {
		found := encryptedURI.FindSubmatch(uri)
		sealed, _ := base64.StdEncoding.AppendDecode(nil, found[1]) // what is not base64 does not open
		iv, _ := base64.StdEncoding.AppendDecode(nil, found[2])
		plain, err := gcm(k.confidentiality, 12).Open(nil, iv, sealed, nil)
		if err != nil || string(found[3]) != k.name {
			k.t.Fatalf("%s is not under the key %s: %v", uri, k.name, err)
		}
		return plain
	})
}
