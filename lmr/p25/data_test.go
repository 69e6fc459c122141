package p25_test

import (
	"encoding/hex"
	"encoding/json"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/p25"
	"example.org/lmr-iwf/lmr/p25/internal/wiretest"
)

// sample is a message and its octets. Some forms are read and never written.
type sample[T any] struct {
	name, hex string
	want      T
	readOnly  bool
}

var tmsSamples = []sample[p25.TMS]{
	{"text", "000c e0 00 83 04 0d000a00 4f004b00", p25.TMS{AckBit: true, Sequence: new(uint8(3)), Text: "OK"}, false},
	{"text is little-endian", "000e a0 00 8f 04 0d000a00 5a0061007c01", p25.TMS{Sequence: new(uint8(15)), Text: "Zaż"}, false},
	{"sequence 32 needs the second extension", "000a e0 00 80 24 0d000a00 7800", p25.TMS{AckBit: true, Sequence: new(uint8(32)), Text: "x"}, false},
	{"address", "000c a0 02 3700 81 04 0d000a00 7800", p25.TMS{Address: p25.Octets{'7', 0}, Sequence: new(uint8(1)), Text: "x"}, false},
	{"only one line break is dropped", "000e a0 00 81 04 0d000a00 0d000a00 7800", p25.TMS{Sequence: new(uint8(1)), Text: "\r\nx"}, false},
	{"trailing NULs", "0009 c0 00 81 04 7800 0000 00", p25.TMS{AckBit: true, Sequence: new(uint8(1)), Text: "x"}, true},
	{"further extensions", "0008 a0 00 81 84 81 01 7800", p25.TMS{Sequence: new(uint8(1)), Text: "x"}, true},
	{"octets beyond the length", "0006 a0 00 81 04 7800 7900", p25.TMS{Sequence: new(uint8(1)), Text: "x"}, true},
	{"ack", "0003 9f 00 1f", p25.TMS{Type: p25.TMSAck, Sequence: new(uint8(31))}, false},
	{"long ack", "0004 9f 00 9f 60", p25.TMS{Type: p25.TMSAck, Sequence: new(uint8(127))}, false},
	{"ack with the reserved bit", "0003 bf 00 02", p25.TMS{Type: p25.TMSAck, Sequence: new(uint8(2))}, true},
	{"availability", "0003 d0 00 03", p25.TMS{Type: p25.TMSAvailability, AckBit: true, Capability: 3}, false},
	{"ack of availability", "0002 1f 00", p25.TMS{Type: p25.TMSAck}, false},
}

var arsSamples = []sample[p25.ARS]{
	{"registration", "0009 f0 20 04 31303031 00 00", p25.ARS{AckBit: true, Event: p25.ARSFirst, DeviceID: "1001"}, false},
	{"octets beyond the length", "0009 f0 20 04 31323334 00 00 5e6ca7", p25.ARS{AckBit: true, Event: p25.ARSFirst, DeviceID: "1234"}, true},
	{"user", "0009 f5 40 01 37 01 61 02 7077", p25.ARS{Type: p25.ARSUserRegistration, AckBit: true, Event: p25.ARSRefresh, DeviceID: "7", UserID: "a", Password: "pw"}, false},
	{"accepted", "0002 bf 04", p25.ARS{Type: p25.ARSResponse, Refresh: 4}, false},
	{"refused", "0002 ff 00", p25.ARS{Type: p25.ARSResponse, AckBit: true}, false},
	{"timed out", "0002 ff 02", p25.ARS{Type: p25.ARSResponse, AckBit: true, Reason: 2}, false},
	{"query", "0001 74", p25.ARS{Type: p25.ARSQuery, AckBit: true}, false},
	{"answer to a query", "0001 3f", p25.ARS{Type: p25.ARSResponse}, false},
	{"de-registration", "0001 31", p25.ARS{Type: p25.ARSDeviceDeregistration}, false},
}

func triggered(report p25.LRRPReport) p25.LRRP {
	return p25.LRRP{Type: p25.LRRPTriggeredReport, RequestID: p25.Octets{1}, Report: report}
}

