package frame

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/google/go-cmp/cmp"

	"example.org/lmr-iwf/lmr"
)

// events pairs each line, as it is written, with its event.
func events() map[string]lmr.Event {
	direct := func(body lmr.Body) lmr.Event { return lmr.Event{Ref: "a", From: 1, To: 2, Body: body} }
	group := func(body lmr.Body) lmr.Event { return lmr.Event{Ref: "a", From: 1, Talkgroup: 3, Body: body} }
	return map[string]lmr.Event{
		`{"type":"message","ref":"a","from":1,"to":2,"text":"Grüße\n\"🚒\"","report":["delivered","read"]}`: direct(
			lmr.Message{Text: "Grüße\n\"🚒\"", Wants: lmr.ReportDelivered | lmr.ReportRead}),
		`{"type":"message","ref":"a","from":1,"talkgroup":3,"status":0,"location":{"lat":0,"lon":-180}}`: group(
			lmr.Message{Status: new(uint16(0)), Location: &lmr.Location{Lon: -180}}),
		`{"type":"message","ref":"a","from":1,"to":2,"data":"AP8=","application":0}`: direct(
			lmr.Message{Data: []byte{0, 255}, Application: &lmr.Application{}}),
		`{"type":"message","ref":"a","from":1,"to":2,"native":"AQ==","application":"7"}`: direct(
			lmr.Message{Native: []byte{1}, Application: &lmr.Application{Extended: "7"}}),
		`{"type":"report","ref":"a","from":1,"to":2,"about":"m","result":"failed","reason":"expired"}`: direct(
			lmr.Report{About: "m", Result: lmr.Failed, Reason: "expired"}),
		`{"type":"emergency","ref":"a","from":1,"talkgroup":3,"active":true,"text":"Help","location":{"lat":1.5,"lon":2}}`: group(
			lmr.Emergency{Active: true, Text: "Help", Location: &lmr.Location{Lat: 1.5, Lon: 2}}),
		`{"type":"emergency","ref":"a","from":1,"talkgroup":3,"active":false}`: group(lmr.Emergency{}),
		`{"type":"attach","ref":"a","from":1,"talkgroup":3,"exclusive":true}`:  group(lmr.Attach{Exclusive: true}),
		`{"type":"security-data","ref":"a","from":1,"to":2,"data":"AQ=="}`:     direct(lmr.SecurityData{Data: []byte{1}}),
		`{"type":"detach","ref":"a","from":16777215}`:                          {Ref: "a", From: lmr.MaxID, Body: lmr.Detach{}},
	}
}

func parseEvent(line []byte) (lmr.Event, error) {
	f, err := Parse(line)
	if err != nil {
		return lmr.Event{Ref: f.Ref}, err
	}
	return f.Event()
}

func TestEventsAndTheirLines(t *testing.T) {
	for line, want := range events() {
		if written, err := FromEvent(want).Line(); string(written) != line+"\n" {
			t.Errorf("wrote %s, %v; want %s", written, err, line)
		}
		for _, variant := range []string{line, "\uFEFF " + line + "\r\n", `{"rssi":[-90],"retry":"no","network":5,` + line[1:]} {
			got, err := parseEvent([]byte(variant))
			if diff := cmp.Diff(want, got); err != nil || diff != "" {
				t.Errorf("%s: %v\n%s", variant, err, diff)
			}
		}
	}
}

const message = `{"type":"message","ref":"a","from":1,"to":2,`

