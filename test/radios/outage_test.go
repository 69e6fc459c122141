package radios

import (
	"fmt"
	"net"
	"testing"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/test/internal/rig"
)

func TestARadioThatIsOffIsReportedUndelivered(t *testing.T) {
	each(t, withText(), func(_ *testing.T, s *site) {
		switch {
		case s.donor:
			s.keys.Set("report_timeout: 200ms\nattempts: 2")
		case s.is("p25-data"):
			s.keys.Set("ack_timeout: 100ms\nattempts: 2")
		default: // it is held for a registration that never comes
			s.Config.Top.Set("outbox: {ttl: 3s}") // the report has as long
		}
		radio := s.start()
		if battery, ok := radio.(interface{ Close() error }); ok {
			s.must(battery.Close())
		} else {
			s.send(radio, lmr.Event{Body: lmr.Detach{}})
		}
		sds := rig.NewSDS(user, uriOf(radio), "Are you there?", rig.AskDelivery)
		s.peer.Accepted(sds.ToParticipating())
		s.reported(sds, rig.Undelivered)
	})
}

func TestARegistrationReleasesWhatWasHeldInOrderEvenAfterACrash(t *testing.T) {
	each(t, append(brew(), data()...), func(t *testing.T, s *site) {
		if s.is("p25-data") {
			s.keys.Set("require_registration: true")
		}
		first := s.start()
		var held []rig.SDS
		for i := range 3 {
			held = append(held, rig.NewSDS(user, rig.CountyRadio(1002), fmt.Sprint("Order ", i), rig.AskDelivery))
			s.peer.Accepted(held[i].ToParticipating())
		}
		s.Restart()
		s.peer.Redial()
		s.send(first, lmr.Event{Body: lmr.Attach{}})
		s.peer.Accepted(rig.NewSDS(user, uriOf(first), "Not held up").ToParticipating())
		s.hears(first, s.shown("Not held up"))
		if s.is("p25-data") && len(s.radio(1002).Heard()) > 0 {
			t.Fatal("a radio was sent text before it registered")
		}

		second := s.on(1002)
		for i, sds := range held {
			s.hears(second, s.shown(fmt.Sprint("Order ", i)))
			s.reported(sds, rig.Delivered)
		}
	})
}

func TestABrokenTETRALinkLosesNothingThatWasAccepted(t *testing.T) {
	each(t, tetra(), func(_ *testing.T, s *site) {
		radio := s.start()
		s.putFire("state")
		s.join(radio)
		s.cut()
		if s.is("tetra-pei on a terminal") {
			s.AwaitLink(network, false)
		}
		sds := rig.NewSDS(user, uriOf(radio), "Sent in the dark", rig.AskDelivery)
		s.peer.Accepted(sds.ToParticipating())
		s.mend()
		s.hears(radio, s.shown("Sent in the dark"))
		s.reported(sds, rig.Delivered)

		s.send(radio, lmr.Event{Talkgroup: talkgroup, Body: lmr.Message{Text: "Back again"}})
		s.receives(uriOf(radio), "", fireURI, text("Back again"))
	})
}

func TestAnAlarmGetsThroughARestartOfTheDVMCore(t *testing.T) {
	each(t, fne(), func(_ *testing.T, s *site) {
		s.keys.Set("ping_interval: 500ms")
		radio := s.start()
		s.AwaitLog("bench only")
		s.putFire("state")
		s.cut()
		s.send(radio, lmr.Event{Talkgroup: talkgroup, Body: lmr.Emergency{Active: true}})
		s.alerted(radio, "true")
	})
}

func TestAMalformedDatagramIsCountedAndTrafficGoesOn(t *testing.T) {
	each(t, data(), func(t *testing.T, s *site) {
		s.keys.Setf("kmf: %s", rig.Loopback(rig.Port(t)))
		radio := s.start()
		conn, err := net.Dial("udp4", s.otar.String())
		s.must(err)
		defer conn.Close()
		_, err = conn.Write([]byte{0x1E, 0xFF})
		s.must(err)
		rig.Eventually(t, "the count", func() bool { return s.Metric("iwf_discarded_total", `source="`+network+`"`) == 1 })
		s.hearsNoMore(radio)
	})
}
