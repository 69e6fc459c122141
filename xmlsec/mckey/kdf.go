package mckey

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
)

// Function codes of TS 33.180 F.1.
const (
	fcUserSalt           = 0x50
	fcXMLConfidentiality = 0x51
	fcXMLIntegrity       = 0x52
	fcDPCK               = 0x53
)

// untagged selects the bits of an ID below its purpose tag.
const untagged ID = 1<<purposeShift - 1

// KDFInput returns FC ‖ P0 ‖ L0 ‖ P1 ‖ L1 …, the input string of TS 33.220 B.2.
// A length has two octets, so no parameter may be longer than 65535.
func KDFInput(fc byte, parameters ...[]byte) []byte {
	s := []byte{fc}
	for _, p := range parameters {
		s = binary.BigEndian.AppendUint16(append(s, p...), uint16(len(p)))
	}
	return s
}

// derive is the KDF of TS 33.220 B.2, cut to its least significant 128 bits.
func (k Key) derive(fc byte, parameters ...[]byte) []byte {
	mac := hmac.New(sha256.New, []byte(*k.secret))
	mac.Write(KDFInput(fc, parameters...))
	return mac.Sum(nil)[sha256.Size-Size:]
}

// XMLKeys derives the keys that encrypt and sign XML (TS 33.180 F.1.4). p0 is
// the MC service user ID that both sides have agreed on. k must not be zero.
func (k Key) XMLKeys(p0 string) (confidentiality, integrity []byte) {
	return k.derive(fcXMLConfidentiality, []byte(p0), k.id.Bytes()),
		k.derive(fcXMLIntegrity, []byte(p0), k.id.Bytes())
}

// DPCK derives the key that encrypts a protected payload (TS 33.180 F.1.5).
// k must not be zero.
func (k Key) DPCK() []byte { return k.derive(fcDPCK, k.id.Bytes()) }

// Salted returns the same secret under its ID XOR the user's salt (TS 33.180
// F.1.3). That turns a GMK-ID into the user's GUK-ID, and back. k must not be zero.
func (k Key) Salted(user string) Key {
	salt := k.derive(fcUserSalt, []byte(user))[Size-idSize:]
	k.id ^= ID(binary.BigEndian.Uint32(salt)) & untagged
	return k
}
