package limits_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"example.org/lmr-iwf/test/internal/rig"
)

func text() *rig.Message {
	return rig.NewSDS(rig.User(9001), rig.CountyRadio(1001), "Hello").ToParticipating()
}

func (s *site) wire(request *rig.Message) string {
	return string(s.State.Prepare(request, "tcp").Bytes())
}

func (s *site) options() string { return s.wire(rig.Request("OPTIONS", rig.ParticipatingPSI)) }

// openHead is the head of a request, up to where its length would be.
func (s *site) openHead() string {
	head, _, _ := strings.Cut(s.wire(text()), "Content-Length")
	return head
}

func (c *caller) response() *rig.Message {
	c.site.t.Helper()
	response, err := rig.ReadMessage(c.in)
	c.site.must(err)
	return response
}

func TestSIPSize(t *testing.T) {
	s := open(t)
	c := s.call(s.sip).say(s.openHead() + fmt.Sprintf("Content-Length: %d\r\n\r\n", 2*floodBytes))
	s.says("a huge body, before any of it is sent", c.response().String(), "413 Request Entity Too Large")
	c.flood("x")
	for what, filler := range map[string]string{"an endless line": "x", "endless lines": "Subject: x\r\n"} {
		c := s.call(s.sip).say(s.openHead() + "Subject: " + strings.Repeat(filler, (40<<10)/len(filler)))
		s.says(what, c.turnedAway(), "513 Message Too Large")
	}
	s.State.Refused(text().SetPart("text/plain", make([]byte, 128<<10)), 413, 0)
	if response := s.State.SendUDP(text().Set("Subject", strings.Repeat("x", 40<<10))); response.Status != 513 {
		t.Errorf("a large head in a datagram: got %v", response)
	}
	s.carriesOn()
}

func TestSIPNesting(t *testing.T) {
	s := open(t)
	info := func(content string) *rig.Message {
		return text().SetPart(rig.TypeInfo, []byte(`<mcdatainfo xmlns="urn:3gpp:ns:mcdataInfo:1.0">`+content+`</mcdatainfo>`))
	}
	var attributes, entities strings.Builder
	for i := range 100 {
		fmt.Fprintf(&attributes, ` a%d=""`, i)
		fmt.Fprintf(&entities, `<!ENTITY e%d "&e%[2]d;&e%[2]d;">`, i, i+1)
	}
	nested := text()
	for depth := range 500 {
		inner, boundary := nested, fmt.Sprintf("level%d.", depth)
		nested = text().Set("Content-Type", "multipart/mixed;boundary="+boundary)
		nested.Body = fmt.Appendf(nil, "--%s\r\nContent-Type: %s\r\n\r\n%s\r\n--%[1]s--\r\n", boundary, inner.Header("Content-Type"), inner.Body)
	}
	for cause, request := range map[string]*rig.Message{
		"nested deeper than 32":   info(strings.Repeat("<a>", 15_000) + strings.Repeat("</a>", 15_000)),
		"more than 64 attributes": info("<a" + attributes.String() + "/>"),
		"DOCTYPE":                 text().SetPart(rig.TypeInfo, []byte(`<!DOCTYPE a [`+entities.String()+`]><mcdatainfo xmlns="urn:3gpp:ns:mcdataInfo:1.0"/>`)),
		"more than 64 parts":      text().SetParts(slices.Repeat(text().Parts(), 30)...),
		"bodies":                  nested,
	} {
		s.says(cause, s.State.Send(request).String(), "SIP/2.0 4", cause)
	}
	s.carriesOn()
}

func TestSIPConnections(t *testing.T) {
	const perAddress, strangers = 256, 16
	t.Parallel()
	s := newSite(t)
	s.Config.Peer("state").Set("allow: [127.0.0.1/32, 127.0.0.3/32]")
	s.start()
	for _, c := range s.crowd("127.0.0.3", s.sip, perAddress, s.options()) {
		s.says("within the limit", c.response().String(), "200 OK")
		c.say(s.openHead() + "Content-Length: 90000\r\n\r\n" + strings.Repeat("x", 89_000)) // each holds what it may
	}
	if said := s.callFrom("127.0.0.3", s.sip).say(s.options()).turnedAway(); said != "" {
		t.Errorf("one connection too many was answered with %q", said)
	}
	s.says("a stranger", s.callFrom(strangerIP, s.sip).say(s.options()).turnedAway(), "403 Forbidden")
	s.crowd(strangerIP, s.sip, 20*strangers, "")
	s.carriesOn()
}

func TestSIPRate(t *testing.T) {
	const queue = 50
	t.Parallel()
	s := newSite(t)
	s.Config.Top.Setf("outbox: {max_messages: %d}", queue)
	s.County.Disconnect()
	s.start()
	for range queue {
		s.State.Accepted(text())
	}
	s.says("a full queue", s.State.Send(text()).String(), "SIP/2.0 500", "Retry-After: 1", "the queue for network county is full")
	s.call(s.sip).floodUnread(s.options())

	noise, before := s.datagrams("127.0.0.1:0", s.sip), len(s.Log())
	const rounds, burst = 50, 100
	for round := range rounds {
		for range burst {
			noise.say("noise\r\n\r\n")
		}
		s.awaitDiscards("sip", (round+1)*burst)
	}
	if lines := strings.Count(s.Log()[before:], "\n"); lines > rounds*burst/2 {
		t.Errorf("%d bad datagrams caused %d lines of log", rounds*burst, lines)
	}
	s.carriesOn()
}
