package radios

import (
	"testing"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/sim"
	"example.org/lmr-iwf/test/internal/rig"
)

type alert struct{ ID, User, Group string }

func (s *site) alerts() []alert { return rig.Items[alert](s.Gateway, "/v1/alerts") }

// alerted demands the next MESSAGE to the peer to be a radio's alert or cancellation.
func (s *site) alerted(radio sim.Radio, indication string) *rig.Message {
	s.t.Helper()
	got := s.peer.NextOf("MESSAGE")
	if info := got.Info(); info.Alert != indication || info.CallingUser != uriOf(radio) || info.RequestURI != fireURI {
		s.t.Fatalf("the peer got %v, want alert-ind %s", got, indication)
	}
	return got
}

func TestEachEpisodeOfAnEmergencyIsOneAlertAndOneCancellation(t *testing.T) {
	each(t, all(), func(t *testing.T, s *site) {
		s.Config.Top.Set("emergency: {quiet_interval: 10m}")
		radio := s.start()
		s.putFire("state")
		s.join(radio)
		for range 2 {
			press := lmr.Event{Talkgroup: talkgroup, Body: lmr.Emergency{Active: true}}
			s.send(radio, press)
			if s.alerted(radio, "true").Part(rig.TypeLocation) != nil {
				t.Fatal("a radio with no fix was given a position")
			}
			alerts := s.alerts()
			if len(alerts) != 1 || alerts[0].User != uriOf(radio) || alerts[0].Group != "fire" {
				t.Fatalf("the alerts are %+v", alerts)
			}
			if s.is("p25-data") { // LRRP has no cancellation
				s.Delete("/v1/alerts/" + alerts[0].ID)
			} else {
				s.send(radio, press)
				s.send(radio, lmr.Event{Talkgroup: talkgroup, Body: lmr.Emergency{}})
			}
			s.alerted(radio, "false")
			rig.Eventually(t, "the alert to end", func() bool { return len(s.alerts()) == 0 })
		}
	})
}

func TestAnAlarmWithAFixAndNoTalkgroupGoesToTheEmergencyGroup(t *testing.T) {
	each(t, withText(), func(t *testing.T, s *site) {
		radio := s.start()
		s.putFire("state")
		s.send(radio, lmr.Event{Body: lmr.Emergency{Active: true, Location: here()}})
		if got := s.alerted(radio, "true"); !isHere(got.Coordinate()) {
			t.Fatalf("the alert is %v", got)
		}
	})
}

func TestStatusZeroIsGivenTheLastKnownPosition(t *testing.T) {
	each(t, tetra(), func(t *testing.T, s *site) {
		radio := s.start()
		s.putFire("state")
		s.send(radio, lmr.Event{Body: lmr.Message{Location: here()}})
		s.peer.NextOf("MESSAGE")
		s.send(radio, lmr.Event{Body: lmr.Emergency{Active: true}})
		if got := s.alerted(radio, "true"); !isHere(got.Coordinate()) {
			t.Fatalf("the alert is %v", got)
		}
	})
}

func TestAnAlertFromMCDataReachesRadiosAsText(t *testing.T) {
	each(t, withText(), func(_ *testing.T, s *site) {
		first, second := s.start(), s.on(1002)
		s.putFire("iwf")
		s.join(first, second)
		for _, step := range []struct{ indication, shown string }{
			{"true", "EMERGENCY 9001 at 45.00000, 90.00000"}, {"false", "Emergency of 9001 cancelled"},
		} {
			info := rig.Info{RequestURI: fireURI, CallingUser: user, ClientID: clientID, Alert: step.indication}
			s.peer.Accepted(rig.Alert(rig.ControllingPSI, info, rig.Coordinate{Latitude: 1 << 22, Longitude: 1 << 22}.Part()))
			s.hears(first, lmr.Message{Text: step.shown})
			s.hears(second, lmr.Message{Text: step.shown})
		}
		s.hearsNoMore(first)
	})
}

// The alarm goes to the gateway's address, so no other radio has heard it first hand.
func TestAnAlarmToTheGatewayIsPlayedToTheRadiosOwnTalkgroup(t *testing.T) {
	for _, home := range []string{"iwf", "state"} {
		t.Run(home, func(t *testing.T) {
			each(t, withText(), func(_ *testing.T, s *site) {
				first, second := s.start(), s.on(1002)
				s.putFire(home)
				members := s.join(first, second)
				shows := func(indication, text string) {
					if home == "state" {
						s.alerted(first, indication)
						info := rig.Info{RequestURI: members[len(members)-1], CallingUser: uriOf(first), CallingGroup: fireURI, Alert: indication}
						s.peer.Accepted(rig.Alert(rig.ParticipatingPSI, info))
					}
					s.hears(second, lmr.Message{Text: text})
				}
				s.send(first, lmr.Event{Body: lmr.Emergency{Active: true}})
				shows("true", "EMERGENCY 1001")
				if s.is("p25-data") { // LRRP has no cancellation
					return
				}
				s.send(first, lmr.Event{Body: lmr.Emergency{}})
				shows("false", "Emergency of 1001 cancelled")
				s.hearsNoMore(second)
			})
		})
	}
}
