package limits_test

import (
	"strings"
	"testing"

	"example.org/lmr-iwf/test/internal/rig"
)

const ping = `{"type":"ping"}` + "\n"

func hello(token string) string { return rig.Frame{Type: "hello", Token: token}.String() + "\n" }

// link becomes county's radio side.
func (s *site) link() *caller {
	s.t.Helper()
	c := s.call(s.County.Address)
	s.says("the hello", c.say(hello(rig.BridgeToken)).line(), "welcome")
	return c
}

func TestBridgeSizeAndNesting(t *testing.T) {
	s := open(t)
	s.says("a long hello", s.call(s.County.Address).say(hello(strings.Repeat("x", 9<<10))).turnedAway(), "refused", "at most 8192 octets")
	c := s.link()
	c.say(`{"type":"message","ref":"long","text":"`).flood("x")
	s.says("an endless line", c.say("\"}\n").line(), "refused", "524288")
	const depth = 200_000
	s.says("deep nesting", c.say(`{"type":"message","ref":"deep","extra":`+strings.Repeat("[", depth)+strings.Repeat("]", depth)+"}\n").line(), "refused", "JSON")
	long := rig.Text(1001, 9001, "x")
	long.Ref = strings.Repeat("r", 129)
	s.says("a long ref", c.say(long.String()+"\n").line(), "refused", "128")
	large := rig.Frame{Type: "message", Ref: "large", From: 1001, To: 9001, Data: make([]byte, 70_000)}
	s.says("a large payload", c.say(large.String()+"\n").line(), "refused", "6553")
	s.says("the link afterwards", c.say(ping).line(), "pong")
	s.carriesOn()
}

func TestBridgeConnectionsAndRate(t *testing.T) {
	const callers = 64
	s := open(t)
	s.crowd("127.0.0.1", s.County.Address, 4*callers, "{")[0].turnedAway()
	c := s.link()
	s.wantGuessesSlowed(func() {
		s.says("a guess", s.callFrom(strangerIP, s.County.Address).say(hello("guess")).lastWords(), "the token is wrong")
	})
	c.floodUnread(rig.Frame{Type: "message", Ref: "again", From: 1001, To: 9001, Text: "Hello"}.String() + "\n")
	s.carriesOn()
}
