package protected

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/rand"
	"encoding/binary"
	"fmt"
	"math"
	"time"

	"example.org/lmr-iwf/xmlsec/mckey"
)

// The MCData Protected Payload (TS 33.180 8.5.4):
//
//	 0  message type      1
//	 1  date and time     5
//	 6  payload ID        4   0 for a single message
//	10  sequence number   1   likewise
//	11  algorithm         1
//	12  IV               16   all of it is the GCM nonce
//	28  DPPK-ID           4   the associated data ends here
//	32  Payload IEI       1
//	33  length            2
//	35  ciphertext ‖ tag
const (
	algorithmAt  = 11
	ivAt         = 12
	keyIDAt      = 28
	ieiAt        = 32
	lengthAt     = 33
	ciphertextAt = 35

	tagSize   = 16
	aes128GCM = 1
	// contentBinary is the content type that some senders put before the ciphertext.
	contentBinary = 0x02
)

// MaxSize is the longest clear message, such that every form's lengths fit two octets.
const MaxSize = math.MaxUint16 - ciphertextAt - tagSize

// payload is a Protected Payload whose lengths have been checked.
type payload []byte

func parsePayload(b []byte) (payload, error) {
	if len(b) > 0 && b[0]&flagAuthenticated != 0 {
		return nil, errAuthenticated
	}
	if len(b) < ciphertextAt+tagSize {
		return nil, fmt.Errorf("%w: %d octets are too few", ErrMalformed, len(b))
	}
	stated, actual := int(binary.BigEndian.Uint16(b[lengthAt:])), len(b)-ciphertextAt
	if stated != actual && (stated != actual-1 || b[ciphertextAt] != contentBinary) {
		return nil, fmt.Errorf("%w: its length is %d, but %d octets follow", ErrMalformed, stated, actual)
	}
	if b[algorithmAt] != aes128GCM {
		return nil, fmt.Errorf("%w: algorithm %d; only 1, AES-128-GCM, is known", ErrUnsupported, b[algorithmAt])
	}
	return b, nil
}

func (p payload) keyID() mckey.ID { return mckey.ID(binary.BigEndian.Uint32(p[keyIDAt:])) }

func (p payload) decrypt(key mckey.Key) ([]byte, error) {
	if p.keyID() != key.ID() {
		return nil, fmt.Errorf("%w: it is under key %s, and we have %s", ErrDecrypt, p.keyID(), key)
	}
	gcm, err := newGCM(key)
	if err != nil {
		return nil, err
	}
	iv, associated, sealed := p[ivAt:keyIDAt], p[:ieiAt], p[ciphertextAt:]
	plaintext, err := gcm.Open(nil, iv, sealed, associated)
	if err != nil && sealed[0] == contentBinary {
		plaintext, err = gcm.Open(nil, iv, sealed[1:], associated)
	}
	if err != nil {
		return nil, fmt.Errorf("%w: it was altered, or the sender's %s differs from ours", ErrDecrypt, key)
	}
	return plaintext, nil
}

func newGCM(key mckey.Key) (cipher.AEAD, error) {
	if key.IsZero() {
		return nil, fmt.Errorf("%w: none was given", ErrWrongKey)
	}
	block, err := aes.NewCipher(key.DPCK())
	if err != nil {
		return nil, err
	}
	return cipher.NewGCMWithNonceSize(block, keyIDAt-ivAt)
}

func encrypt(key mckey.Key, messageType, iei byte, plaintext []byte, now time.Time) ([]byte, error) {
	if len(plaintext) > MaxSize {
		return nil, fmt.Errorf("%w: %d octets exceed the limit of %d", ErrMalformed, len(plaintext), MaxSize)
	}
	gcm, err := newGCM(key)
	if err != nil {
		return nil, err
	}
	head := make([]byte, ciphertextAt)
	binary.BigEndian.PutUint64(head, uint64(now.Unix())<<16) // into octets 1 to 5
	head[0], head[algorithmAt], head[ieiAt] = messageType|flagProtected, aes128GCM, iei
	rand.Read(head[ivAt:keyIDAt])
	copy(head[keyIDAt:], key.ID().Bytes())
	binary.BigEndian.PutUint16(head[lengthAt:], uint16(len(plaintext)+tagSize))
	return append(head, gcm.Seal(nil, head[ivAt:keyIDAt], plaintext, head[:ieiAt])...), nil
}

// SealKeyParameters protects the key parameters of a MIKEY message (TS 33.180
// E.6.1), which are no MCData message. The IEI is 0, as vendors send it there.
func SealKeyParameters(key mckey.Key, parameters []byte, now time.Time) ([]byte, error) {
	return encrypt(key, typeData, 0, parameters, now)
}

// OpenKeyParameters is the reverse of SealKeyParameters.
func OpenKeyParameters(key mckey.Key, sealed []byte) ([]byte, error) {
	p, err := parsePayload(sealed)
	if err != nil {
		return nil, err
	}
	return p.decrypt(key)
}
