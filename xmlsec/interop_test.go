package xmlsec

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"example.org/lmr-iwf/test/testkit"
	"example.org/lmr-iwf/xmlsec/mckey"
)

// xmlsec1 runs that program among some files and the two derived keys.
func xmlsec1(t *testing.T, files map[string][]byte, arguments ...string) ([]byte, error) {
	t.Helper()
	command := exec.CommandContext(t.Context(), testkit.Program(t, "xmlsec1"), arguments...)
	command.Dir = t.TempDir()
	files["aes"], files["hmac"] = testKey().confidentiality, testKey().integrity
	for name, data := range files {
		if err := os.WriteFile(filepath.Join(command.Dir, name), data, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	var stderr bytes.Buffer
	command.Stderr = &stderr
	out, err := command.Output()
	if err != nil {
		return nil, fmt.Errorf("xmlsec1: %w: %s", err, &stderr)
	}
	return out, nil
}

func TestXmlsec1VerifiesOurs(t *testing.T) {
	sent := protect(t, peer(true, true), sample())
	// It would take a key of any name.
	if n := bytes.Count(sent[signaturesAt].Body, []byte("<KeyName>MAAAAQ==</KeyName>")); n != binaryAt {
		t.Errorf("%d signatures name the key", n)
	}
	for i, part := range sent[:binaryAt] {
		verify := func(body []byte) error {
			_, err := xmlsec1(t, map[string][]byte{"body": body, "signed": sent[signaturesAt].Body}, "--verify",
				"--hmackey:MAAAAQ==", "hmac", "--url-map:"+part.cid(), "body", "--node-xpath", fmt.Sprintf("/*/*[%d]", i+1), "signed")
			return err
		}
		if err := verify(part.Body); err != nil {
			t.Error(err)
		}
		if verify(sample()[i].Body) == nil {
			t.Error("xmlsec1 took another body, so it checks nothing")
		}
	}
}

func TestXmlsec1DecryptsOurs(t *testing.T) {
	for _, at := range []int{infoAt, locationAt} {
		body := protect(t, peer(true, false), sample())[at].Body
		// It decrypts one element a run, and leaves the type attribute alone.
		for range bytes.Count(body, []byte("<EncryptedData")) {
			var err error
			if body, err = xmlsec1(t, map[string][]byte{"body": body}, "--decrypt", "--aeskey:MAAAAQ==", "aes", "body"); err != nil {
				t.Fatal(err)
			}
		}
		got := strings.NewReplacer(`type="Encrypted"`, `type="Normal"`, "&#13;", "&#xD;").Replace(strings.TrimSpace(string(body)))
		if want := string(sample()[at].Body); got != want {
			t.Errorf("xmlsec1 made\n%s, want\n%s", got, want)
		}
	}
}

const encryptionTemplate = `<EncryptedData xmlns="http://www.w3.org/2001/04/xmlenc#" Type="http://www.w3.org/2001/04/xmlenc#Content">
  <EncryptionMethod Algorithm="http://www.w3.org/2009/xmlenc11#aes128-gcm"/>
  <KeyInfo xmlns="http://www.w3.org/2000/09/xmldsig#"><KeyName>MAAAAQ==</KeyName></KeyInfo>
  <CipherData><CipherValue/></CipherData>
</EncryptedData>`

// In signatureTemplate, ~ stands for the prefix.
const signatureTemplate = `<signatures xmlns="urn:3gpp:ns:mcpttSignedDoc:1.0" xmlns:ds="http://www.w3.org/2000/09/xmldsig#" xmlns:unused="urn:x">
  <~Signature %s>
    <~SignedInfo>
      <!-- a comment -->
      <~CanonicalizationMethod Algorithm="%s"/>
      <~SignatureMethod Algorithm="http://www.w3.org/2001/04/xmldsig-more#hmac-sha256"/>
      <~Reference URI="cid:body@example.org">
        <~DigestMethod Algorithm="http://www.w3.org/2001/04/xmlenc#sha256"/><~DigestValue/>
      </~Reference>
    </~SignedInfo>
    <~SignatureValue/>
    <~KeyInfo><~KeyName>MAAAAQ==</~KeyName></~KeyInfo>
  </~Signature>
</signatures>`

func TestWeOpenWhatXmlsec1Makes(t *testing.T) {
	want := sample()[locationAt]
	body := bytes.ReplaceAll(want.Body, []byte(`type="Normal"`), []byte(`type="Encrypted"`))
	for _, element := range []string{"longitude", "latitude"} {
		var err error
		body, err = xmlsec1(t, map[string][]byte{"body": body, "template": []byte(encryptionTemplate)}, "--encrypt", "--aeskey:MAAAAQ==", "aes",
			"--xml-data", "body", "--node-name", "urn:3gpp:ns:mcdataLocationInfo:1.0:"+element, "template")
		if err != nil {
			t.Fatal(err)
		}
	}
	for _, canonicalization := range []string{inclusive, exclusive} {
		for prefix, declaration := range map[string]string{"ds:": "", "": `xmlns="` + nsSignature + `"`} {
			template := fmt.Sprintf(strings.ReplaceAll(signatureTemplate, "~", prefix), declaration, canonicalization)
			signed, err := xmlsec1(t, map[string][]byte{"body": body, "template": []byte(template)}, "--sign",
				"--hmackey:MAAAAQ==", "hmac", "--url-map:cid:body@example.org", "body", "template")
			if err != nil {
				t.Fatal(err)
			}
			wantOpened(t, peer(true, true), []Part{{signaturesType, "", signed}, {want.Type, "body@example.org", body}}, []Part{want})
		}
	}
}

func TestWorkedExample(t *testing.T) {
	var file struct {
		Constructed struct {
			XML map[string]string `json:"xml_protection"`
		}
	}
	if err := json.Unmarshal(testkit.Vector(t, "security.json"), &file); err != nil {
		t.Fatal(err)
	}
	v := file.Constructed.XML
	key, err := mckey.Parse(mckey.SPK, v["spk_id"], v["spk"])
	if err != nil {
		t.Fatal(err)
	}
	p := Peer{Policy: Policy{Sign: true}, SPKs: []mckey.Key{key}}
	body := Part{infoType, v["content_id_text"], []byte(v["body_text"])}

	if sent, err := p.Protect([]Part{body}, v["p0_text"]); err != nil || !bytes.Contains(sent[1].Body, []byte(v["signature_value_text"])) {
		t.Errorf("signed as %s, %v", sent, err)
	}
	opened, err := p.Open([]Part{body, {signaturesType, "", []byte(v["signatures_body_text"])}}, v["p0_text"])
	if err != nil || !bytes.Contains(opened[0].Body, []byte(`type="Normal">`+v["element_plaintext_text"])) {
		t.Errorf("opened as %s, %v", opened, err)
	}
	user, _ := encryptedUser(v["uri_encrypted_text"], "")
	if uri, err := decryptURI(user, deriveKeys(p.SPKs, v["p0_text"])); err != nil || uri != v["uri_plaintext_text"] {
		t.Errorf("the URI is %q, %v", uri, err)
	}
}
