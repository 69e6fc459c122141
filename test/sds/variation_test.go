package sds_test

import (
	"bufio"
	"bytes"
	"slices"
	"strings"
	"testing"

	"example.org/lmr-iwf/test/internal/rig"
	"example.org/lmr-iwf/test/testkit"
)

func TestEveryKnownVariationIsRead(t *testing.T) {
	b := prepare(t).Start()
	for name, edits := range map[string][]string{
		"the identity of the prose": {"mcdata-calling-user-id", "mcdata-calling-user-identity"},
		"a client's service":        {"P-Asserted-Service", "P-Preferred-Service"},
		"the service of 17.1.1":     {"P-Asserted-Service", "P-Asserted-Service-Id"},
		"lower-case escapes":        {"%3A", "%3a"},
		"no escapes":                {"%3A", ":"},
		"a quoted boundary":         {";boundary=rig-boundary", `; boundary="rig-boundary"`},
		"a boundary with dots":      {"rig-boundary", "rig.boundary."},
		"a list without +xml":       {"resource-lists+xml", "resource-lists"},
		"no wrappers":               {"<mcdataURI>", "", "</mcdataURI>", ""},
		"no XML declaration":        {`<?xml version="1.0" encoding="UTF-8"?>` + "\n", ""},
		"a part's own length":       {"mcdata-signalling\r\n", "mcdata-signalling\r\nContent-Length:   38\r\n"},
		"compact headers":           {"Accept-Contact:", "a:", "Via:", "v:", "From:", "f:", "To:", "t:", "Call-ID:", "i:", "Content-Type: multi", "c: multi"},
		"capitals in a domain":      {"@lmr.example.org", "@LMR.Example.org"},
	} {
		prepared := b.State.Prepare(rig.NewSDS(alice, engine, name).ToControlling(), "tcp")
		edited, replacer := *prepared, strings.NewReplacer(edits...)
		edited.Lines = strings.Split(replacer.Replace(strings.Join(prepared.Lines, "\n")), "\n")
		edited.Body = []byte(replacer.Replace(string(prepared.Body)))
		if bytes.Equal(edited.Body, prepared.Body) && slices.Equal(edited.Lines, prepared.Lines) {
			t.Fatalf("%s changes nothing", name)
		}
		b.State.Write(edited.Bytes())
		if response := b.State.ResponseTo(prepared); response.Status != 202 {
			t.Fatalf("%s: %v", name, response)
		}
		hears(t, b.County, rig.Text(9001, 1001, name))
	}
}

func TestVectorsOfOtherImplementationsReachARadio(t *testing.T) {
	t.Parallel()
	for file, c := range map[string]struct{ domain, sender, recipient, text string }{
		"openmcx/message-one-to-one.sip":     {"mcx.test", "sip:alice@mcx.test", "sip:bob.mcdata@mcx.test", "Hello Bob"},
		"cims/message-one-to-one-base64.sip": {"ptt.cims.example.kr", "sip:+15555550101@ptt.cims.example.kr", "tel:+15555550102", "확인 바람"},
	} {
		t.Run(c.domain, func(t *testing.T) {
			octets := testkit.Vector(t, "mcdata/"+file)
			request, err := rig.ReadMessage(bufio.NewReader(bytes.NewReader(octets)))
			if err != nil {
				t.Fatal(err)
			}
			b := prepare(t)
			b.Config.SIP.Set("controlling_psi: " + request.URI)
			b.Config.Peer("state").Setf("domains: [%s]", c.domain)
			b.Start().Put("/v1/radios/county/1001", `{"uri": "`+c.recipient+`"}`)
			b.Put("/v1/users/county/9001", `{"uri": "`+c.sender+`"}`)
			b.State.Write(octets)
			equal(t, "the status", b.State.ResponseTo(request).Status, 202)
			heard := b.County.Next()
			equal(t, "the message", rig.Text(heard.From, heard.To, heard.Text), rig.Text(9001, 1001, c.text))
			b.County.Accepted(heard.Reported("delivered"))
			n := b.State.Next().SDS()
			equal(t, "the notification", []string{n.From, n.To}, []string{c.recipient, c.sender})
		})
	}
}

func TestAMissingCallingUserComesFromTheHeaderFields(t *testing.T) {
	b := prepare(t).Start()
	request := rig.NewSDS("", engine, "From").ToControlling().Set("From", "<"+alice+">;tag=1")
	b.State.Accepted(request)
	hears(t, b.County, rig.Text(9001, 1001, "From"))
	b.State.Accepted(request.Set("P-Asserted-Identity", `"Bob, B." <`+bob+`>, <tel:+15555550100>`))
	hears(t, b.County, rig.Text(9002, 1001, "From"))
}
