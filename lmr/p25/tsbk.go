package p25

import (
	"encoding/binary"
	"errors"
	"fmt"

	"example.org/lmr-iwf/lmr/p25/internal/crc"
)

// TSBKBytes is the size of a trunking signalling block.
const TSBKBytes = 12

// TSBK is a trunking signalling block.
//
//	80 last block, 40 protected, 3F opcode | manufacturer | arguments (8) | CRC (2)
//
// A block does not say which way it travels, and opcodes are used twice: 27 is
// an alarm from a radio and a denial to one. The caller must know the direction.
type TSBK struct {
	LastBlock bool   `json:"last_block"`
	Protected bool   `json:"protected"`
	Opcode    Opcode `json:"opcode"`
	MFID      uint8  `json:"mfid"`
	Arguments Octets `json:"arguments"`
	// Name and Message are empty for a block that is encrypted or unknown.
	Name    string  `json:"name,omitempty"`
	Message Message `json:"message,omitempty"`
}

// Message is the meaning of a block: a pointer to one of this package's structs
// for inbound (ISP) and outbound (OSP) signalling packets.
type Message interface{ layout(*coder) }

// Opcode is the kind of a block, for its direction and manufacturer.
type Opcode uint8

// The standard opcodes that are known here, named by their service.
const (
	OpStatusUpdate        Opcode = 0x18
	OpStatusQueryResponse Opcode = 0x19
	OpStatusQuery         Opcode = 0x1A
	OpMessageUpdate       Opcode = 0x1C
	OpCallAlert           Opcode = 0x1F
	OpAck                 Opcode = 0x20
	OpCancelService       Opcode = 0x23
	OpExtendedFunction    Opcode = 0x24
	OpEmergencyAlarm      Opcode = 0x27
	OpDeny                Opcode = 0x27
	OpAffiliation         Opcode = 0x28
	OpAffiliationAnswer   Opcode = 0x29
	OpAffiliationQuery    Opcode = 0x2A
	OpDeregistration      Opcode = 0x2B
	OpLocationResponse    Opcode = 0x2B
	OpRegistration        Opcode = 0x2C
	OpLocationRequest     Opcode = 0x2D
	OpRegistrationCommand Opcode = 0x2D
	OpDeregistrationAck   Opcode = 0x2F
)

const (
	lastBlockBit = 0x80
	protectedBit = 0x40
	opcodeBits   = 0x3F
	crcOffset    = 10

	// Manufacturers 00 and 01 both mean the standard.
	lastStandardMFID = 0x01
	mfidMotorola     = 0x90
	opMotorolaAlarm  = 0x0A
)

// ErrCRC says that a block was damaged.
var ErrCRC = errors.New("TSBK: the CRC is wrong")

// DecodeISP reads a block that a radio sent.
func DecodeISP(block []byte) (TSBK, error) { return decodeTSBK(block, newISP) }

// DecodeOSP reads a block that a network sent.
func DecodeOSP(block []byte) (TSBK, error) { return decodeTSBK(block, newOSP) }

func decodeTSBK(block []byte, choose func(mfid uint8, opcode Opcode) Message) (TSBK, error) {
	if len(block) != TSBKBytes {
		return TSBK{}, fmt.Errorf("TSBK: a block has %d octets, not %d", TSBKBytes, len(block))
	}
	if binary.BigEndian.Uint16(block[crcOffset:]) != blockCRC(block) {
		return TSBK{}, ErrCRC
	}
	t := TSBK{
		LastBlock: block[0]&lastBlockBit != 0,
		Protected: block[0]&protectedBit != 0,
		Opcode:    Opcode(block[0] & opcodeBits),
		MFID:      block[1],
		Arguments: append(Octets(nil), block[2:crcOffset]...),
	}
	if message := choose(t.MFID, t.Opcode); message != nil && !t.Protected {
		c := coder{arguments: binary.BigEndian.Uint64(t.Arguments)}
		message.layout(&c)
		t.Name, t.Message = c.name, message
	}
	return t, nil
}

// EncodeTSBK writes a message as a last block, in clear. A value that is too
// large for its field is an error, and is never cut to fit.
func EncodeTSBK(message Message) ([]byte, error) {
	c := coder{writing: true}
	if message.layout(&c); c.err != nil {
		return nil, c.err
	}
	block := binary.BigEndian.AppendUint64([]byte{lastBlockBit | byte(c.opcode), c.mfid}, c.arguments)
	return binary.BigEndian.AppendUint16(block, blockCRC(block)), nil
}

func blockCRC(block []byte) uint16 { return ^crc.CCITT(0, block[:crcOffset]) }

// coder moves fields between a message and a block's arguments, either way, so
// that each layout is written once. Bits are numbered from the top of the block.
type coder struct {
	writing   bool
	name      string
	opcode    Opcode
	mfid      uint8
	arguments uint64
	err       error
}

const lastArgumentBit = 79

func (c *coder) is(name string, opcode Opcode) { c.name, c.opcode = name, opcode }

func field[T ~uint8 | ~uint16 | ~uint32](c *coder, first, last int, value *T) {
	shift, mask := lastArgumentBit-last, uint64(1)<<(last-first+1)-1
	switch {
	case !c.writing:
		*value = T(c.arguments >> shift & mask)
	case uint64(*value) > mask:
		c.err = fmt.Errorf("TSBK: %d does not fit bits %d to %d of %s", *value, first, last, c.name)
	default:
		c.arguments |= uint64(*value) << shift
	}
}

func (c *coder) flag(bit int, set *bool) {
	value := bitIf(*set, 1)
	if field(c, bit, bit, &value); !c.writing {
		*set = value == 1
	}
}
