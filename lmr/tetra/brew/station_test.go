package brew

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/tetra"
	"example.org/lmr-iwf/test/testkit"
)

// text is sent with reference 0xCA, as that is where its Ref's hash begins.
func text(content string, wants lmr.Reports) lmr.Event {
	return lmr.Event{Ref: "a", From: user, To: radio, Body: lmr.Message{Text: content, Wants: wants}}
}

func toUser(body lmr.Body) lmr.Event { return lmr.Event{From: radio, To: user, Body: body} }

func onGroup(id lmr.ID, body lmr.Body) lmr.Event {
	return lmr.Event{From: radio, Talkgroup: id, Body: body}
}

func (r *rig) fails(event lmr.Event, want error) {
	r.Helper()
	if o := testkit.Next(r, r.begin(event)); !errors.Is(o.Err, want) {
		r.Fatalf("outcome %+v, want %v", o, want)
	}
}

func TestRegistrationAndAffiliation(t *testing.T) {
	r := newRig(t)
	r.fails(text("Hi", 0), lmr.ErrLinkDown)
	c := r.connect("1", "first")
	r.fails(text("Hi", 0), lmr.ErrAbsent)

	r.SetAttachments(lmr.Attachment{Radio: radio, Talkgroup: 5}, lmr.Attachment{Radio: radio, Talkgroup: talkgroup}, lmr.Attachment{Radio: 7, Talkgroup: 6})
	c.send("F002", wireRadio, stamp) // all that a station says after a break in the link
	r.got(onGroup(0, lmr.Attach{}))
	c.send("F008", wireRadio, stamp, wireGroup)
	r.got(onGroup(5, lmr.Detach{}))
	r.got(onGroup(talkgroup, lmr.Attach{}))
	c.send("F008", wireRadio, stamp, "1A000000")
	r.got(onGroup(26, lmr.Attach{}))
	c.send("F009", wireRadio, stamp, wireGroup)
	r.got(onGroup(talkgroup, lmr.Detach{}))
	c.send("F000", wireRadio, stamp)
	r.got(onGroup(0, lmr.Detach{}))
	r.fails(text("Hi", 0), lmr.ErrAbsent)
}

func TestARadioMovesBetweenStations(t *testing.T) {
	r := newRig(t)
	first, second := r.cell(), r.connect("2", "second")
	second.send("F001", wireRadio, stamp)
	r.got(onGroup(0, lmr.Attach{}))
	first.send("F009", wireRadio, stamp, wireGroup)
	first.send("F000", wireRadio, stamp)
	first.quiet()
	outcome := r.begin(text("Hi", 0))
	second.expectSDS("3000", "8202CA014869")
	second.conn.Close()
	if o := testkit.Next(t, outcome); !errors.Is(o.Err, lmr.ErrAbsent) || len(r.Events) > 0 {
		t.Errorf("outcome %+v, with %d events", o, len(r.Events))
	}
}

func TestShortDataIsAcknowledgedOnceItIsStored(t *testing.T) {
	r := newRig(t)
	c, answers := r.cell(), make(chan func(error), 1)
	r.Answer(func(_ lmr.Event, done func(error)) { answers <- done })
	c.sendSDS(wireUser, "3000", "820407014869")
	ref := r.got(toUser(lmr.Message{Text: "Hi", Wants: lmr.ReportDelivered}))
	c.quiet()
	testkit.Next(t, answers)(nil)
	c.expect("F202", someID, "080000")
	c.quiet()
	r.begin(lmr.Event{From: user, To: radio, Body: lmr.Report{About: ref, Result: lmr.Delivered}})
	c.expectSDS("2000", "82100007")
}

func TestWhatStationsSend(t *testing.T) {
	r := newRig(t)
	c := r.cell()
	for _, test := range []struct {
		to, length, data string
		want             lmr.Event
	}{
		{wireUser, "1000", "8004", toUser(lmr.Message{Status: new(uint16(0x8004))})},
		{wireUser, "1000", "7E05", toUser(lmr.Report{About: "tl-05", Result: lmr.Delivered})},
		{wireGroup, "1000", "0000", onGroup(talkgroup, lmr.Emergency{Active: true})},
		{wireUser, "5400", "0A0C000002000007FFE810", toUser(lmr.Message{Location: &lmr.Location{Lat: 45, Lon: -90}})},
		{wireGroup, "3000", "820407014869", onGroup(talkgroup, lmr.Message{Text: "Hi"})},
		{wireUser, "2000", wireRadio + wireUser + "02014869", toUser(lmr.Message{Text: "Hi"})}, // addresses before the data
	} {
		c.sendSDS(test.to, test.length, test.data)
		r.got(test.want)
		c.expect("F202", someID, "080000")
	}
	c.send("F102", someID, wireRadio, wireGroup, "00000000")
	c.send("F102", someID, wireRadio, wireGroup, "0F000000")
	r.got(onGroup(talkgroup, lmr.Emergency{Active: true}))
	c.send("F104", someID, wireRadio, wireUser, noNumber, "0F", strings.Repeat("00", 10))
	r.got(onGroup(0, lmr.Emergency{Active: true}))
	c.send("F200", someID, "1201", strings.Repeat("00", 36))
	c.send("F410", "7B7D00")
	c.quiet()
	if len(r.Events)+len(r.Discards) > 0 {
		t.Errorf("%d more events and %d discards", len(r.Events), len(r.Discards))
	}
}