// faults maps lines with the ref "a" to the start of their error. No error may
// show "private".
var faults = map[string]string{
	message + `"text":"private`:                   "the line is not valid JSON",
	message + `"text":"x"} private`:               "the line is not valid JSON",
	message + "\"text\":\"private\xfc\"}":         "the line is not UTF-8",
	message + `"text":["private"]}`:               "text must be a string",
	message + `"text":""}`:                        "the message is empty",
	message + `"status":65536}`:                   "status must be a whole number from 0 to 65535",
	message + `"data":"private!"}`:                "data must be a string in base64",
	message + `"native":[1]}`:                     "native must be a string in base64",
	message + `"location":{"lat":1}}`:             "location must be an object",
	message + `"location":{"lat":"1","lon":2}}`:   "location must be an object",
	message + `"location":{"lat":91,"lon":2}}`:    "location is off the globe",
	message + `"text":"x","report":"read"}`:       "report must be a list",
	message + `"text":"x","report":["private"]}`:  "report must be a list",
	message + `"text":"x","application":256}`:     "application must be",
	message + `"text":"x","application":""}`:      "application must be",
	`{"from":"1","type":"attach","ref":"a"}`:      "from must be a whole number",
	`{"type":"attach","ref":"a","from":-1}`:       "from must be a whole number",
	`{"type":"attach","ref":"a","from":1.5}`:      "from must be a whole number",
	`{"type":"attach","ref":"a","from":16777216}`: "from must be a whole number from 1 to 16777215",
	`{"type":"detach","ref":"a","talkgroup":0}`:   "talkgroup must be a whole number",
	`{"type":"emergency","ref":"a"}`:              "active is required",
	`{"type":"emergency","ref":"a","active":1}`:   "active must be true or false",
	`{"type":"report","ref":"a","result":"read"}`: "about must be",
	`{"type":"report","ref":"a","about":"m"}`:     "result must be",
	`{"type":"security-data","ref":"a"}`:          "data is required",
	`{"type":"private","ref":"a"}`:                "type must be message,",
	`{"type":5,"ref":"a"}`:                        "type must be a string",
	`{"ref":"a"}`:                                 "type must be message,",
}

func TestFaultsAreNamedWithTheirRef(t *testing.T) {
	for line, want := range faults {
		event, err := parseEvent([]byte(line))
		if got := fmt.Sprint(err); !strings.HasPrefix(got, want) || strings.Contains(got, "private") || event.Ref != "a" {
			t.Errorf("%s: ref %q, %v", line, event.Ref, err)
		}
	}
}

func TestAnEmergencyOutlivesItsPosition(t *testing.T) {
	for _, position := range []string{`{"lat":999,"lon":999}`, `{"lat":null,"lon":null}`, `{"lat":"1","lon":"2"}`, `"none"`} {
		event, err := parseEvent([]byte(`{"type":"emergency","ref":"a","location":` + position + `,"from":1,"active":true}`))
		if !errors.Is(err, ErrPositionDropped) || event != (lmr.Event{Ref: "a", From: 1, Body: lmr.Emergency{Active: true}}) {
			t.Errorf("%s: %+v, %v", position, event, err)
		}
	}
}

func TestTheLargestPayloadsFitALine(t *testing.T) {
	for _, body := range []lmr.Message{{Data: make([]byte, 64<<10)}, {Text: strings.Repeat("\x01", 64<<10)}} {
		if _, err := FromEvent(lmr.Event{Body: body}).Line(); err != nil {
			t.Error(err)
		}
	}
}

func TestReaderSplitsAStreamHoweverItArrives(t *testing.T) {
	long, tooLong := strings.Repeat("x", MaxLineBytes-1)+"\n", strings.Repeat("y", MaxLineBytes+1)
	stream := "a\r\n\n \r\n" + long + tooLong + "yyy\nb"
	for _, in := range []io.Reader{strings.NewReader(stream), iotest.OneByteReader(strings.NewReader(stream))} {
		var got []string
		lines := NewReader(in)
		for line, err := lines.Next(); err == nil; line, err = lines.Next() {
			got = append(got, string(line))
		}
		if !slices.Equal(got, []string{"a\r\n", long, tooLong, "b"}) {
			t.Errorf("got %.10q", got)
		}
	}
}

// FuzzFrame holds that whatever is read is written so as to read the same again.
func FuzzFrame(f *testing.F) {
	for line := range events() {
		f.Add([]byte(line))
	}
	for line := range faults {
		f.Add([]byte(line))
	}
	f.Fuzz(func(t *testing.T, stream []byte) {
		line, _ := NewReader(bytes.NewReader(stream)).Next()
		event, err := parseEvent(line)
		if err != nil {
			return
		}
		written, err := FromEvent(event).Line()
		if errors.Is(err, errTooLong) {
			return
		}
		again, err := parseEvent(written)
		if diff := cmp.Diff(event, again); err != nil || diff != "" {
			t.Errorf("%v\n%s", err, diff)
		}
	})
}
