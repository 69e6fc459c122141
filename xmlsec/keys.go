package xmlsec

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"strings"

	"example.org/lmr-iwf/xmlsec/mckey"
)

const ivSize = 12

// xmlKey is what one SPK yields for one P0. XML is never under the SPK itself.
type xmlKey struct {
	id                         mckey.ID
	confidentiality, integrity []byte
}

type xmlKeys []xmlKey

func deriveKeys(spks []mckey.Key, p0 string) xmlKeys {
	var keys xmlKeys
	for _, spk := range spks {
		if !spk.IsZero() {
			confidentiality, integrity := spk.XMLKeys(p0)
			keys = append(keys, xmlKey{spk.ID(), confidentiality, integrity})
		}
	}
	return keys
}

// name is the key's KeyName and key-id.
func (k xmlKey) name() string { return encodeBase64(k.id.Bytes()) }

// named returns the keys that a KeyName selects. The name is optional, and
// without one every key is a candidate.
func (keys xmlKeys) named(name string) (xmlKeys, error) {
	if len(keys) == 0 {
		return nil, errors.New("no SPK is configured for this peer")
	}
	if name == "" {
		return keys, nil
	}
	id, err := decodeBase64(name)
	if err != nil {
		return nil, errors.New("the key's name is not base64")
	}
	keys = slices.DeleteFunc(slices.Clone(keys), func(k xmlKey) bool { return !bytes.Equal(k.id.Bytes(), id) })
	if len(keys) == 0 {
		return nil, fmt.Errorf("no SPK has the ID %.8x", id)
	}
	return keys, nil
}

func (k xmlKey) gcm() (cipher.AEAD, error) {
	block, err := aes.NewCipher(k.confidentiality)
	if err != nil {
		return nil, err
	}
	return cipher.NewGCMWithRandomNonce(block)
}

// seal returns IV ‖ ciphertext ‖ tag.
func (k xmlKey) seal(plaintext []byte) ([]byte, error) {
	gcm, err := k.gcm()
	if err != nil {
		return nil, err
	}
	return gcm.Seal(nil, nil, plaintext, nil), nil
}

// open decrypts IV ‖ ciphertext ‖ tag with the key that a KeyName selects.
func (keys xmlKeys) open(name string, sealed []byte) ([]byte, error) {
	keys, err := keys.named(name)
	if err != nil {
		return nil, err
	}
	for _, key := range keys {
		gcm, err := key.gcm()
		if err != nil {
			return nil, err
		}
		if plaintext, err := gcm.Open(nil, nil, sealed, nil); err == nil {
			return plaintext, nil
		}
	}
	return nil, errors.New("the ciphertext was altered, or the sender's SPK or P0 differs from ours")
}

func encodeBase64(b []byte) string { return base64.StdEncoding.EncodeToString(b) }

// decodeBase64 takes either alphabet, with or without padding and white space.
func decodeBase64(s string) ([]byte, error) {
	return base64.RawStdEncoding.DecodeString(strings.Map(func(r rune) rune {
		switch r {
		case '-':
			return '+'
		case '_':
			return '/'
		case ' ', '\t', '\r', '\n':
			return -1
		}
		return r
	}, strings.TrimRight(s, "="+whiteSpace)))
}
