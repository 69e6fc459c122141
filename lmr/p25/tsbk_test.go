package p25_test

import (
	"bytes"
	"errors"
	"testing"

	"github.com/google/go-cmp/cmp"

	"example.org/lmr-iwf/lmr/p25"
	"example.org/lmr-iwf/lmr/p25/internal/wiretest"
)

var (
	units  = p25.Units{Target: 0x123456, Source: 0xABCDEF}
	system = p25.System{WACN: 0xBEE00, SystemID: 0x3A7}
)

// blocks has each block without its CRC, and its meaning in each direction.
var blocks = []struct {
	hex     string
	in, out p25.Message
}{
	{"9800 8105 123456 abcdef", &p25.StatusUpdate{Status: 0x8105, Units: units}, &p25.StatusUpdate{Status: 0x8105, Units: units}},
	{"9900 8105 123456 abcdef", &p25.StatusQueryResponse{Status: 0x8105, Units: units}, nil},
	{"9a00 0000 123456 abcdef", &p25.StatusQuery{Units: units}, &p25.StatusQuery{Units: units}},
	{"9c00 0107 123456 abcdef", &p25.MessageUpdate{Code: 0x107, Units: units}, &p25.MessageUpdate{Code: 0x107, Units: units}},
	{"9f00 0000 123456 abcdef", &p25.CallAlert{Units: units}, &p25.CallAlert{Units: units}},
	{"a000 1800 000000 abcdef", &p25.UnitAck{Service: 0x18, Units: p25.Units{Source: 0xABCDEF}}, &p25.NetworkAck{Service: 0x18, Target: 0xABCDEF}},
	{"a300 a700 800065 abcdef", p25.CancelAlarm(0xABCDEF, 101), nil},
	{"a400 007f fffffc abcdef", nil, &p25.ExtendedFunction{Function: 0x7F, Argument: 0xFFFFFC, Target: 0xABCDEF}},
	{"a700 8131 000065 abcdef", &p25.EmergencyAlarm{SI1: 0x81, SI2: 0x31, Group: 101, Source: 0xABCDEF},
		&p25.Deny{Cause: p25.Cause{AIV: true, Service: 1, Reason: 0x31, Info: 101}, Target: 0xABCDEF}},
	{"a800 0003 a70065 abcdef", &p25.AffiliationRequest{SystemID: 0x3A7, Group: 101, Source: 0xABCDEF},
		&p25.AffiliationResponse{AnnouncementGroup: 0x3A7, Group: 101, Target: 0xABCDEF}},
	{"a900 00ff fe0065 abcdef", &p25.AffiliationQueryResponse{AnnouncementGroup: 0xFFFE, Group: 101, Source: 0xABCDEF}, nil},
	{"aa00 0000 123456 abcdef", nil, &p25.AffiliationQuery{Units: units}},
	{"ab00 00be e003a7 abcdef", &p25.DeregistrationRequest{System: system, Unit: 0xABCDEF},
		&p25.LocationRegistrationResponse{Group: 0xBEE0, RFSS: 3, Site: 0xA7, Target: 0xABCDEF}},
	{"ac00 21be e003a7 abcdef", &p25.RegistrationRequest{Capabilities: 0x21, System: system, Unit: 0xABCDEF},
		&p25.RegistrationResponse{Result: p25.Denied, SystemID: 0x1BE, SourceID: 0xE003A7, SourceAddress: 0xABCDEF}},
	{"ad00 0000 123456 abcdef", &p25.LocationRegistrationRequest{Area: 0x12, Group: 0x3456, Source: 0xABCDEF}, &p25.RegistrationCommand{Units: units}},
	{"af00 00be e003a7 abcdef", nil, &p25.DeregistrationAck{System: system, Unit: 0xABCDEF}},
	{"8a90 0000 000065 abcdef", nil, &p25.MotorolaAlarm{Group: 101, Source: 0xABCDEF}},

	// Another maker's opcode, and an encrypted block, mean nothing here.
	{"9690 c23f 3060ff ff0000", nil, nil},
	{"a790 0000 000065 0003e9", nil, nil},
	{"8a00 0000 000065 0003e9", nil, nil},
	{"e700 0000 000065 0003e9", nil, nil},
}

func checkBlock(t *testing.T, decode func([]byte) (p25.TSBK, error), block []byte, want p25.Message) {
	t.Helper()
	got, err := decode(block)
	if diff := cmp.Diff(want, got.Message); err != nil || diff != "" {
		t.Errorf("%x decoded with error %v (-want +got):\n%s", block, err, diff)
	}
	if want == nil {
		return
	}
	if written, err := p25.EncodeTSBK(want); !bytes.Equal(written, block) {
		t.Errorf("%T encoded as %x, %v, want %x", want, written, err, block)
	}
}

func TestBlocksAreReadByDirectionMakerAndOpcode(t *testing.T) {
	for _, b := range blocks {
		block := wiretest.Seal(wiretest.Hex(b.hex))
		checkBlock(t, p25.DecodeISP, block, b.in)
		checkBlock(t, p25.DecodeOSP, block, b.out)
	}
}

func TestNetworkAckNamesAUnitOrASystem(t *testing.T) {
	checkBlock(t, p25.DecodeOSP, wiretest.Seal(wiretest.Hex("a000 a700 123456 abcdef")),
		&p25.NetworkAck{AIV: true, Service: 0x27, Source: 0x123456, Target: 0xABCDEF})
	checkBlock(t, p25.DecodeOSP, wiretest.Seal(wiretest.Hex("a000 e8be e003a7 abcdef")),
		&p25.NetworkAck{AIV: true, EX: true, Service: 0x28, System: system, Target: 0xABCDEF})
}

func TestRegistrationResponseInventsNoWACN(t *testing.T) {
	checkBlock(t, p25.DecodeOSP, wiretest.Hex("ac0000010003e90003e9ddc2"),
		&p25.RegistrationResponse{Result: p25.Accepted, SystemID: 1, SourceID: 1001, SourceAddress: 1001})
}

func TestDamagedBlocksAreRefused(t *testing.T) {
	if _, err := p25.DecodeOSP(wiretest.Hex("609167ef32c1623034197de7")); !errors.Is(err, p25.ErrCRC) {
		t.Errorf("got %v", err)
	}
	for bit := range 8 * p25.TSBKBytes {
		block := wiretest.Hex("a70000000000650003e9e2ff")
		block[bit/8] ^= 1 << (bit % 8)
		if _, err := p25.DecodeISP(block); !errors.Is(err, p25.ErrCRC) {
			t.Errorf("a change of bit %d gave %v", bit, err)
		}
	}
	if _, err := p25.DecodeISP(make([]byte, 11)); err == nil {
		t.Error("a short block was accepted")
	}
}

func TestAGroupIsNeverCutToFit(t *testing.T) {
	if block, err := p25.EncodeTSBK(&p25.EmergencyAlarm{Group: 70000, Source: 1001}); err == nil {
		t.Errorf("group 70000 was written as %x", block)
	}
}

func FuzzTSBK(f *testing.F) {
	for _, b := range blocks {
		f.Add(wiretest.Hex(b.hex))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if len(data) == 10 {
			data = wiretest.Seal(data)
		}
		for _, decode := range []func([]byte) (p25.TSBK, error){p25.DecodeISP, p25.DecodeOSP} {
			if got, err := decode(data); err == nil && got.Message != nil {
				written, _ := p25.EncodeTSBK(got.Message)
				checkBlock(t, decode, written, got.Message)
			}
		}
	})
}