var (
	northWest   = &lmr.Location{Lat: 45, Lon: -90}
	lrrpSamples = []sample[p25.LRRP]{
		{"emergency request", "09 06 220107 34 4a02", p25.LRRP{Type: p25.LRRPTriggeredRequest, RequestID: p25.Octets{7},
			Request: p25.LRRPRequest{Periodic: true, Condition: p25.LRRPEmergency}}, false},
		{"periodic request", "09 0a 51 54 62 57 34 31822c 7864", p25.LRRP{Type: p25.LRRPTriggeredRequest, Request: p25.LRRPRequest{
			Periodic: true, Interval: 300, Distance: 100,
			WantAccuracy: true, WantTime: true, WantAltitude: true, WantSpeed: true, WantDirection: true}}, false},
		{"west", "0d 0c 220101 66 40000000 c0000000", triggered(p25.LRRPReport{Position: northWest}), false},
		{"west with a short ID", "0d0b23016640000000c0000000", triggered(p25.LRRPReport{Position: northWest}), true},
		{"south is a sign bit", "0d0b230166b1c71c7269f49f4a", triggered(p25.LRRPReport{Position: &lmr.Location{Lat: -35, Lon: 149}}), true},
		{"empty", "0d 00", p25.LRRP{Type: p25.LRRPTriggeredReport}, true},
		{"no fix yet", "0d 06 220101 378400", triggered(p25.LRRPReport{Result: p25.LRRPNoFixYet}), false},
		{"success", "0d 04 220101 38", triggered(p25.LRRPReport{}), false},
		{"constant table", "0c 06 02aabb 2301 38", triggered(p25.LRRPReport{}), true},
		{"every figure", "0d 1f 2301 341fa842 0000 55 40000000c0000000 0540 c10040 0200 6c0120 562d 6544", triggered(p25.LRRPReport{
			Time: new(time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)), Position: northWest, Radius: new(5.5), Altitude: new(-128.5),
			AltitudeAccuracy: new(2.0), Speed: new(1.25), Direction: new(uint16(90)), Confidence: new(uint8(68))}), true},
		{"an impossible time spares the position", "0d 11 2301 340000000000 66 40000000c0000000", triggered(p25.LRRPReport{Position: northWest}), true},
		{"an unknown token ends the reading", "0d 0e 220101 66 40000000c0000000 7f66", p25.LRRP{Type: p25.LRRPTriggeredReport,
			RequestID: p25.Octets{1}, Report: p25.LRRPReport{Position: northWest}, Unread: p25.Octets{0x7f, 0x66}}, false},
	}
)

const (
	noIndicator = "000000000000000000"
	hello       = "0c 0008 80 002329 98967f 01"
)

var (
	helloHeader = &p25.KMMHeader{MessageID: 0x0c, Length: 8, ResponseKind: 2, DestinationRSI: 9001, SourceRSI: 9999999}
	kmmSamples  = []sample[p25.KMM]{
		{"bare", hello, p25.KMM{Header: helloHeader}, true},
		{"clear", "00 00 80 0000" + noIndicator + hello, p25.KMM{Preamble: &p25.KMMPreamble{Algorithm: 0x80}, Header: helloHeader}, true},
		{"clear with no version", "00 80 0000" + noIndicator + hello, p25.KMM{Preamble: &p25.KMMPreamble{Algorithm: 0x80}, Header: helloHeader}, true},
		{"encrypted", "00 90 84 1234" + noIndicator + hello, p25.KMM{Preamble: &p25.KMMPreamble{MFID: 0x90, Algorithm: 0x84, KeyID: 0x1234}}, true},
		{"numbered", "1e 0009 69 000001 000002 0102", p25.KMM{Header: &p25.KMMHeader{MessageID: 0x1e, Length: 9, ResponseKind: 1,
			MACType: 2, More: true, DestinationRSI: 1, SourceRSI: 2, MessageNumber: new(uint16(0x102))}}, true},
	}
)

type encoder interface{ Encode() ([]byte, error) }

var toAMetre = cmpopts.EquateApprox(0, 1e-6)

