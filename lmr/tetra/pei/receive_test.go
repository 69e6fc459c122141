package pei

import (
	"bufio"
	"errors"
	"strings"
	"testing"
	"time"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/tetra"
	"example.org/lmr-iwf/test/testkit"
)

var (
	hi        = toDonor(lmr.Message{Text: "Hi"})
	somewhere = &lmr.Location{Lat: 45, Lon: -90}
)

func TestLinesThatRadiosPrint(t *testing.T) {
	r := upRig(t, map[string]string{"AT+CNUMF?": "+CNUMF: 2,16777184\r\n0,2620100100004242\r\nOK\r\n"})
	position, alert := toDonor(lmr.Message{Location: somewhere}), lmr.Event{From: radio, Body: lmr.Emergency{Active: true}}
	for _, test := range []struct {
		lines string
		want  lmr.Event
	}{
		{"+CTSDSR: 12,1001,0,9999,0,32|02014869", hi},
		{"+CTSDSR:12,1001,0,9999,0,32,1|02014869", hi}, // the last field is not the length
		{"+CTSDSR: 12,262100100001001,1,09011638300009999,5,32|02014869", hi},
		{"+CTSDSR: 12,1001,0,4242,0,32|02014869", hi}, // the identity that the radio stated
		{"+CTSDSR: 12,1001,0,9999,0,32||+ENCR: 1|+CTCR: 1,14|02014869", hi},
		{"+CTSDSR: 12,1001,0,9999,0,176|020148690D0D30303130303030313030303031303031", hi},
		{"+CTSDSR: 12,1001,0,9999,0,84|0A0C000002000007FFE81", position},
		{"+CTSDSR: 12,1001,0,9999,0,84|0A0C000002000007FFE810", position},
		{"+CTSDSR: 12,1001,0,9999,0,88|0A0C000002000007FFE810", position},
		{"+CTSDSR: 13,1001,0,9999,0,16|0201", toDonor(lmr.Message{Status: new(uint16(0x0201))})},
		{"+CTSDSR: 9,1001,0,9999,0,16|0000", toDonor(lmr.Message{Data: []byte{0, 0}})},
		{"+CTSDSR: 13,1001,0,9999,0,16|0000", alert},
		{"+CTICN: 1,0,0,0,1002,1,1,0,1,1,0,9999,14|+CTICN:1,0,0|+CTICN:1,0,0,5,09011638300001001,1,1,0,1,1,5,9999,15", alert},
	} {
		r.say(strings.Split(test.lines, "|")...)
		r.got(test.want)
	}
	if len(r.Discards) > 0 {
		t.Error(<-r.Discards)
	}
}

func TestALineMayBeCutAnywhere(t *testing.T) {
	r := upRig(t, nil)
	const lines = "\r\n+CTSDSR: 12,1001,0,9999,0,88\r\n0A0C000002000007FFE810\r\n"
	for cut := range lines {
		r.write(lines[:cut])
		time.Sleep(time.Millisecond)
		r.write(lines[cut:])
		r.got(toDonor(lmr.Message{Location: somewhere}))
	}
}

func TestMalformedLinesAreCountedAndTheLinkStaysUp(t *testing.T) {
	r := upRig(t, nil)
	for lines, cause := range map[string]string{
		"+CTSDSR: 12,1001,0,9999,0,16|0A01":          "longitude",
		"+CTSDSR: 12,1001,0,9999,0,40|02014869":      "40 bits were announced",
		"+CTSDSR: 12,1001,0,9999,0,32|0201486G":      "not in hex",
		"+CTSDSR: 12,1001,0,9999,0,32":               "without its data",
		"+CTSDSR: 12,9999,32|02014869":               "no sender",
		"+CTSDSR: 12,,,9999,0,32|02014869":           "calling party",
		"+CTSDSR: 12,1001,4,9999,0,32|02014869":      "not a radio",
		"+CTSDSR: 12,16777216,0,9999,0,32|02014869":  "calling party",
		"+CTSDSR: 12,1001,0,123456789,0,32|02014869": "called party",
		"+CTSDSR: 12,1001,0,9999,0,-1|02014869":      "length",
		"+CTICN: 1,0,0,,,,,,,,,,15":                  "raised no alert",
		"\xFF\xFEnoise":                              "no result code",
		strings.Repeat("A", 5000):                    "over 1024",
	} {
		r.say(strings.Split(lines+"|+CTSDSR: 12,1001,0,9999,0,32|02014869", "|")...)
		if err := testkit.Next(t, r.Discards); !strings.Contains(err.Error(), cause) || strings.Contains(err.Error(), "0201486") {
			t.Errorf("%.50s gave %q, want %q", lines, err, cause)
		}
		r.got(hi)
	}
	if len(r.downs)+len(r.Discards) > 0 {
		t.Errorf("%d breaks of the link and %d more discards", len(r.downs), len(r.Discards))
	}
}

func TestAnEmergencyCallOnATalkgroup(t *testing.T) {
	r := upRig(t, nil, func(s *Settings) { s.EmergencyPriority = 3 })
	r.SetTalkgroups(talkgroup)
	r.got(lmr.Event{From: donor, Talkgroup: talkgroup, Body: lmr.Attach{}})
	r.say("+CTICN: 1,0,0,0,1001,1,1,0,1,1,0,100,3")
	r.got(lmr.Event{From: radio, Talkgroup: talkgroup, Body: lmr.Attach{}})
	r.got(lmr.Event{From: radio, Talkgroup: talkgroup, Body: lmr.Emergency{Active: true}})
}

func FuzzLines(f *testing.F) {
	f.Add("+CTSDSR: 12,262100100001001,1,9999,0,32,1\r\n02014869\r\n")
	f.Add("+CTICN: 1,0,0,5,1001,1,1,0,1,1,5,100,15\r+CMGS: 0,5,16\n+CMGS: (1-2),(8-1184)\r+CTGS: 1,100,2,101\r")
	f.Fuzz(func(t *testing.T, input string) {
		for port := bufio.NewReader(strings.NewReader(input)); ; {
			line, err := readLine(port)
			if errors.Is(err, errLongLine) {
				continue
			} else if err != nil {
				return
			}
			values := fields(strings.Split(line[strings.Index(line, ":")+1:], ","))
			h, _ := parseHeader(values)
			c, _ := parseCall(values)
			own, _ := parseOwnIdentity(line)
			ids := append(parseGroups(line), h.calling.ssi, h.called.ssi, c.calling.ssi, own.ssi)
			for _, id := range ids {
				if id > lmr.MaxID || strings.Trim(own.network, "0123456789") != "" {
					t.Errorf("%q gave identity %d in network %q", line, id, own.network)
				}
			}
			parseSendResult(line)
			parseMaxBits(line)
			_, _ = parseError(line)
			_, _ = tetra.ParseHex(line, h.bits)
			_ = isResult(line)
		}
	})
}
