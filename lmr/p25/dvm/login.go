package dvm

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"fmt"
)

const (
	saltOffset   = 6
	reasonOffset = 10
)

// Salt is the core's challenge to a peer that logs in.
type Salt [4]byte

// LoginPayload is the first step of a log-in.
func LoginPayload(peer uint32) []byte { return binary.BigEndian.AppendUint32([]byte("RPTL"), peer) }

// DecodeSalt reads the core's Ack of the first step.
func DecodeSalt(payload []byte) (Salt, error) {
	if len(payload) < saltOffset+len(Salt{}) {
		return Salt{}, fmt.Errorf("DVM: an answer of %d octets holds no salt", len(payload))
	}
	return Salt(payload[saltOffset:]), nil
}

// AuthenticatePayload is the second step.
func AuthenticatePayload(peer uint32, salt Salt, password string) []byte {
	digest := sha256.Sum256(append(salt[:], password...))
	return append(binary.BigEndian.AppendUint32([]byte("RPTK"), peer), digest[:]...)
}

// PeerConfig is how a peer describes itself.
type PeerConfig struct {
	Identity string `json:"identity"`
	Software string `json:"software"`
	// SysView asks for the sites' activity logs.
	SysView bool `json:"sysView,omitempty"`
}

// Payload is the third and last step.
func (c PeerConfig) Payload() []byte {
	object, _ := json.Marshal(c) // strings and a bool always marshal
	return append([]byte("RPTC\x00\x00\x00\x00"), object...)
}

// Reason is why the core sent a Nak. It is an error.
type Reason uint16

// The reasons for a Nak.
const (
	GeneralFailure Reason = iota
	ModeOff
	IllegalPacket
	Unauthorised
	WrongState
	BadConfiguration
	Reset
	AccessList
	Full
	Duplicate
)

// DecodeNak reads a Nak. One that is too short for a reason is a GeneralFailure.
func DecodeNak(payload []byte) Reason {
	if len(payload) < reasonOffset+2 {
		return GeneralFailure
	}
	return Reason(binary.BigEndian.Uint16(payload[reasonOffset:]))
}

// EndsSession reports whether the peer must log in again. The other reasons are
// about one frame.
func (r Reason) EndsSession() bool { return r >= Unauthorised }

func (r Reason) Error() string {
	explanations := [...]string{
		GeneralFailure:   "it gave no reason",
		ModeOff:          "P25 traffic is turned off there",
		IllegalPacket:    "it could not read a frame",
		Unauthorised:     "the password is wrong, or it has forgotten this peer",
		WrongState:       "it did not expect that step of the log-in",
		BadConfiguration: "it does not accept this peer's description",
		Reset:            "it has reset this peer",
		AccessList:       "this peer ID is not on its access list",
		Full:             "it has no room for another peer",
		Duplicate:        "another peer has this peer ID",
	}
	if int(r) >= len(explanations) {
		return fmt.Sprintf("the core refused with reason %d", uint16(r))
	}
	return "the core refused: " + explanations[r]
}
