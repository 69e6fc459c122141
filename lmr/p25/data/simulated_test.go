package data_test

import (
	"context"
	"fmt"
	"net/netip"
	"testing"
	"time"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/p25/data"
	"example.org/lmr-iwf/lmr/p25/internal/wiretest"
	"example.org/lmr-iwf/lmr/sim/dataradio"
	"example.org/lmr-iwf/test/testkit"
)

// startWithRadio needs only 127.0.0.1 if the radio has that address.
func startWithRadio(t *testing.T, ip string) (*bench, *dataradio.Radio) {
	var radio *dataradio.Radio
	b := start(t, func(s *data.Settings) {
		inbox := address("127.0.0.1", s.Ports.TMS+2)
		started, err := dataradio.Start(dataradio.Config{
			ID: 1001, Address: netip.MustParseAddr(ip), Gateway: loopback, OnePort: ip == "127.0.0.1", Ports: s.Ports,
			GatewayID: gatewayID, Talkgroups: map[lmr.ID]netip.AddrPort{100: inbox.AddrPort},
			Loss: 0.3, Repeat: 0.3, Seed: 25, Retry: 20 * time.Millisecond,
		})
		if err != nil {
			t.Skip(err)
		}
		t.Cleanup(func() { _ = started.Close() })
		radio, s.Addresses = started, []data.RadioAddress{{ID: 1001, Address: data.Address{AddrPort: started.Address()}}}
		s.Talkgroups, s.Location, s.AckTimeout = []data.Talkgroup{{ID: 100, Listen: inbox}}, data.Defaults().Location, 50*time.Millisecond
	})
	return b, radio
}

func TestASimulatedRadioOnABadChannel(t *testing.T) {
	for _, ip := range []string{"127.0.0.1", home} {
		t.Run(ip, func(t *testing.T) {
			b, radio := startWithRadio(t, ip)
			ctx, cancel := context.WithTimeout(t.Context(), testkit.Patience)
			defer cancel()
			do := func(event lmr.Event) {
				b.must(radio.Send(ctx, event))
				wiretest.AwaitEvent(t, b.Events, event)
			}
			do(lmr.Event{From: 1001, Body: lmr.Attach{}})
			do(fromRadio("to the gateway"))
			do(lmr.Event{From: 1001, To: 9001, Body: lmr.Message{Text: "to a user"}})
			do(lmr.Event{From: 1001, Talkgroup: 100, Body: lmr.Message{Text: "to a group"}})
			do(alert(nil))
			do(position(northWest))
			do(alert(northWest))

			for i := range 10 {
				text := fmt.Sprint("text ", i)
				testkit.Eventually(t, text, func() bool { return testkit.Next(t, b.text(text, text)).Delivered })
				wiretest.WantEvent(t, radio.Heard(), lmr.Event{From: gatewayID, To: 1001, Body: lmr.Message{Text: text}})
			}
			do(lmr.Event{From: 1001, Body: lmr.Detach{}})
		})
	}
}
