package dvm

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strconv"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/p25"
)

// The payload of P25Traffic that holds a trunking block:
//
//	0 "P25D" | 4 opcode | 5 source (3) | 8 destination (3) | 15 manufacturer |
//	22 data unit | 23 length | 24 air frame (45) | 69 zeros (8)
const (
	trafficMark       = "P25D"
	opcodeOffset      = 4
	sourceOffset      = 5
	destinationOffset = 8
	mfidOffset        = 15
	dataUnitOffset    = 22
	lengthOffset      = 23
	airOffset         = 24
	signallingBytes   = 77

	signallingUnit = 0x07
	opcodeBits     = 0x3F
)

// ErrNotSignalling says that traffic is voice or packet data.
var ErrNotSignalling = errors.New("DVM: the traffic is not signalling")

// Signalling is a trunking block on its way between peers.
type Signalling struct {
	// Source and Destination are for the core's access lists. A receiver goes by
	// the block.
	Source, Destination lmr.ID
	Message             p25.Message
}

// Payload writes the payload of a P25Traffic frame.
func (s Signalling) Payload() ([]byte, error) {
	block, err := p25.EncodeTSBK(s.Message)
	if err != nil {
		return nil, err
	}
	payload := make([]byte, signallingBytes)
	copy(payload, trafficMark)
	payload[opcodeOffset], payload[mfidOffset] = block[0]&opcodeBits, block[1]
	putID(payload[sourceOffset:], s.Source)
	putID(payload[destinationOffset:], s.Destination)
	payload[dataUnitOffset], payload[lengthOffset] = signallingUnit, airBytes
	copy(payload[airOffset:], encodeAir(block))
	return payload, nil
}

func putID(field []byte, id lmr.ID) {
	field[0], field[1], field[2] = byte(id>>16), byte(id>>8), byte(id)
}

// DecodeBlock takes the trunking block out of a P25Traffic payload. Which way
// the block travels is not recorded.
func DecodeBlock(payload []byte) ([]byte, error) {
	switch {
	case len(payload) < airOffset || !bytes.HasPrefix(payload, []byte(trafficMark)):
		return nil, errors.New("DVM: the traffic has no P25 header")
	case payload[dataUnitOffset] != signallingUnit:
		return nil, ErrNotSignalling
	case len(payload) < airOffset+airBytes:
		return nil, fmt.Errorf("DVM: %d octets are too few for a trunking block", len(payload))
	}
	return decodeAir(payload[airOffset:])
}

const activityOffset = 11

// alarmLine is dvmhost's wording, which is not a stable interface.
var alarmLine = regexp.MustCompile(`^A: \S+ \S+ P25 RF emergency alarm(?: request)+ from (\d{1,8})[\s\x00]*$`)

// LoggedAlarm returns the radio whose alarm an Activity payload tells of.
func LoggedAlarm(payload []byte) (radio lmr.ID, found bool) {
	match := alarmLine.FindSubmatch(payload[min(activityOffset, len(payload)):])
	if match == nil {
		return 0, false
	}
	id, _ := strconv.Atoi(string(match[1])) // eight digits always fit
	return lmr.ID(id), true
}
