package mikey

import (
	"bytes"
	"encoding/base64"
	"fmt"

	"example.org/lmr-iwf/iwf/internal/mikey/eccsi"
	"example.org/lmr-iwf/iwf/internal/mikey/sakke"
	"example.org/lmr-iwf/xmlsec/mckey"
)

// maxMessageSize limits an I_MESSAGE as it arrives. A usual one has 600 octets.
const maxMessageSize = 16 << 10

// parser reads one message.
type parser struct {
	reader
	message
	timestamp, random []byte
}

// parse reads an I_MESSAGE in binary or in base64 (RFC 3830 10).
func parse(data []byte) (*message, error) {
	data, err := binaryForm(data)
	if err != nil {
		return nil, err
	}
	p := &parser{reader: reader{data: data}}
	for next := p.header(); next != payloadSign && p.err == nil; {
		next = p.payload(next)
	}
	p.expect("the signature's type and length", 2, signHeadECCSI)
	p.signed, p.signature = data[:p.offset], p.take(eccsi.SignatureSize)
	if p.left() > 0 {
		p.fail("something follows the signature")
	}
	p.checkMandatory()
	return &p.message, p.err
}

func binaryForm(data []byte) ([]byte, error) {
	if len(data) > maxMessageSize {
		return nil, fmt.Errorf("%w: it is longer than %d octets", ErrMalformed, maxMessageSize)
	}
	if len(data) > 0 && data[0] == version {
		return data, nil
	}
	text := bytes.TrimRight(bytes.Join(bytes.Fields(data), nil), "=")
	decoded, err := base64.RawStdEncoding.AppendDecode(nil, text)
	if err != nil {
		return nil, fmt.Errorf("%w: it is neither MIKEY version 1 nor base64", ErrMalformed)
	}
	return decoded, nil
}

func (p *parser) header() (next byte) {
	p.expect("the version", 1, version)
	p.expect("the data type", 1, dataSAKKE)
	next = p.octet()
	p.take(1) // V is ignored (RFC 6509 4.1), and the PRF is not used
	p.csbID = mckey.ID(p.number(4))
	switch sessions, mapType := int(p.octet()), p.octet(); mapType {
	case mapEmpty:
	case mapSRTP:
		p.take(9 * sessions) // policy, SSRC, ROC
	case mapGeneric:
		for range sessions {
			p.take(2)                     // CS ID, protocol
			p.take(int(p.octet() & 0x7F)) // policies
			p.counted(2)                  // session data
			p.counted(1)                  // SPI
		}
	default:
		p.fail("the map type %d is unknown", mapType)
	}
	return next
}

func (p *parser) payload(payloadType byte) (next byte) {
	next = p.octet()
	switch payloadType {
	case payloadTime:
		if kind := p.octet(); kind != timeNTPUTC && kind != timeNTP {
			p.fail("the timestamp's type %d is not NTP", kind)
		}
		p.seconds = uint32(p.number(4))
		p.once("T", &p.timestamp, p.take(4))
	case payloadRand:
		p.once("RAND", &p.random, p.counted(1))
	case payloadIdentity:
		p.identity()
	case payloadPolicy:
		p.take(2)
		p.counted(2)
	case payloadSAKKE:
		p.once("SAKKE", &p.encapsulated, p.sakke())
	case payloadExtension:
		p.extension()
	case payloadLast:
		p.fail("it is not signed")
	default:
		p.fail("the payload type %d is not supported", payloadType)
	}
	return next
}

// once keeps a value that a message may hold only one of.
func (p *parser) once(name string, place *[]byte, value []byte) {
	if *place != nil {
		p.fail("%s is repeated", name)
	}
	*place = value
}

func (p *parser) identity() {
	role, _, value := p.octet(), p.octet(), p.counted(2)
	for _, id := range p.identities() {
		if id.role == role {
			p.once("an IDR", id.value, value)
		}
	}
}

func (r *reader) sakke() []byte {
	r.expect("the SAKKE parameter set", 1, parameterSet1)
	r.expect("the ID scheme", 1, schemeUID)
	r.expect("the length of the SAKKE data", 2, sakke.EncapsulatedSize)
	return r.take(sakke.EncapsulatedSize)
}

func (p *parser) extension() {
	switch kind, data := p.octet(), p.counted(2); kind {
	case extensionToSelf:
		// The receiver has no use for it, so a bad one is only left out.
		inner := reader{data: data}
		inner.take(1) // next
		p.once("SAKKE-to-self", &p.toSelf, inner.sakke())
	case extensionParameters:
		p.once("the key parameters extension", &p.parameters, data)
	}
}

// checkMandatory applies TS 33.180 E.1.2.
func (p *parser) checkMandatory() {
	for _, payload := range []struct {
		name string
		size int
	}{
		{"T", len(p.timestamp)},
		{"RAND", len(p.random)},
		{"IDRi", len(p.initiator.uri) + len(p.initiator.uid)},
		{"IDRr", len(p.responder.uri) + len(p.responder.uid)},
		{"IDRkmsi", len(p.initiator.kms)},
		{"IDRkmsr", len(p.responder.kms)},
		{"SAKKE", len(p.encapsulated)},
	} {
		if payload.size == 0 {
			p.fail("%s is missing", payload.name)
		}
	}
}
