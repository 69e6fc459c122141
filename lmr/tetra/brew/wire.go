package brew

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/google/uuid"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/tetra"
)

// kind is a message's class and type, its first two octets.
type kind uint16

// Integers after the kind are little-endian; short data keeps its own order.
const (
	// ISSI(4) seconds(8) nanoseconds(4), and for groups GSSI(4) each
	deregister  kind = 0xF000
	register    kind = 0xF001
	reregister  kind = 0xF002
	affiliate   kind = 0xF008
	deaffiliate kind = 0xF009
	// UUID source(4) group(4) priority ...
	groupTalk kind = 0xF102
	// UUID source(4) destination(4) external number(32) priority ...
	callSetup kind = 0xF104
	// UUID source(4) destination(4) external number(32)
	shortTransfer kind = 0xF10B
	// UUID bits(2) data
	sdsTransfer kind = 0xF201
	// UUID 08 00 status
	sdsReport kind = 0xF202

	firstClass, errorClass, lastClass = 0xF0, 0xF3, 0xF4
)

const (
	subscriberSize = 18
	// uuidEnd and routeEnd are where those fields end in a call or data message.
	uuidEnd     = 18
	routeEnd    = uuidEnd + 8
	numberEnd   = routeEnd + 32
	dataStart   = uuidEnd + 2
	addressSize = 8
)

// message is what the gateway reads of a Brew message. The kinds that it has no
// use for, such as voice, have only their kind.
type message struct {
	kind kind
	id   uuid.UUID
	// source is also the ISSI of a subscriber message.
	source, destination lmr.ID
	groups              []lmr.ID
	priority            uint8
	data                tetra.Bits
}

var leastSize = map[kind]int{
	deregister: subscriberSize, register: subscriberSize, reregister: subscriberSize,
	affiliate: subscriberSize, deaffiliate: subscriberSize,
	groupTalk: routeEnd + 1, callSetup: numberEnd + 1, shortTransfer: numberEnd,
	sdsTransfer: dataStart, sdsReport: dataStart + 1,
}

func parse(b []byte) (m message, err error) {
	if len(b) < 2 || b[0] < firstClass || b[0] > lastClass {
		return m, errors.New("a message is not Brew")
	}
	m.kind = kind(binary.BigEndian.Uint16(b))
	if len(b) < leastSize[m.kind] {
		return m, fmt.Errorf("message %04X needs %d octets and has %d", m.kind, leastSize[m.kind], len(b))
	}
	switch m.kind {
	case deregister, register, reregister, affiliate, deaffiliate:
		err = m.readSubscriber(b)
	case groupTalk:
		m.readRoute(b)
		m.priority = b[routeEnd]
	case callSetup:
		m.readRoute(b)
		m.priority = b[numberEnd]
	case shortTransfer:
		m.readRoute(b)
	case sdsTransfer, sdsReport:
		err = m.readData(b)
	}
	if err != nil {
		return m, fmt.Errorf("message %04X: %w", m.kind, err)
	}
	return m, nil
}

func readID(b []byte) lmr.ID { return lmr.ID(binary.LittleEndian.Uint32(b)) }

func (m *message) readSubscriber(b []byte) error {
	if (len(b)-subscriberSize)%4 != 0 {
		return errors.New("its last group is cut short")
	}
	for groups := b[subscriberSize:]; len(groups) > 0; groups = groups[4:] {
		if err := lmr.TETRA.CheckTalkgroup(readID(groups)); err != nil {
			return err
		}
		m.groups = append(m.groups, readID(groups))
	}
	m.source = readID(b[2:])
	return lmr.TETRA.CheckRadio(m.source)
}

func (m *message) readRoute(b []byte) {
	m.id, m.source, m.destination = uuid.UUID(b[2:uuidEnd]), readID(b[uuidEnd:]), readID(b[uuidEnd+4:])
}

func (m *message) readData(b []byte) (err error) {
	m.id = uuid.UUID(b[2:uuidEnd])
	bits, data := int(binary.LittleEndian.Uint16(b[uuidEnd:])), b[dataStart:]
	// One dialect puts the addresses before the data without counting them.
	if len(data) == (bits+7)/8+addressSize {
		m.source, m.destination, data = readID(data), readID(data[4:]), data[addressSize:]
	}
	m.data, err = tetra.Cut(data, bits)
	return err
}

func begin(k kind, id uuid.UUID) []byte {
	return append(binary.BigEndian.AppendUint16(nil, uint16(k)), id[:]...)
}

func encodeShortTransfer(id uuid.UUID, source, destination lmr.ID) []byte {
	b := binary.LittleEndian.AppendUint32(begin(shortTransfer, id), uint32(source))
	b = binary.LittleEndian.AppendUint32(b, uint32(destination))
	return append(b, make([]byte, numberEnd-routeEnd)...)
}

func encodeData(k kind, id uuid.UUID, data tetra.Bits) []byte {
	return append(binary.LittleEndian.AppendUint16(begin(k, id), uint16(data.Len())), data.Octets...)
}

func encodeSuccess(id uuid.UUID) []byte {
	return encodeData(sdsReport, id, tetra.Bits{Octets: []byte{0}})
}