func TestAnAliasStandsForItsTalkgroup(t *testing.T) {
	r := newRig(t)
	c := r.cell()
	c.sendSDS(wireAlias, "3000", "820407014869")
	r.got(onGroup(talkgroup, lmr.Message{Text: "Hi"}))
	c.expect("F202", someID, "080000")
	id := c.expect("F10B", "(.{32})", wireAlias, wireRadio, noNumber)
	c.expect("F201", id, "2000", "82100507") // sent to a group, not "received"
}

func TestARadioThatSendsIsReachable(t *testing.T) {
	r := newRig(t)
	r.connect("1", "first").sendSDS(wireUser, "2000", "02014869")
	r.got(onGroup(0, lmr.Attach{}))
	r.got(toUser(lmr.Message{Text: "Hi"}))
}

func TestOnlyAFullSuccessIsDelivery(t *testing.T) {
	for status, want := range map[string]bool{"00": true, "01": false, "02": false} {
		r := newRig(t)
		c := r.cell()
		outcome := r.begin(text("Hi", lmr.ReportDelivered|lmr.ReportRead))
		c.send("F202", c.expectSDS("3000", "8206CA014869"), "080000")
		c.quiet()
		if len(outcome) > 0 {
			t.Fatal("the station's own report ended the attempt")
		}
		c.sendSDS(wireUser, "2000", "8210"+status+"CA")
		if o := testkit.Next(t, outcome); o.Delivered != want || (o.Err == nil) != want {
			t.Errorf("status %s ended in %+v", status, o)
		}
	}
}

func TestAMissingStationReportIsNoticed(t *testing.T) {
	r := newRig(t, func(s *Settings) { s.AckTimeout = 10 * time.Millisecond })
	r.cell()
	r.fails(text("Hi", 0), lmr.ErrNoAnswer)
}

func TestGroupTrafficGoesAsOneCopyARadio(t *testing.T) {
	r := newRig(t)
	c, capabilities := r.cell(), r.adapter.Capabilities()
	if capabilities.Broadcast(talkgroup) || capabilities.Payloads.Has(lmr.PayloadStatus) || capabilities.Reports != lmr.ReportDelivered {
		t.Errorf("capabilities %+v", capabilities)
	}
	r.begin(lmr.Event{Ref: "a", From: user, To: radio, Talkgroup: talkgroup, Body: lmr.Emergency{Active: true, Text: "SOS"}})
	c.expectSDS("3800", "8902CA01534F53")
}

func TestLongTextIsSplitForTheAirInterface(t *testing.T) {
	r := newRig(t)
	c := r.cell()
	outcome := r.begin(text(strings.Repeat("A", 300), 0))
	c.send("F202", c.expectSDS("E003", "8A02CA01050003CA0301(41){114}"), "080000")
	c.send("F202", c.expectSDS("E003", "8A02CB01050003CA0302(41){114}"), "080000")
	c.send("F202", c.expectSDS("9002", "8A02CC01050003CA0303(41){72}"), "080000")
	if o := testkit.Next(t, outcome); o.Err != nil || o.Delivered {
		t.Errorf("outcome %+v", o)
	}
}

func TestMalformedMessagesAreCountedAndTheLinkStaysUp(t *testing.T) {
	r := newRig(t)
	c := r.cell()
	for message, cause := range map[string]string{
		"":                                "not Brew",
		"7B7D":                            "not Brew",
		"F001" + wireRadio:                "needs 18 octets",
		"F001" + "00000001" + stamp:       "not a tetra radio ID",
		"F008" + wireRadio + stamp + "5B": "cut short",
		"F201" + someID + "200002014869":  "without its short transfer",
		"F201" + someID + "280002014869":  "40 bits were announced",
		"F201" + someID + "0008" + strings.Repeat("41", 256): "not 2048",
		"F301":                       "refused a message",
		strings.Repeat("F2", 20_000): "over 16384 octets",
	} {
		c.send(message)
		if err := testkit.Next(t, r.Discards); !strings.Contains(err.Error(), cause) {
			t.Errorf("%.60s gave %q, want %q", message, err, cause)
		}
		c.quiet()
	}
}

func TestAMessageInFragmentsAroundAPing(t *testing.T) {
	r := newRig(t)
	c := r.connect("1", "first")
	c.frame(0x02, []byte{0xF0, 0x01, 0xE9})
	c.quiet()
	c.frame(0x80, append([]byte{0x03}, make([]byte, 14)...))
	r.got(onGroup(0, lmr.Attach{}))
	c.frame(0x88, nil)
	r.AwaitLink(t, false)
}

func FuzzParse(f *testing.F) {
	f.Add(encodeShortTransfer(uuid.UUID{}, radio, user))
	f.Add(encodeSuccess(uuid.UUID{}))
	f.Add(append([]byte{0xF0, 0x08, 1}, make([]byte, 19)...))
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := parse(data)
		if err == nil && (m.kind == sdsTransfer || m.kind == sdsReport) && (m.data.Len() < 1 || m.data.Len() > tetra.MaxBits) {
			t.Errorf("%X gave %d bits", data, m.data.Len())
		}
	})
}