func checkSamples[T any](t *testing.T, decode func([]byte) (T, error), samples []sample[T]) {
	for _, s := range samples {
		t.Run(s.name, func(t *testing.T) {
			octets := wiretest.Hex(s.hex)
			got, err := decode(octets)
			if diff := cmp.Diff(s.want, got, toAMetre); err != nil || diff != "" {
				t.Errorf("decoded with error %v (-want +got):\n%s", err, diff)
			}
			if s.readOnly {
				return
			}
			if written, err := any(s.want).(encoder).Encode(); !cmp.Equal(written, octets) {
				t.Errorf("encoded as %x, %v", written, err)
			}
			for size := range octets {
				if _, err := decode(octets[:size]); err == nil {
					t.Errorf("the first %d octets were accepted", size)
				}
			}
		})
	}
}

func TestTMS(t *testing.T)  { checkSamples(t, p25.DecodeTMS, tmsSamples) }
func TestARS(t *testing.T)  { checkSamples(t, p25.DecodeARS, arsSamples) }
func TestLRRP(t *testing.T) { checkSamples(t, p25.DecodeLRRP, lrrpSamples) }
func TestKMM(t *testing.T)  { checkSamples(t, p25.DecodeKMM, kmmSamples) }

func errorOf[T any](_ T, err error) error { return err }

