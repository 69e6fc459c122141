package mcdata

import (
	"math"
	"slices"
	"testing"
	"time"
	"unicode/utf8"
)

// payloadOf reads a content type and then the data.
func payloadOf(b []byte) Payload { return Payload{ContentType(b[0]), b[1:]} }

func textIn(b []byte) (string, error)         { return payloadOf(b).Text() }
func locationIn(b []byte) (Location, error)   { return payloadOf(b).Location() }
func altitudeIn(b []byte) (int, error)        { return payloadOf(b).Altitude() }
func timestampIn(b []byte) (time.Time, error) { return payloadOf(b).Timestamp() }

var texts = []struct{ name, wire, want string }{
	{"UTF-8", "01 20c3a90d0a", " é\r\n"},
	{"UTF-8 with a mark", "01 efbbbf 41", "A"},
	{"UTF-16LE with a mark", "01 fffe e900", "é"},
	{"UTF-16BE with a mark", "01 feff d83dde92", "🚒"},
	{"hyperlinks", "03 613a62", "a:b"},
	{"file URL", "04 613a62", "a:b"},
	{"ASCII", "0a 0003 41", "A"},
	{"Latin-1 that looks like a mark", "0a 0004 fffe", "ÿþ"},
	{"ISO 8859-5", "0a 0008 b4d0", "Да"},
	{"Shift JIS", "0a 0011 89ce", "火"},
	{"EUC-KR", "0a 0026 bad2", "불"},
	{"coded UTF-8", "0a 006a efbbbf efbfbd", "\uFFFD"},
	{"UCS-2", "0a 03e8 00e9", "é"},
	{"UTF-16BE", "0a 03f5 00e9 fffd", "é\uFFFD"},
	{"UTF-16LE", "0a 03f6 e900", "é"},
	{"UTF-16 without a mark", "0a 03f7 00e9 fffd", "é\uFFFD"},
	{"UTF-16 with a mark", "0a 03f7 fffe e900", "é"},
	{"UTF-32 with a mark", "0a 03f9 fffe0000 e9000000", "é"},
	{"GB 2312", "0a 07e9 bbf0", "火"},
	{"Big5", "0a 07ea a4f5", "火"},
	{"KOI8-R", "0a 0824 e4c1", "Да"},
	{"Windows-1252", "0a 08cc 80", "€"},
}

func TestText(t *testing.T) {
	for _, tc := range texts {
		t.Run(tc.name, func(t *testing.T) { parsesTo(t, textIn, unhex(t, tc.wire), tc.want) })
	}
	for wire, cause := range map[string]string{
		"01 e9":        "TEXT payload: not valid UTF-8",
		"01 fffe e9":   "not valid UTF-16LE",
		"02 41":        "BINARY holds no text",
		"0a 00":        "no character set",
		"0a ffff 41":   "unknown character set (MIBenum 65535)",
		"0a 0003 e9":   "not valid US-ASCII",
		"0a 006a e9":   "not valid UTF-8",
		"0a 03f5 d83d": "not valid UTF-16BE",
		"0a 0011 89":   "not valid Shift JIS",
	} {
		refuses(t, textIn, unhex(t, wire), cause)
	}
	equal(t, TextPayload("a\xffb"), Payload{ContentText, []byte("a\uFFFDb")})
}

func TestKnownContentTypes(t *testing.T) {
	equal(t, []bool{ContentType(0).Known(), ContentText.Known(), ContentCodedText.Known(), ContentType(11).Known()}, []bool{false, true, true, false})
	equal(t, []ContentType{ContentLocation, ContentLMRMessage, ContentCodedText}, []ContentType{5, 7, 10})
}

func TestLocationCoding(t *testing.T) {
	for wire, l := range map[string]Location{
		"000000 000000": {},
		"400000 400000": {45, 90},
		"c00000 c00000": {-45, -90},
		"375238 c937ee": {38.8977, -77.0365},
		"b026e2 6b87e7": {-33.8568, 151.2153},
		"7fffff 800000": {90, 180},
		"ffffff 800000": {-90, -180},
		"800000 ffffff": {-1e-9, -1e-9},
	} {
		equal(t, LocationPayload(l), Payload{ContentLocation, unhex(t, wire)})
	}
	parsesTo(t, locationIn, unhex(t, "05 c00000 c00000"), Location{-45, -90})
	refuses(t, locationIn, unhex(t, "05 c00000 c000"), "5 octets, not 6")
	refuses(t, locationIn, unhex(t, "02 c00000 c00000"), "BINARY, not LOCATION")
}

