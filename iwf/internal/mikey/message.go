package mikey

import (
	"crypto/rand"
	"encoding/binary"
	"time"

	"example.org/lmr-iwf/iwf/internal/mikey/eccsi"
	"example.org/lmr-iwf/iwf/internal/mikey/kmsdoc"
	"example.org/lmr-iwf/xmlsec/mckey"
)

// An I_MESSAGE (RFC 3830 6, RFC 6043 6, RFC 6509 4) is a header and a chain of
// payloads. "next" is the type of the payload that follows.
//
//	HDR        01 1A next V+PRF CSB-ID(4) #CS map-type map
//	T          next type seconds(4) fraction(4)
//	RAND       next length random
//	IDR        next role type length(2) identity
//	SP         next number protocol length(2) parameters
//	SAKKE      next parameter-set scheme length(2) R H
//	extension  next type length(2) data
//	SIGN       type+length(2) signature
const (
	version   = 1
	dataSAKKE = 26
	prfSHA256 = 1

	mapSRTP    = 0
	mapEmpty   = 1
	mapGeneric = 2

	payloadLast      = 0
	payloadSign      = 4
	payloadTime      = 5
	payloadPolicy    = 10
	payloadRand      = 11
	payloadIdentity  = 14
	payloadExtension = 21
	payloadSAKKE     = 26

	timeNTPUTC = 0
	timeNTP    = 1
	randSize   = 16

	roleInitiator    = 1
	roleResponder    = 2
	roleInitiatorKMS = 6
	roleResponderKMS = 7
	roleInitiatorUID = 8 // TS 33.180 E.7
	roleResponderUID = 9
	identityURI      = 1

	parameterSet1 = 1
	schemeUID     = 2

	extensionToSelf     = 6 // TS 33.180 E.5
	extensionParameters = 7 // TS 33.180 E.6

	signHeadECCSI = 2<<12 | eccsi.SignatureSize
)

// message is an I_MESSAGE without what an IWF has no use for: the crypto
// sessions and policies of SRTP, and RAND, which enters no MCData key.
type message struct {
	csbID                mckey.ID
	seconds              uint32 // since 1900, wrapping in 2036
	initiator, responder party
	encapsulated, toSelf []byte
	parameters           []byte
	signed, signature    []byte
}

// party is one end of a message, named by URI or by UID.
type party struct{ uri, uid, kms []byte }

func ntpSeconds(t time.Time) uint32 { return uint32(t.Unix() + kmsdoc.NTPEpochOffset) }

// time returns the message's time, in the NTP era nearest to now.
func (m *message) time(now time.Time) time.Time {
	return time.Unix(now.Unix()+int64(int32(m.seconds-ntpSeconds(now))), 0).UTC()
}

// identity is the place in a message for an IDR of some role.
type identity struct {
	role  byte
	value *[]byte
}

// identities returns those places in the order of sending.
func (m *message) identities() []identity {
	return []identity{
		{roleInitiator, &m.initiator.uri}, {roleInitiatorUID, &m.initiator.uid},
		{roleResponder, &m.responder.uri}, {roleResponderUID, &m.responder.uid},
		{roleInitiatorKMS, &m.initiator.kms}, {roleResponderKMS, &m.responder.kms},
	}
}

// marshal returns the octets to sign, which are all but the signature itself
// (RFC 3830 5.2).
func (m *message) marshal() []byte {
	b := append([]byte{version, dataSAKKE, payloadLast, prfSHA256}, m.csbID.Bytes()...)
	b = append(b, 0, mapEmpty)
	next := 2 // where the type of the next payload goes
	add := func(payloadType byte, fields []byte) {
		b[next], next = payloadType, len(b)
		b = append(append(b, payloadLast), fields...)
	}

	add(payloadTime, binary.BigEndian.AppendUint64([]byte{timeNTPUTC}, uint64(m.seconds)<<32))
	random := make([]byte, randSize)
	rand.Read(random)
	add(payloadRand, append([]byte{randSize}, random...))
	for _, id := range m.identities() {
		if *id.value != nil {
			add(payloadIdentity, appendCounted([]byte{id.role, identityURI}, *id.value))
		}
	}
	add(payloadSAKKE, appendCounted([]byte{parameterSet1, schemeUID}, m.encapsulated))
	if m.toSelf != nil {
		payload := appendCounted([]byte{payloadLast, parameterSet1, schemeUID}, m.toSelf)
		add(payloadExtension, appendCounted([]byte{extensionToSelf}, payload))
	}
	if m.parameters != nil {
		add(payloadExtension, appendCounted([]byte{extensionParameters}, m.parameters))
	}
	b[next] = payloadSign
	return binary.BigEndian.AppendUint16(b, signHeadECCSI)
}
