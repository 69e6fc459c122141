package sds_test

import (
	"testing"

	"example.org/lmr-iwf/test/internal/rig"
)

// routes demands that radio 1001's text to the gateway's ID reaches a user.
func routes(t *testing.T, b *rig.Bench, typed, user, text string) {
	t.Helper()
	b.County.Accepted(rig.Text(1001, rig.GatewayID, typed))
	m := b.State.Next()
	equal(t, "where "+typed+" went", []string{m.Target(), m.Text()}, []string{user, text})
}

func TestASenderWithoutAnIDAppearsAsTheGateway(t *testing.T) {
	b := prepare(t)
	b.Config.Network("county").Set(`users: [{ids: 9000-9999, uri: "sip:{id}@mcx.example.org"}]`)
	b.Start().State.Accepted(rig.NewSDS(carol, engine, "Hello").ToParticipating())
	hears(t, b.County, rig.Text(rig.GatewayID, 1001, "carol: Hello"))
	b.State.Accepted(rig.NewSDS(rig.User(rig.GatewayID), engine, "Hello").ToParticipating())
	hears(t, b.County, rig.Text(rig.GatewayID, 1001, "9999: Hello"))
	b.Put("/v1/users/county/77", `{"uri": "`+carol+`"}`)
	b.State.Accepted(rig.NewSDS(carol, engine, "Hello").ToParticipating())
	hears(t, b.County, rig.Text(77, 1001, "Hello"))
}

func TestATextToTheGatewayFindsItsUser(t *testing.T) {
	b := prepare(t).Start()
	b.Put("/v1/users/county/77", `{"uri": "`+bob+`", "name": "Fire Chief"}`)
	routes(t, b, "Nobody has written", rig.Dispatch, "Nobody has written")
	routes(t, b, "@firechief: by name", bob, "by name")
	routes(t, b, " @dave by domain", "sip:dave@mcx.example.org", "by domain")
	routes(t, b, "@eve@mcx.example.org in full", "sip:eve@mcx.example.org", "in full")
	routes(t, b, "@ the scene", rig.Dispatch, "@ the scene")

	b.State.Accepted(rig.NewSDS(carol, engine, "Hello").ToParticipating())
	b.County.Next()
	routes(t, b, "To the last writer", carol, "To the last writer")
	routes(t, b, "@CAROL by her name", carol, "by her name")
	routes(t, b, "@firechief a name comes first", bob, "a name comes first")
	for _, f := range []rig.Frame{{From: 1002, Text: "Another radio"}, {From: 1001, Status: new(3)}, {From: 1001, Location: &rig.Location{Lat: 1, Lon: 2}}} {
		f.Type, f.To = "message", rig.GatewayID
		b.County.Accepted(f)
		equal(t, "where "+f.String()+" went", b.State.Next().Target(), rig.Dispatch)
	}

	b.Put("/v1/users/county/78", `{"uri": "`+alice+`", "name": "fire chief"}`)
	refuses(t, b.County, rig.Text(1001, rig.GatewayID, "@firechief which?"), "2 users")
	refuses(t, b.County, rig.Text(1001, rig.GatewayID, "@carol"), "empty")
	b.Quiet()
}

func TestAfterTheReplyWindowAndWithNoDefaultUserATextIsRefused(t *testing.T) {
	b := prepare(t)
	b.Config.Network("county").Set("reply_window: 1ns").Unset("default_user")
	b.Start().State.Accepted(rig.NewSDS(carol, engine, "Hello").ToParticipating())
	b.County.Next()
	refuses(t, b.County, rig.Text(1001, rig.GatewayID, "Too late"), "@name")
	routes(t, b, "@carol this works", carol, "this works")
}

func TestAReportComesFromTheNumberThatWasDialled(t *testing.T) {
	b := prepare(t).Start()
	ref := b.County.Accepted(rig.Text(1001, rig.GatewayID, "@9001 Hello", "delivered"))
	b.State.Accepted(b.State.Next().SDS().Notification(rig.Delivered).ToParticipating())
	hears(t, b.County, report(rig.GatewayID, 1001, ref, "delivered"))
}

func TestAnEntryOverridesItsRange(t *testing.T) {
	b := prepare(t).Start()
	const named = "sip:engine7@lmr.example.org"
	b.Put("/v1/radios/county/1001", `{"uri": "`+named+`", "name": "Engine 7"}`)
	b.Restart()
	b.State.Refused(rig.NewSDS(alice, engine, "x").ToParticipating(), 404, 141)
	b.State.Accepted(rig.NewSDS(alice, named, "x").ToParticipating())
	hears(t, b.County, rig.Text(9001, 1001, "x"))
	b.County.Accepted(rig.Text(1001, 2001, "y"))
	hears(t, b.Metro, rig.Text(rig.GatewayID, 2001, "Engine 7: y"))
	b.Metro.Accepted(rig.Text(2001, rig.GatewayID, "@engine7 z"))
	hears(t, b.County, rig.Text(2001, 1001, "z"))

	b.Delete("/v1/radios/county/1001")
	b.County.Accepted(rig.Text(1001, 9001, "x"))
	equal(t, "the sender", b.State.Next().Info().CallingUser, engine)
}
