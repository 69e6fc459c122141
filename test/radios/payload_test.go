package radios

import (
	"bytes"
	"fmt"
	"net"
	"strings"
	"testing"
	"time"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/test/internal/rig"
)

func TestAPositionFromARadioIsLOCATION(t *testing.T) {
	each(t, withText(), func(t *testing.T, s *site) {
		radio := s.start()
		s.send(radio, lmr.Event{Body: lmr.Message{Location: here()}})
		got := s.peer.NextOf("MESSAGE").SDS()
		if got.From != uriOf(radio) || got.To != user || len(got.Payloads) != 1 || got.Payloads[0].Type != rig.ContentLocation {
			t.Fatalf("the peer got %+v", got)
		}
		octets := got.Payloads[0].Data
		three := func(at int) int { return int(octets[at])<<16 | int(octets[at+1])<<8 | int(octets[at+2]) }
		if len(octets) != 6 || !isHere(rig.Coordinate{Latitude: three(0), Longitude: three(3)}) {
			t.Fatalf("the position is %x", octets)
		}
	})
}

func TestAPositionReachesARadioAsText(t *testing.T) {
	each(t, withText(), func(_ *testing.T, s *site) {
		radio := s.start()
		sds := rig.NewSDS(user, uriOf(radio), "")
		sds.Payloads = []rig.Payload{{Type: rig.ContentLocation, Data: "\x40\x00\x00\xC0\x00\x00"}}
		s.peer.Accepted(sds.ToParticipating())
		s.hears(radio, s.shown("Position 45.00000, -90.00000"))
	})
}

func TestAStatusToAUserIsTextWithItsMeaning(t *testing.T) {
	each(t, append(brew(), fne()...), func(_ *testing.T, s *site) {
		radio := s.start()
		s.putFire("state")
		s.join(radio)
		s.send(radio, s.toUser(lmr.Message{Status: new(uint16(statusCode))}))
		s.receives(uriOf(radio), user, "", text(fmt.Sprintf("Status %d: En route", statusCode)))
	})
}

func enRoute() rig.Payload { return rig.Payload{Type: rig.ContentStatus, Data: "\x00\x07"} }

func TestAStatusToATalkgroupIsAnEnhancedStatus(t *testing.T) {
	each(t, tetra(), func(_ *testing.T, s *site) {
		radio := s.start()
		s.putFire("state")
		s.join(radio)
		s.send(radio, lmr.Event{Talkgroup: talkgroup, Body: lmr.Message{Status: new(uint16(statusCode))}})
		s.receives(uriOf(radio), "", fireURI, enRoute())
	})
}

func TestAnEnhancedStatusReachesARadioAsItsCodeOrAsText(t *testing.T) {
	each(t, all(), func(_ *testing.T, s *site) {
		radio := s.start()
		s.putFire("state")
		sds := rig.NewSDS(user, s.join(radio)[0], "")
		sds.Group, sds.Payloads = fireURI, []rig.Payload{enRoute()}
		s.peer.Accepted(sds.ToParticipating())
		if s.donor || s.is("p25-fne") {
			s.hears(radio, lmr.Message{Status: new(uint16(statusCode))})
		} else {
			s.hears(radio, s.shown("En route"))
		}
	})
}

func TestAnotherTETRAApplicationCrossesUntouched(t *testing.T) {
	each(t, tetra(), func(_ *testing.T, s *site) {
		const callout, tetraNative = "\xC3\x00\x11\x0D\x00\xFF\x1A", "\x02"
		radio, native := s.start(), rig.Payload{Type: rig.ContentLMR, Data: tetraNative + callout}
		s.send(radio, s.toUser(lmr.Message{Native: []byte(callout)}))
		s.receives(uriOf(radio), user, "", native)

		sds := rig.NewSDS(user, uriOf(radio), "")
		sds.Payloads = []rig.Payload{native}
		s.peer.Accepted(sds.ToParticipating())
		s.hears(radio, lmr.Message{Native: []byte(callout)})
	})
}

