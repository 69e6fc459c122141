package radios

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/sim"
	"example.org/lmr-iwf/test/internal/rig"
	"example.org/lmr-iwf/test/testkit"
)

func (s *site) published(member, expires string) {
	s.t.Helper()
	s.peer.Expect("a PUBLISH for "+member+" with Expires "+expires, func(m *rig.Message) bool {
		return m.Method == "PUBLISH" && m.Info() == rig.Info{RequestURI: fireURI, CallingUser: member} && m.Header("Expires") == expires
	})
}

func TestARadioIsAffiliatedUntilItIsTurnedOff(t *testing.T) {
	each(t, slices.Concat(brew(), data(), fne()), func(_ *testing.T, s *site) {
		radio := s.start()
		s.putFire("state")
		s.published(s.join(radio)[0], rig.Forever)
		s.send(radio, lmr.Event{Body: lmr.Detach{}})
		s.published(uriOf(radio), "0")
	})
}

func TestARSAloneAffiliatesARadio(t *testing.T) {
	each(t, data(), func(_ *testing.T, s *site) {
		s.start()
		s.putFire("state")
		s.published(uriOf(s.on(1002)), rig.Forever)
	})
}

func TestADonorAffiliatesItselfAndThenEachRadioThatItHears(t *testing.T) {
	each(t, pei(), func(_ *testing.T, s *site) {
		radio := s.start()
		s.putFire("state")
		s.published(donorURI, rig.Forever)
		s.send(radio, lmr.Event{Talkgroup: talkgroup, Body: lmr.Message{Text: "On scene"}})
		s.published(uriOf(radio), rig.Forever)
		s.receives(uriOf(radio), "", fireURI, text("On scene"))

		s.Delete("/v1/groups/fire")
		s.published(donorURI, "0")
	})
}

func TestEachRadioHearsThePeersFanOutOnce(t *testing.T) {
	each(t, withText(), func(_ *testing.T, s *site) {
		first, second := s.start(), s.on(1002)
		s.putFire("state")
		s.join(first, second)
		sds := rig.NewSDS(user, "", "Stage at the north gate")
		sds.Group = fireURI
		copies := []string{uriOf(first), uriOf(second)}
		if s.donor {
			copies = append(copies, donorURI)
		}
		for _, sds.To = range copies {
			s.peer.Accepted(sds.ToParticipating())
		}
		for _, radio := range []sim.Radio{first, second} {
			s.hears(radio, s.shown("Stage at the north gate"))
			s.hearsNoMore(radio)
		}
	})
}

func TestAGroupOfTheGatewayCarriesTextBothWaysWithNoEcho(t *testing.T) {
	each(t, withText(), func(_ *testing.T, s *site) {
		first, second := s.start(), s.on(1002)
		s.putFire("iwf")
		s.join(first, second)
		s.peer.Accepted(rig.Publish(fireURI, user, clientID))

		sds := rig.NewSDS(user, "", "Report in")
		sds.Group, sds.ClientID = fireURI, clientID
		s.peer.Accepted(sds.ToControlling())
		s.hears(first, s.shown("Report in"))
		s.hears(second, s.shown("Report in"))

		s.send(first, lmr.Event{Talkgroup: talkgroup, Body: lmr.Message{Text: "On scene"}})
		s.receives(uriOf(first), user, fireURI, text("On scene"))
		if s.is("p25-data") { // its talkgroup is an address of the gateway, which no other radio hears
			s.hears(second, lmr.Message{Text: "1001: On scene"})
		}
		s.hearsNoMore(first)
		if !s.is("tetra-brew") {
			s.hearsNoMore(second)
		}
	})
}

func TestABroadcastIsNeverReportedDelivered(t *testing.T) {
	each(t, pei(), func(t *testing.T, s *site) {
		radio := s.start()
		s.putFire("state")
		sds := rig.NewSDS(user, s.join(radio)[0], "Report in", rig.AskDelivery)
		sds.Group = fireURI
		s.peer.Accepted(sds.ToParticipating())
		if heard := s.hears(radio, s.shown("Report in")); heard.Talkgroup != talkgroup {
			t.Fatalf("the radio heard %+v", heard)
		}
		s.reported(sds, rig.Prevented)
	})
}

func TestABrewAliasReachesTheGroupAndItsOtherRadios(t *testing.T) {
	each(t, brew(), func(t *testing.T, s *site) {
		const alias = 9100
		s.keys.Setf("group_aliases: {%d: %d}", alias, talkgroup)
		first, second := s.start(), s.on(1002)
		s.putFire("iwf")
		s.join(first, second)
		s.peer.Accepted(rig.Publish(fireURI, user, clientID))
		s.send(first, lmr.Event{To: alias, Body: lmr.Message{Text: "On scene"}})
		s.receives(uriOf(first), user, fireURI, text("On scene"))
		if heard := testkit.Next(t, second.Heard()); !strings.HasSuffix(heard.Body.(lmr.Message).Text, "On scene") {
			t.Fatalf("the other radio heard %+v", heard)
		}
		s.hearsNoMore(first)
	})
}

func TestATalkgroupMustFitItsTechnology(t *testing.T) {
	each(t, slices.Concat(brew(), data(), fne()), func(t *testing.T, s *site) {
		s.start()
		highest := 1<<16 - 1
		if s.is("tetra") {
			highest = 1<<24 - 1
		}
		group := func(id int) string {
			return fmt.Sprintf(`{"uri": %q, "home": "state", "talkgroups": {%q: %d}}`, fireURI, network, id)
		}
		reply := s.HTTP(rig.AdminToken, http.MethodPut, "/v1/groups/fire", group(highest+1))
		if reply.Status/100 != 4 || !strings.Contains(reply.Body, fmt.Sprint(highest)) {
			t.Fatalf("talkgroup %d got %d %s", highest+1, reply.Status, reply.Body)
		}
		if reply := s.HTTP(rig.AdminToken, http.MethodGet, "/v1/groups/fire", ""); reply.Status != http.StatusNotFound {
			t.Fatalf("the refused group is there: %s", reply.Body)
		}
		s.Put("/v1/groups/fire", group(highest))
	})
}
