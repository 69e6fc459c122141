package limits_test

import (
	"encoding/binary"
	"fmt"
	"strings"
	"testing"

	"example.org/lmr-iwf/test/internal/rig"
)

// tmsText is a TMS text of ASCII characters, with no sequence number.
func tmsText(text string) string {
	body := []byte{0x00, 0x00} // the header, and no address
	for _, character := range []byte(text) {
		body = append(body, character, 0)
	}
	return string(binary.BigEndian.AppendUint16(nil, uint16(len(body)))) + string(body)
}

func (s *site) wantRadioHeard(radio *caller) {
	s.t.Helper()
	radio.say(tmsText("from the radio"))
	s.State.Expect("the radio's text", func(m *rig.Message) bool { return m.Text() == "from the radio" })
}

func TestP25DataSizeAndStrangers(t *testing.T) {
	s := open(t)
	radio := s.datagrams(s.radio, s.tms)
	radio.say(tmsText(strings.Repeat("x", 30_000)))
	s.AwaitLog("the most is 1472")
	radio.say("\xFF\xFF\x00\x00")
	s.awaitDiscards("data", 2)
	s.datagrams(strangerIP+":0", s.tms).say(tmsText("from a stranger"))
	s.AwaitLog("in none of radio_net, addresses and allow")
	s.wantRadioHeard(radio)
	if more := s.State.Unread(); len(more) > 0 {
		t.Errorf("the peer also got %v", more)
	}
	s.carriesOn()
}

// A radio that never stops is held to the queue's limit, like any other sender.
func TestP25DataRate(t *testing.T) {
	const queue, rounds, burst = 100, 30, 100
	t.Parallel()
	s := newSite(t)
	s.Config.Top.Setf("outbox: {max_messages: %d}", queue)
	s.start().State.Down()
	radio := s.datagrams(s.radio, s.tms)
	for round := range rounds {
		for i := range burst {
			radio.say(tmsText(fmt.Sprint("text ", round, i)))
		}
		rig.Eventually(t, "the burst to be answered", func() bool {
			return s.Metric("iwf_messages_total", `source="data"`)+s.Metric("iwf_refusals_total", `source="data"`) >= float64((round+1)*burst)
		})
	}
	if queued := s.Metric("iwf_queue_depth", `name="state"`); queued < queue || queued > queue+burst {
		t.Errorf("%v texts are queued", queued)
	}
	s.AwaitLog("the queue for peer state is full")
	s.State.Up()
	s.Settle()
	s.wantRadioHeard(radio)
	s.carriesOn()
}