func TestInvalidLocationNeverBecomesAPosition(t *testing.T) {
	for _, l := range []Location{{90.1, 0}, {0, -180.1}, {math.NaN(), 0}, {0, math.Inf(1)}} {
		_, err := LocationPayload(l).Location()
		failsWith(t, err, "0 octets")
		parsesTo(t, ParseLocationInfo, MarshalLocationInfo(l), nil)
	}
}

func TestLocationIsWithinOneStepAndThenStable(t *testing.T) {
	s := newSource()
	for range trials {
		l := Location{s.Float64()*180 - 90, s.Float64()*360 - 180}
		got, err := LocationPayload(l).Location()
		if err != nil || math.Abs(got.Lat-l.Lat) >= latitudeStep || math.Abs(got.Lon-l.Lon) >= longitudeStep {
			t.Fatalf("%v came back as %v, %v", l, got, err)
		}
		equal(t, LocationPayload(got), LocationPayload(l))
		parsesTo(t, ParseLocationInfo, MarshalLocationInfo(l), &got)
	}
}

func TestAltitudeAndTimestamp(t *testing.T) {
	parsesTo(t, altitudeIn, unhex(t, "08 0102"), 258)
	parsesTo(t, altitudeIn, unhex(t, "08 8005"), -5)
	refuses(t, altitudeIn, unhex(t, "08 01"), "1 octets, not 2")
	parsesTo(t, timestampIn, []byte("\x09\x192027-01-15 08:00:00.25000"), sentAt.Add(250*time.Millisecond))
	parsesTo(t, timestampIn, []byte("\x09\x132027-01-15 08:00:00"), sentAt)
	refuses(t, timestampIn, []byte("\x09"), "0 octets, not 1")
	refuses(t, timestampIn, []byte("\x09\x192027"), "5 octets, not 26")
	refuses(t, timestampIn, []byte("\x09\x04noon"), "not of the form")
}

func TestStatusReadings(t *testing.T) {
	for wire, want := range map[string][]uint16{
		"06 0007":               {7},
		"06 07":                 {7},
		"06 37":                 {7, 55},
		"06 0037":               {55},
		"06 3132":               {12, 0x3132},
		"06 3635353335":         {65535},
		"06 0000000000000100":   {256},
		"06 3635353336":         nil,
		"06 010000":             nil,
		"06 000000000000000001": nil,
		"06":                    nil,
		"01 37":                 nil,
	} {
		equal(t, payloadOf(unhex(t, wire)).StatusIDs(), want)
	}
}

func TestEveryStatusIsAmongItsReadings(t *testing.T) {
	equal(t, StatusPayload(258, StatusBinary).Data, []byte{1, 2})
	equal(t, StatusPayload(258, StatusDecimal).Data, []byte("258"))
	for id := range math.MaxUint16 + 1 {
		for _, coding := range []StatusCoding{"", StatusBinary, StatusDecimal} {
			readings := StatusPayload(uint16(id), coding).StatusIDs()
			if at := slices.Index(readings, uint16(id)); at < 0 || at > 0 && id < 0x3030 {
				t.Fatalf("%d as %q reads as %v", id, coding, readings)
			}
		}
	}
}

func TestStatusCodingFromText(t *testing.T) {
	parse := func(b []byte) (c StatusCoding, err error) { err = c.UnmarshalText(b); return c, err }
	parsesTo(t, parse, []byte("binary"), StatusBinary)
	parsesTo(t, parse, []byte("decimal"), StatusDecimal)
	refuses(t, parse, []byte("hex"), "use binary or decimal")
}

func FuzzPayload(f *testing.F) {
	for _, tc := range texts {
		f.Add(unhex(f, tc.wire))
	}
	f.Add(unhex(f, "05 ffffff 800000"))
	f.Add([]byte("\x09\x132027-01-15 08:00:00"))
	f.Fuzz(func(t *testing.T, b []byte) {
		if len(b) == 0 {
			return
		}
		p := payloadOf(b)
		text, textErr := p.Text()
		location, locationErr := p.Location()
		_, altitudeErr := p.Altitude()
		_, timestampErr := p.Timestamp()
		readings := slices.DeleteFunc([]error{textErr, locationErr, altitudeErr, timestampErr}, func(err error) bool { return err != nil })
		if !utf8.ValidString(text) || !location.Valid() || len(readings) > 1 || len(readings) == 1 && p.StatusIDs() != nil {
			t.Errorf("text %q, location %v, %d readings", text, location, len(readings))
		}
	})
}