func TestWhatANetworkCannotCarryIsRefused(t *testing.T) {
	each(t, all(), func(t *testing.T, s *site) {
		sds := rig.NewSDS(user, uriOf(s.start()), "Text, which trunking signalling has not")
		if !s.is("p25-fne") {
			sds.Payloads = []rig.Payload{{Type: rig.ContentBinary, Data: "\x00\x01"}}
		}
		if answer := s.peer.Send(sds.ToParticipating()); answer.Status != 488 {
			t.Fatalf("the answer is %v", answer)
		}
	})
}

// receivesSecurityData also demands that the log does not hold it.
func (s *site) receivesSecurityData(from, to string, external byte, octets string) {
	s.t.Helper()
	got := s.peer.NextOf("MESSAGE")
	want := rig.SecurityData(rig.ParticipatingPSI, from, to, external, octets)
	if got.Info() != want.Info() || !bytes.Equal(got.Part(rig.TypeInterworking), want.Part(rig.TypeInterworking)) {
		s.t.Fatalf("the peer got %v, want %v", got, want)
	}
	if log := s.Log(); strings.Contains(log, keyMaterial) || strings.Contains(strings.ToLower(log), fmt.Sprintf("%x", keyMaterial)) {
		s.t.Fatal("the log has the security data")
	}
}

const (
	keyMaterial                = "KEYMATERIAL"
	externalP25, externalTETRA = 1, 2
)

func TestTETRAKeyManagementIsSecurityData(t *testing.T) {
	each(t, tetra(), func(_ *testing.T, s *site) {
		const otak = "\x01" + keyMaterial
		radio := s.start()
		s.peer.Accepted(rig.SecurityData(rig.ParticipatingPSI, user, uriOf(radio), externalTETRA, otak))
		s.hears(radio, lmr.SecurityData{Data: []byte(otak)})
		s.send(radio, s.toUser(lmr.SecurityData{Data: []byte(otak)}))
		s.receivesSecurityData(uriOf(radio), user, externalTETRA, otak)
	})
}

func TestP25KeyManagementIsSecurityData(t *testing.T) {
	each(t, data(), func(t *testing.T, s *site) {
		facility, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
		s.must(err)
		defer facility.Close()
		s.keys.Setf("kmf: %s", facility.LocalAddr())
		s.start()

		// A clear preamble, then a header from RSI 9999999 to RSI 9001.
		kmm := "\x00\x00\x80" + strings.Repeat("\x00", 11) + "\x1E\x00\x12\x00\x00\x23\x29\x98\x96\x7F" + keyMaterial
		_, err = facility.WriteToUDPAddrPort([]byte(kmm), s.otar)
		s.must(err)
		s.receivesSecurityData(kmfURI, user, externalP25, kmm)

		s.peer.Accepted(rig.SecurityData(rig.ParticipatingPSI, user, kmfURI, externalP25, "\x00answer"))
		s.must(facility.SetReadDeadline(time.Now().Add(rig.Patience)))
		answer := make([]byte, 100)
		if size, err := facility.Read(answer); err != nil || string(answer[:size]) != "\x00answer" {
			t.Fatalf("the facility got %q, %v", answer[:size], err)
		}
	})
}

func TestAP25RadiosAcknowledgementOfAStatusIsDelivery(t *testing.T) {
	each(t, fne(), func(_ *testing.T, s *site) {
		radio := s.start()
		s.putFire("state")
		sds := rig.NewSDS(user, s.join(radio)[0], "", rig.AskDelivery)
		sds.Group, sds.Payloads = fireURI, []rig.Payload{enRoute()}
		s.peer.Accepted(sds.ToParticipating())
		s.hears(radio, lmr.Message{Status: new(uint16(statusCode))})
		s.reported(sds, rig.Delivered)
	})
}
