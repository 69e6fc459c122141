package sds_test

import (
	"bytes"
	"sync/atomic"
	"testing"

	"example.org/lmr-iwf/test/internal/rig"
)

func silence(rig.Frame) rig.Frame { return rig.Frame{} }

func TestMessagesWaitForANetworkAndSurviveAKill(t *testing.T) {
	b := prepare(t)
	b.County.Disconnect()
	b.Start()
	var posted []*rig.Message
	for i := range 200 {
		posted = append(posted, b.State.Post(rig.NewSDS(alice, engine, numbered(i)).ToParticipating()))
	}
	for _, request := range posted {
		equal(t, "the status", b.State.ResponseTo(request).Status, 200)
	}
	b.Restart()
	b.State.Accepted(rig.NewSDS(alice, medic, "Another lane").ToParticipating())
	hears(t, b.Metro, rig.Text(9001, 2001, "Another lane"))
	equal(t, "the queue", b.Metric("iwf_queue_depth", `name="county"`), 200)
	b.County.Connect()
	for i := range posted {
		hears(t, b.County, rig.Text(9001, 1001, numbered(i)))
	}
	b.Quiet()
}

func TestMessagesWaitForAPeerAndSurviveAKill(t *testing.T) {
	b := prepare(t)
	b.State.Down()
	b.Start()
	var refs []string
	for i := range 200 {
		refs = append(refs, b.County.Post(rig.Text(1001, 9001, numbered(i))))
	}
	for _, ref := range refs {
		equal(t, "the answer", b.County.AnswerTo(ref).Type, "accepted")
	}
	b.Restart()
	b.AwaitLink("state", false)
	b.State.Up()
	for i := range refs {
		equal(t, "the text", b.State.Next().Text(), numbered(i))
	}
	b.Quiet()
}

func TestWhatWasNotAnsweredIsSentAgainUnchanged(t *testing.T) {
	b := prepare(t)
	b.County.Answer(silence)
	b.State.Answer(func(*rig.Message) *rig.Message { return nil })
	b.Start().State.Accepted(rig.NewSDS(alice, engine, "down").ToParticipating())
	b.County.Accepted(rig.Text(1002, 9001, "up"))
	down, up := b.County.Next(), b.State.Next().SDS()
	b.County.Connect()
	equal(t, "after a reconnect", b.County.Next(), down)
	b.Kill()
	b.County.Answer(nil)
	b.State.Answer(nil)
	b.Start()
	equal(t, "after a kill", b.County.Next(), down)
	equal(t, "after a kill", b.State.Next().SDS(), up)
	b.Quiet()
}

func TestRepeatsActOnce(t *testing.T) {
	inBothRoles(t, func(t *testing.T, b *rig.Bench, r role) {
		b.Start()
		down, up := rig.NewSDS(alice, engine, "down"), rig.Frame{Type: "message", Ref: "once", From: 1001, To: 9001, Text: "up"}
		for round := range 3 {
			equal(t, "the status", b.State.Send(r.request(down)).Status, r.accepts)
			b.County.Accepted(up)
			if round == 0 {
				hears(t, b.County, rig.Text(9001, 1001, "down"))
				equal(t, "the text", b.State.Next().Text(), "up")
			}
			b.Quiet()
			if round == 1 {
				b.Stop()
				b.Start()
			}
		}
		down.To = rig.CountyRadio(1002)
		b.State.Accepted(r.request(down))
		hears(t, b.County, rig.Text(9001, 1002, "down"))
		down.From = bob
		b.State.Accepted(r.request(down))
		hears(t, b.County, rig.Text(9002, 1002, "down"))
	})
}

func TestARepeatAfterAKillIsNotQueuedTwice(t *testing.T) {
	b := prepare(t)
	b.Metro.Disconnect()
	down, across := rig.NewSDS(alice, medic, "down"), rig.Frame{Type: "message", Ref: "once", From: 1001, To: 2001, Text: "across"}
	for range 2 {
		b.Restart()
		b.State.Accepted(down.ToParticipating())
		b.County.Accepted(across)
	}
	b.Metro.Connect()
	hears(t, b.Metro, rig.Text(9001, 2001, "down"))
	hears(t, b.Metro, rig.Text(1001, 2001, "across"))
	b.Quiet()
}

func TestDesignatedIDsAreNoRepeats(t *testing.T) {
	b := prepare(t).Start()
	for _, id := range []rig.ID{{}, rig.ID(append(bytes.Repeat([]byte{0xFF}, 15), 7))} {
		s := rig.NewSDS(alice, engine, "Again")
		s.Conversation, s.Message = rig.ID{}, id
		for range 2 {
			b.State.Accepted(s.ToParticipating())
			hears(t, b.County, rig.Text(9001, 1001, "Again"))
		}
	}
}

