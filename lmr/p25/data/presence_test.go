package data_test

import (
	"net/netip"
	"testing"
	"time"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/p25/data"
)

const (
	refused          = "0002 ff 00"
	query            = "0001 74"
	registration1002 = "0009 f0 20 04 31303032 00 00"
)

func TestRegistrationIsPresence(t *testing.T) {
	b := start(t, nil)
	ars, tms := b.register(home), b.station(home, b.ports.TMS)
	ars.send("0001 31")
	b.wantEvent(lmr.Event{From: 1001, Body: lmr.Detach{}})
	b.wantOutcome(b.text("a", "Hi"), lmr.ErrAbsent)

	ars.send(registration + "5e6ca7") // what lies beyond the length is no text
	ars.want(accepted)
	b.wantEvent(lmr.Event{From: 1001, Body: lmr.Attach{}})
	b.text("a", "Hi")
	tms.wantText(0xE0, "Hi")

	ars.send("0001 31")
	b.wantEvent(lmr.Event{From: 1001, Body: lmr.Detach{}})
	tms.send(textOK)
	b.wantEvent(lmr.Event{From: 1001, Body: lmr.Attach{}})
	b.wantEvent(fromRadio("OK"))
}

func TestAUserRegistrationRegistersItsDevice(t *testing.T) {
	b := start(t, func(s *data.Settings) { s.Refresh = 2 * time.Hour })
	ars := b.station(home, b.ports.ARS)
	ars.send("000c f5 20 04 31303031 01 61 02 7077")
	ars.want("0002 b7 04")
	b.wantEvent(lmr.Event{From: 1001, Body: lmr.Attach{}})
}

func TestARadioThatTheGatewayRefusesIsNotBound(t *testing.T) {
	b := start(t, learning)
	b.Answer(func(_ lmr.Event, done func(error)) { done(lmr.Refuse("not in the directory")) })
	ars := b.station("127.5.0.1", b.ports.ARS)
	ars.send(registration)
	ars.want(refused)
	b.wantOutcome(b.text("a", "Hi"), lmr.ErrAbsent)
}

func TestARequiredRegistrationIsAskedFor(t *testing.T) {
	b := start(t, func(s *data.Settings) { s.RequireRegistration = true })
	ars, tms := b.station(home, b.ports.ARS), b.station(home, b.ports.TMS)
	b.wantOutcome(b.text("a", "Hi"), lmr.ErrAbsent)
	ars.want(query)
	ars.send("0001 3f")
	b.wantEvent(lmr.Event{From: 1001, Body: lmr.Attach{}})
	b.text("a", "Hi")
	tms.wantText(0xE0, "Hi")
}

func TestARSBindsAnAddress(t *testing.T) {
	b := start(t, learning)
	tms := b.station("127.5.0.1", b.ports.TMS)
	b.wantOutcome(b.text("a", "Hi"), lmr.ErrAbsent)
	tms.send(textOK)
	b.wantDiscard("no radio is registered")

	ars := b.register("127.5.0.1")
	outcome := b.text("a", "Hi")
	tms.send("0003 9f 00" + tms.wantText(0xE0, "Hi"))
	b.wantOutcome(outcome, nil)

	ars.send("0001 31")
	b.wantEvent(lmr.Event{From: 1001, Body: lmr.Detach{}})
	ars.send(registration1002)
	ars.want(accepted)
}

func TestOnlyConfiguredNetworksAreHeard(t *testing.T) {
	b := start(t, learning)
	for port, datagram := range map[uint16]string{
		b.ports.ARS: registration, b.ports.TMS: textOK, b.ports.LRRP: "0d08 2204650003e9 3710",
	} {
		b.station("127.6.0.1", port).send(datagram)
		b.wantDiscard("none of radio_net, addresses and allow")
	}
	if len(b.Events) > 0 {
		t.Errorf("a stranger caused %+v", <-b.Events)
	}
}

func TestAFixedAddressIsNeverTakenOver(t *testing.T) {
	b := start(t, func(s *data.Settings) {
		s.Addresses = []data.RadioAddress{{ID: 1002, Address: address("127.0.0.9", 0)}}
	})
	neighbour := b.station("127.0.3.235", b.ports.ARS)
	neighbour.send(registration)
	neighbour.want(refused)
	b.wantDiscard("registers as radio 1001 from the address of radio 1003")

	// The table outranks radio_net, for the radio and for the address.
	b.station("127.0.3.234", b.ports.ARS).send(registration1002)
	b.wantDiscard("none of")
	b.station("127.0.0.9", b.ports.TMS).send(textOK)
	b.wantEvent(lmr.Event{From: 1002, To: gatewayID, Body: lmr.Message{Text: "OK"}})

	tms := b.station(home, b.ports.TMS)
	b.text("a", "Hi")
	tms.wantText(0xE0, "Hi")
}

func TestATabledRadioIsNotLearnt(t *testing.T) {
	b := start(t, func(s *data.Settings) {
		learning(s)
		s.Addresses = []data.RadioAddress{{ID: 1001, Address: address("127.5.0.1", 0)}}
	})
	rival := b.station("127.5.0.2", b.ports.ARS)
	for claim, cause := range map[string]string{registration: "fixed elsewhere", "0006 f0 20 01 78 00 00": "not a radio's ID"} {
		rival.send(claim)
		rival.want(refused)
		b.wantDiscard(cause)
	}
}

func TestALearntRadioIsAskedBeforeItIsMoved(t *testing.T) {
	b := start(t, learning)
	holder, tms := b.register("127.5.0.1"), b.station("127.5.0.1", b.ports.TMS)
	rival := b.station("127.5.0.2", b.ports.ARS)
	for range 10 {
		rival.send(registration)
		b.wantDiscard("radio 1001 is registered at 127.5.0.1")
		holder.want(query)
	}
	rival.send("0001 31")
	b.wantDiscard("no radio is registered")
	b.text("a", "Hi")
	tms.wantText(0xE0, "Hi")
}

func TestAnAddressThatTwoRadiosClaimIsNotUsed(t *testing.T) {
	b := start(t, func(s *data.Settings) {
		learning(s)
		s.AckTimeout = 10 * time.Millisecond
	})
	ars := b.register("127.5.0.1")
	for range 2 {
		ars.send(registration1002)
		b.wantDiscard("radio 1001 is registered at 127.5.0.1")
		b.wantOutcome(b.text("a", "Hi"), lmr.ErrAbsent)
		time.Sleep(10 * time.Millisecond) // claims count only when spaced
	}
	ars.send(registration1002)
	b.wantEvent(lmr.Event{From: 1001, Body: lmr.Detach{}})
	b.wantEvent(lmr.Event{From: 1002, Body: lmr.Attach{}})
}

func TestTheGatewayIsNoRadio(t *testing.T) {
	b := start(t, func(s *data.Settings) { s.RadioNet = netip.MustParsePrefix("127.0.0.1/8") })
	b.stationAt("127.0.0.1", 0, b.ports.TMS).send(textOK)
	b.wantDiscard("none of")
}