func TestErrorsNameTheCause(t *testing.T) {
	for want, err := range map[string]error{
		"TMS at octet 2: the stated length needs 9 octets and 1 are left": errorOf(p25.DecodeTMS(wiretest.Hex("0009 e0"))),
		"half a character":         errorOf(p25.DecodeTMS(wiretest.Hex("0005 a0 00 81 04 78"))),
		"encoding 7 is unknown":    errorOf(p25.DecodeTMS(wiretest.Hex("0006 a0 00 81 07 7800"))),
		"type 0x05 is unknown":     errorOf(p25.DecodeTMS(wiretest.Hex("0002 05 00"))),
		"the device ID needs 9":    errorOf(p25.DecodeARS(wiretest.Hex("0004 f0 20 09 31"))),
		"type 0x09 is unknown":     errorOf(p25.DecodeARS(wiretest.Hex("0001 39"))),
		"type 0x60 is unknown":     errorOf(p25.DecodeLRRP(wiretest.Hex("60 00"))),
		"more than 5 octets":       errorOf(p25.DecodeLRRP(wiretest.Hex("0d 808080808000"))),
		"more than 32 bits":        errorOf(p25.DecodeLRRP(wiretest.Hex("0d ffffffff7f"))),
		"the longitude needs 4":    errorOf(p25.DecodeLRRP(wiretest.Hex("0d 06 66 40000000 c0"))),
		"the source RSI needs 3":   errorOf(p25.DecodeKMM(wiretest.Hex("0c 0004 00 000001"))),
		"the message needs 1":      errorOf(p25.DecodeKMM(wiretest.Hex("00 00 84 0001" + noIndicator))),
		"sequence number from 0":   errorOf(p25.TMS{Sequence: new(uint8(128))}.Encode()),
		"do not fit in a message":  errorOf(p25.TMS{Sequence: new(uint8(0)), Text: strings.Repeat("x", 1<<15)}.Encode()),
		"256 octets and the most":  errorOf(p25.ARS{DeviceID: strings.Repeat("1", 256)}.Encode()),
		"response is out of range": errorOf(p25.ARS{Type: p25.ARSResponse, Refresh: 128}.Encode()),
		"is no position":           errorOf(triggered(p25.LRRPReport{Position: &lmr.Location{Lat: math.NaN()}}).Encode()),
		"only a report's result":   errorOf(triggered(p25.LRRPReport{Speed: new(1.0)}).Encode()),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestNoFixIsNeverAPosition(t *testing.T) {
	for _, report := range []string{
		"0d00", "0d082204000000013710", "0d 09 66 00000000 00000000", "0d 09 66 80000000 00000000", "0d 0b 3710 66 40000000c0000000",
	} {
		m, err := p25.DecodeLRRP(wiretest.Hex(report))
		if err != nil || m.Report.Fix() != nil {
			t.Errorf("%s gave %v, %v", report, m.Report.Fix(), err)
		}
	}
}

func TestCharactersBeyondUCS2AreReplaced(t *testing.T) {
	got, err := p25.TMS{Sequence: new(uint8(0)), Text: "a🚒"}.Encode()
	if want := "000ca00080040d000a0061003f00"; hex.EncodeToString(got) != want {
		t.Errorf("got %x, %v, want %s", got, err, want)
	}
}

func TestJSONHidesThePassword(t *testing.T) {
	got, err := json.Marshal(p25.ARS{Type: p25.ARSUserRegistration, Password: "hunter2"})
	if want := `{"type":"user_registration","ack_bit":false,"password":"[secret]"}`; string(got) != want {
		t.Errorf("got %s, %v", got, err)
	}
}

func roundTrip[T encoder](t *testing.T, decode func([]byte) (T, error), want T) {
	t.Helper()
	octets, err := want.Encode()
	if err != nil {
		t.Fatal(err)
	}
	got, err := decode(octets)
	if diff := cmp.Diff(want, got, toAMetre); err != nil || diff != "" {
		t.Fatalf("%x came back with error %v (-want +got):\n%s", octets, err, diff)
	}
}

func TestRandomMessagesComeBack(t *testing.T) {
	random := rand.New(rand.NewPCG(25, 1))
	for range 1000 {
		text := make([]rune, random.IntN(200))
		for i := range text {
			text[i] = 1 + random.Int32N(0xD7FF)
		}
		roundTrip(t, p25.DecodeTMS, p25.TMS{Sequence: new(uint8(random.IntN(128))), Text: string(text)})
		roundTrip(t, p25.DecodeLRRP, triggered(p25.LRRPReport{
			Position: &lmr.Location{Lat: 180*random.Float64() - 90, Lon: 360*random.Float64() - 180}}))
		roundTrip(t, p25.DecodeLRRP, p25.LRRP{Type: p25.LRRPTriggeredRequest,
			Request: p25.LRRPRequest{Interval: random.Uint32() >> random.IntN(32), WantTime: random.IntN(2) == 0}})
	}
	for _, corner := range []lmr.Location{{Lat: 90, Lon: 180}, {Lat: -90, Lon: -180}} {
		roundTrip(t, p25.DecodeLRRP, triggered(p25.LRRPReport{Position: &corner}))
	}
}

// fuzz checks that whatever is decoded can be shown, and passes it on.
func fuzz[T any](f *testing.F, decode func([]byte) (T, error), seeds []sample[T], check func(*testing.T, T)) {
	for _, seed := range seeds {
		f.Add(wiretest.Hex(seed.hex))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := decode(data)
		if err != nil {
			return
		}
		if _, err := json.Marshal(m); err != nil {
			t.Fatal(err)
		}
		check(t, m)
	})
}

func FuzzTMS(f *testing.F) {
	fuzz(f, p25.DecodeTMS, tmsSamples, func(t *testing.T, m p25.TMS) {
		roundTrip(t, p25.DecodeTMS, p25.TMS{Type: p25.TMSAck, Sequence: m.Sequence, Address: m.Address})
	})
}

func FuzzARS(f *testing.F) {
	fuzz(f, p25.DecodeARS, arsSamples, func(t *testing.T, m p25.ARS) { roundTrip(t, p25.DecodeARS, m) })
}

func FuzzLRRP(f *testing.F) {
	fuzz(f, p25.DecodeLRRP, lrrpSamples, func(t *testing.T, m p25.LRRP) {
		if m.Type.IsRequest() {
			roundTrip(t, p25.DecodeLRRP, m)
		} else if fix := m.Report.Fix(); fix != nil && fix.Check() != nil {
			t.Fatal(fix.Check())
		}
	})
}

func FuzzKMM(f *testing.F) {
	fuzz(f, p25.DecodeKMM, kmmSamples, func(t *testing.T, m p25.KMM) {
		if inClear := m.Preamble == nil || m.Preamble.Algorithm == 0x80; inClear != (m.Header != nil) {
			t.Fatalf("preamble %+v came with header %+v", m.Preamble, m.Header)
		}
	})
}