func TestARefusalReachesTheUserWhoMayThenTryAgain(t *testing.T) {
	inBothRoles(t, func(t *testing.T, b *rig.Bench, r role) {
		b.County.Answer(func(f rig.Frame) rig.Frame { return f.Refuse("no such radio") })
		s := rig.NewSDS(alice, engine, "x", rig.AskDelivery)
		b.Start().State.Accepted(r.request(s))
		notified(t, b.State, s, rig.Undelivered)
		first := b.County.Next()
		b.County.Answer(nil)
		b.State.Accepted(r.request(s))
		second := b.County.Next()
		if second.Ref == first.Ref {
			t.Error("the new attempt has the old ref, so the radio side would not act on it")
		}
		b.County.Accepted(second.Reported("delivered"))
		notified(t, b.State, s, rig.Delivered)
		b.Quiet()
	})
}

func TestAPeersRefusalReachesTheSender(t *testing.T) {
	b := prepare(t)
	other := b.AddPeer("federal", "fed.example.org")
	b.State.Answer(func(*rig.Message) *rig.Message { return rig.Response(404, `Warning: 399 mcdata "141 user unknown"`) })
	b.Start()
	failure(t, b.County, b.County.Accepted(rig.Text(1001, 9001, "x")), "141 user unknown")
	s := rig.NewSDS("sip:agent@fed.example.org", alice, "x", rig.AskRead)
	other.Accepted(s.ToControlling())
	notified(t, other, s, rig.Undelivered)
	equal(t, "the attempts", len(b.State.Unread()), 2)
}

func TestAPassingFailureIsTriedAgainInOrder(t *testing.T) {
	b := prepare(t)
	var requests, frames atomic.Int32
	b.State.Answer(func(*rig.Message) *rig.Message {
		if requests.Add(1) == 1 {
			return rig.Response(500)
		}
		return rig.Response(200)
	})
	b.County.Answer(func(f rig.Frame) rig.Frame {
		if frames.Add(1) == 1 {
			return rig.Frame{Type: "refused", Ref: f.Ref, Reason: "busy", Retry: true}
		}
		return f.Accept()
	})
	b.Start().County.Accepted(rig.Text(1001, 9001, "first"))
	b.County.Accepted(rig.Text(1001, 9001, "second"))
	b.State.Accepted(rig.NewSDS(bob, engine, "x").ToParticipating())
	equal(t, "the order", []string{b.State.Next().Text(), b.State.Next().Text(), b.State.Next().Text()}, []string{"first", "first", "second"})
	equal(t, "the second attempt", b.County.Next(), b.County.Next())
	b.Quiet()
}

func TestExpiryReachesTheSender(t *testing.T) {
	b := prepare(t)
	b.Config.Top.Set("outbox: {ttl: 3s}") // the report has as long
	b.AddPeer("federal", "fed.example.org").Down()
	b.Metro.Disconnect()
	s := rig.NewSDS(alice, medic, "x", rig.AskDelivery)
	b.Start().State.Accepted(s.ToParticipating())
	failure(t, b.County, b.County.Accepted(rig.Text(1001, rig.GatewayID, "@agent@fed.example.org x")), "expired")
	notified(t, b.State, s, rig.Undelivered)
	b.Metro.Connect()
	b.Quiet()
}

func TestAFullQueueAsksTheSenderToWait(t *testing.T) {
	inBothRoles(t, func(t *testing.T, b *rig.Bench, r role) {
		b.Config.Top.Set("outbox: {max_messages: 2}")
		b.Metro.Disconnect()
		b.Start()
		for i := range 2 {
			b.State.Accepted(r.request(rig.NewSDS(alice, medic, numbered(i))))
		}
		rig.Eventually(t, "the queue to fill", func() bool { return b.Metric("iwf_queue_depth") == 2 })
		down, across := rig.NewSDS(alice, medic, numbered(2)), rig.Frame{Type: "message", Ref: "r", From: 1001, To: 2001, Text: numbered(3)}
		equal(t, "Retry-After", b.State.Refused(r.request(down), 500, 0).Header("Retry-After"), "1")
		equal(t, "the answer", b.County.Send(across), rig.Frame{Type: "refused", Ref: "r", Reason: "the queue for network metro is full", Retry: true})
		b.Metro.Connect()
		b.Settle()
		b.State.Accepted(r.request(down))
		b.County.Accepted(across)
		for i := range 4 {
			equal(t, "the text", b.Metro.Next().Text, numbered(i))
		}
	})
}

func TestEachDestinationHasOneMESSAGEInFlight(t *testing.T) {
	b := prepare(t).Start()
	b.State.Answer(func(*rig.Message) *rig.Message { return nil })
	for _, f := range []rig.Frame{rig.Text(1001, 9001, "first"), rig.Text(1001, 9001, "second"), rig.Text(1001, 9002, "elsewhere")} {
		b.County.Accepted(f)
	}
	first := b.State.Next()
	equal(t, "the requests in flight", []string{first.Text(), b.State.Next().Text()}, []string{"first", "elsewhere"})
	equal(t, "the others", len(b.State.Unread()), 0)
	b.State.Respond(first, rig.Response(202))
	equal(t, "the next request", b.State.Next().Text(), "second")
}
