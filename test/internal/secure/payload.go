// Package secure is the far end of the gateway's protection: xmlsec1 for XML, and
// TS 33.180 written out again for the rest. Of the product it uses only the type
// that holds a key, so that a mistake cannot cancel itself out.
package secure

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"slices"
	"testing"
	"time"

	"example.org/lmr-iwf/test/internal/rig"
	"example.org/lmr-iwf/xmlsec/mckey"
)

// TypeMIKEY is the media type of an I_MESSAGE.
const TypeMIKEY = "application/mikey"

// Setting returns a key as the configuration and the REST API take it.
func Setting(key mckey.Key) string {
	return fmt.Sprintf(`{"id": "%s", "key": "%x"}`, key.ID(), key.Secret())
}

// derive is the KDF of TS 33.180 F.1, cut to its last 16 octets.
func derive(key mckey.Key, fc byte, parameters ...[]byte) []byte {
	mac := hmac.New(sha256.New, key.Secret())
	mac.Write([]byte{fc})
	for _, p := range parameters {
		mac.Write(binary.BigEndian.AppendUint16(slices.Clone(p), uint16(len(p))))
	}
	return mac.Sum(nil)[16:]
}

func gcm(key []byte, nonceSize int) cipher.AEAD {
	block, _ := aes.NewCipher(key) // derive gives 16 octets
	aead, _ := cipher.NewGCMWithNonceSize(block, nonceSize)
	return aead
}

func payloadCipher(key mckey.Key) cipher.AEAD { return gcm(derive(key, 0x53, key.ID().Bytes()), 16) }

// Seal returns a whole message as a Protected Payload (TS 33.180 8.5.4).
func Seal(key mckey.Key, message []byte) []byte {
	iv := make([]byte, 16)
	rand.Read(iv)
	date := binary.BigEndian.AppendUint64(nil, uint64(time.Now().Unix()))[3:]
	head := slices.Concat([]byte{message[0] | 0x40}, date, []byte{0, 0, 0, 0, 0, 1}, iv, key.ID().Bytes())
	return slices.Concat(head, rig.TLVE(0x78, payloadCipher(key).Seal(nil, iv, message, head)...))
}

// Open returns the message in a Protected Payload, which may be in element 7A of
// a DATA PAYLOAD. Anything else fails the test.
func Open(t testing.TB, key mckey.Key, body []byte) []byte {
	t.Helper()
	var outer []byte
	if len(body) > 5 && body[0] == 0x03 && body[2] == 0x7A {
		outer, body = body[:2], body[5:]
	}
	if len(body) < 35 || body[0]&0x40 == 0 || !slices.Equal(body[28:32], key.ID().Bytes()) {
		t.Fatalf("%.80q is not protected with %s", body, key)
	}
	message, err := payloadCipher(key).Open(nil, body[12:28], body[35:], body[:32])
	check(t, err)
	return slices.Concat(outer, message)
}

// Sealed returns a copy of a message whose body of a type is protected.
func Sealed(m *rig.Message, mediaType string, key mckey.Key) *rig.Message {
	return new(*m).SetPart(mediaType, Seal(key, m.Part(mediaType)))
}

// Opened is the reverse of Sealed.
func Opened(t testing.TB, m *rig.Message, mediaType string, key mckey.Key) *rig.Message {
	t.Helper()
	return new(*m).SetPart(mediaType, Open(t, key, m.Part(mediaType)))
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
