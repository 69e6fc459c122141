package radios

import (
	"fmt"
	"strings"
	"testing"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/test/internal/rig"
	"example.org/lmr-iwf/test/testkit"
)

func TestTextReachesARadioWhichReportsDelivery(t *testing.T) {
	each(t, withText(), func(_ *testing.T, s *site) {
		radio := s.start()
		for _, words := range []string{"Go to Müllerstraße 5", "Пожар, 3 этаж", "\x1a\r\nATZ\r\n+++"} {
			sds := rig.NewSDS(user, uriOf(radio), words, rig.AskDelivery)
			s.peer.Accepted(sds.ToParticipating())
			s.hears(radio, s.shown(words))
			s.reported(sds, rig.Delivered)
		}
		s.hearsNoMore(radio)
	})
}

func TestReadIsReportedOnlyWhereARadioCanSaySo(t *testing.T) {
	each(t, withText(), func(_ *testing.T, s *site) {
		radio := s.start()
		sds := rig.NewSDS(user, uriOf(radio), "Call in", rig.AskRead)
		s.peer.Accepted(sds.ToParticipating())
		s.hears(radio, s.shown("Call in"))
		if s.donor {
			s.reported(sds, rig.Read)
		} else {
			s.reported(sds, rig.Prevented)
		}
	})
}

func TestARadiosTextReachesItsUserOnce(t *testing.T) {
	each(t, withText(), func(_ *testing.T, s *site) {
		radio := s.start()
		for _, words := range []string{"On scene", "Ελήφθη", "On scene"} {
			s.send(radio, s.toUser(lmr.Message{Text: words}))
			s.receives(uriOf(radio), user, "", text(words))
		}
		s.send(radio, lmr.Event{Body: lmr.Message{Text: "@9002 Need water"}})
		s.receives(uriOf(radio), rig.User(9002), "", text("Need water"))
	})
}

func TestATETRARadioIsToldWhatTheRecipientReports(t *testing.T) {
	each(t, tetra(), func(_ *testing.T, s *site) {
		radio := s.start()
		s.send(radio, s.toUser(lmr.Message{Text: "On scene", Wants: lmr.ReportDelivered | lmr.ReportRead}))
		sds := s.receives(uriOf(radio), user, "", text("On scene"))
		s.hearsNoMore(radio) // stored and sent is not delivered
		s.peer.Accepted(sds.Notification(rig.Delivered).ToParticipating())
		s.hears(radio, lmr.Report{About: "sent", Result: lmr.Delivered})
		s.peer.Accepted(sds.Notification(rig.Read).ToParticipating())
		s.hears(radio, lmr.Report{About: "sent", Result: lmr.Read})
	})
}

func TestATETRARadioGetsItsReportAfterTheGatewayHasCrashed(t *testing.T) {
	each(t, tetra(), func(_ *testing.T, s *site) {
		radio := s.start()
		s.send(radio, s.toUser(lmr.Message{Text: "On scene", Wants: lmr.ReportDelivered}))
		sds := s.receives(uriOf(radio), user, "", text("On scene"))
		s.Settle()
		s.Restart()
		s.peer.Redial()
		s.peer.Accepted(sds.Notification(rig.Delivered).ToParticipating())
		s.hears(radio, lmr.Report{About: "sent", Result: lmr.Delivered})
	})
}

func TestARadioIsToldThatThePeerRefusedItsText(t *testing.T) {
	each(t, withText(), func(t *testing.T, s *site) {
		radio := s.start()
		s.peer.Answer(func(*rig.Message) *rig.Message { return rig.Response(404) })
		s.send(radio, s.toUser(lmr.Message{Text: "Anybody there?", Wants: lmr.ReportDelivered}))
		heard := testkit.Next(t, radio.Heard())
		report, _ := heard.Body.(lmr.Report)
		notice, _ := heard.Body.(lmr.Message)
		if told := report.About == "sent" && report.Result == lmr.Failed; s.is("tetra") != told || !told && !strings.HasPrefix(notice.Text, "Not delivered") {
			t.Fatalf("the radio heard %+v", heard)
		}
	})
}

func numbered(word string, count int) string {
	var words strings.Builder
	for i := range count {
		fmt.Fprint(&words, word, i, ";")
	}
	return words.String()
}

func TestLongTextReachesARadioWholeAndIsReportedOnce(t *testing.T) {
	each(t, withText(), func(t *testing.T, s *site) {
		radio := s.start()
		for _, words := range []string{numbered("room ", 170), numbered("комната ", 40)} {
			sds := rig.NewSDS(user, uriOf(radio), words, rig.AskDelivery)
			s.peer.Accepted(sds.ToParticipating())
			for rest := s.shown(words).Text; rest != ""; {
				part := testkit.Next(t, radio.Heard()).Body.(lmr.Message).Text
				if !strings.HasPrefix(rest, part) {
					t.Fatalf("the radio showed %q with %q to come", part, rest)
				}
				rest = rest[len(part):]
			}
			s.reported(sds, rig.Delivered)
		}
	})
}

func TestTheTETRAPartsOfALongTextBecomeOneMessage(t *testing.T) {
	each(t, tetra(), func(_ *testing.T, s *site) {
		radio, words := s.start(), numbered("этаж ", 60)
		s.send(radio, s.toUser(lmr.Message{Text: words, Wants: lmr.ReportDelivered}))
		sds := s.receives(uriOf(radio), user, "", text(words))
		s.hearsNoMore(radio)
		s.peer.Accepted(sds.Notification(rig.Delivered).ToParticipating())
		s.hears(radio, lmr.Report{About: "sent", Result: lmr.Delivered})
	})
}
