package kmsdoc

import (
	"bytes"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"

	"example.org/lmr-iwf/iwf/internal/mikey/internal/vectors"
)

const sample = `<?xml version="1.0" encoding="UTF-16"?>
<SignedKmsResponse xmlns="urn:3gpp:ns:mcsecKMSInterface:1.0" xmlns:k="urn:3gpp:ns:mcsecKMSInterface:1.0"><KmsResponse><KmsMessage>
<KmsInit><k:KmsCertificate Role="Root">
  <k:KmsUri> kms.example.org </k:KmsUri><Issuer>Sûreté</Issuer>
  <ValidFrom>2026-01-01T00:00:00</ValidFrom><ValidTo>2027-01-01T01:00:00+01:00</ValidTo><Revoked>false</Revoked>
  <UserIdFormat>2</UserIdFormat><UserKeyPeriod> 100 </UserKeyPeriod><UserKeyOffset>7</UserKeyOffset>
  <PubEncKey>04AB
    cd</PubEncKey><PubAuthKey>04ef</PubAuthKey><ParameterSet>1</ParameterSet>
  <KmsDomainList><KmsDomain>example.org</KmsDomain></KmsDomainList>
</k:KmsCertificate></KmsInit>
<KmsKeyProv><KmsKeySet>
  <KmsUri>kms.example.org</KmsUri><UserUri>sip:a@example.org</UserUri><UserID> AAAA </UserID><KeyPeriodNo>9</KeyPeriodNo>
  <UserDecryptKey>5ec1</UserDecryptKey><UserSigningKeySSK>5ec2</UserSigningKeySSK><UserPubTokenPVT>03</UserPubTokenPVT>
</KmsKeySet></KmsKeyProv>
</KmsMessage></KmsResponse></SignedKmsResponse>`

func sampleDocument() Document {
	return Document{
		[]Certificate{{
			Role: "Root", KmsURI: "kms.example.org", UserIDFormat: "2", UserKeyPeriod: 100, UserKeyOffset: 7, ParameterSet: "1",
			ValidFrom: &Time{time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)}, ValidTo: &Time{time.Date(2027, 1, 1, 0, 0, 0, 0, time.UTC)},
			PubEncKey: Octets{4, 0xAB, 0xCD}, PubAuthKey: Octets{4, 0xEF}, Domains: &Domains{[]string{"example.org"}},
		}},
		[]KeySet{{"kms.example.org", "sip:a@example.org", "AAAA", 9, false, Octets{0x5E, 0xC1}, Octets{0x5E, 0xC2}, Octets{3}}},
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	crlf := strings.ReplaceAll(sample, "\n", "\r\n")
	little, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(crlf)
	big, _ := unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(sample)
	ours, _ := sampleDocument().Marshal("kms.example.org", "sip:a@example.org", time.Unix(0, 0))
	for name, file := range map[string]string{"UTF-8": sample, "BOM and CRLF": "\ufeff" + crlf, "UTF-16LE": little, "UTF-16BE": big, "ours": string(ours)} {
		got, err := Parse([]byte(file))
		if diff := cmp.Diff(sampleDocument(), got, cmp.Comparer(func(a, b Time) bool { return a.Equal(b.Time) })); err != nil || diff != "" {
			t.Errorf("%s: %v\n%s", name, err, diff)
		}
	}
}

func TestFaultsAreNamedWithoutTheKey(t *testing.T) {
	for _, c := range []struct{ old, with, cause string }{
		{"5ec1", `<EncryptedKey xmlns="http://www.w3.org/2001/04/xmlenc#"><CipherData/></EncryptedKey>`, "line 13: UserDecryptKey is wrapped"},
		{"5ec2", "5ec", "UserSigningKeySSK is not an even number"},
		{"5ec2", "&5ec2", "line 13: the XML is not well-formed"},
		{"</SignedKmsResponse>", "", "not well-formed"},
		{"<UserIdFormat>2", "<UserIdFormat>1", "UserIdFormat must be 2"},
		{"<ParameterSet>1", "<ParameterSet>2", "ParameterSet must be 1"},
		{" 100 ", "0", "UserKeyPeriod"},
		{"2026-01-01T", "1 January ", "a date is not"},
		{"sip:a@example.org", "", "UserUri must have"},
		{"<KmsMessage>", "<KmsError/><KmsMessage>", "KmsError"},
		{sample, "hello", "holds no KmsCertificate"},
	} {
		_, err := Parse([]byte(strings.Replace(sample, c.old, c.with, 1)))
		if err == nil || !strings.Contains(err.Error(), c.cause) || strings.Contains(err.Error(), "5ec") {
			t.Errorf("got %v, want %q", err, c.cause)
		}
	}
	if text := fmt.Sprintf("%#v %[1]v", sampleDocument().KeySets); strings.Contains(text, "5e") || strings.Contains(text, "94 19") {
		t.Errorf("a key set prints as %s", text)
	}
}

func TestPeriod(t *testing.T) {
	c := Certificate{UserKeyPeriod: 100, UserKeyOffset: 7}
	for since1900, want := range map[int64]uint64{-1: 0, 6: 0, 106: 0, 107: 1, 1<<32 + 11: 42949673} {
		if got := c.Period(time.Unix(since1900-NTPEpochOffset, 0)); got != want {
			t.Errorf("second %d is in period %d, want %d", since1900, got, want)
		}
	}
}

func TestPublishedUIDs(t *testing.T) {
	for _, v := range vectors.Load[[6]struct {
		URI    string
		KMS    string `json:"kms_uri"`
		Length uint64 `json:"key_period"`
		Offset uint64 `json:"key_offset"`
		Period uint64 `json:"period_no"`
		UID    vectors.Hex
	}](t, "published", "uid") {
		c := Certificate{KmsURI: v.KMS, UserKeyPeriod: v.Length, UserKeyOffset: v.Offset}
		if got := c.UID(v.URI, v.Period); !bytes.Equal(got, v.UID) {
			t.Errorf("%+v: got %x", v, got)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(sample))
	f.Fuzz(func(t *testing.T, file []byte) {
		doc, _ := Parse(file)
		for _, c := range doc.Certificates {
			if c.KmsURI == "" || len(c.UID("a", c.Period(time.Unix(0, 0)))) != 32 {
				t.Errorf("%+v is of no use", c)
			}
		}
	})
}
