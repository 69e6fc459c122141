package limits_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/gobwas/ws"
	"github.com/icholy/digest"
)

const stationUser, stationPassword = "cell", "secret-of-the-cell"

// logIn returns the answer to a password.
func (c *caller) logIn(password string) string {
	c.site.t.Helper()
	_, fields := c.say(httpHead("GET /brew/") + "\r\n").reply()
	challenge, err := digest.FindChallenge(fields)
	c.site.must(err)
	credentials, err := digest.Digest(challenge, digest.Options{Method: http.MethodGet, URI: "/brew/", Count: 1, Username: stationUser, Password: password})
	c.site.must(err)
	return c.say(httpHead("GET /brew/", "Authorization: "+credentials.String()) + "\r\n").answer()
}

// station returns the WebSocket of a base station.
func (s *site) station() *caller {
	s.t.Helper()
	c := s.call(s.air)
	_, path, _ := strings.Cut(c.logIn(stationPassword), "\n")
	s.says("the upgrade", c.say(httpHead("GET "+path, "Connection: Upgrade", "Upgrade: websocket",
		"Sec-WebSocket-Version: 13", "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==")+"\r\n").answer(), "101")
	return c
}

func socketFrame(op ws.OpCode, last bool, size int) string {
	return string(ws.MustCompileFrame(ws.NewFrame(op, last, make([]byte, size))))
}

func (c *caller) wantPong() {
	c.site.t.Helper()
	c.say(socketFrame(ws.OpPing, true, 0))
	for {
		frame, err := ws.ReadFrame(c.in)
		if c.site.must(err); frame.Header.OpCode == ws.OpPong {
			return
		}
	}
}

func TestBrewSize(t *testing.T) {
	s := open(t)
	s.says("a long head", s.call(s.air).say(httpHead("GET /brew/", "Cookie: "+strings.Repeat("x", 16<<10))).answer(), "431")
	c := s.station()
	c.say(socketFrame(ws.OpBinary, true, 17<<10)).wantPong()
	s.AwaitLog("a message has over 16384 octets")
	c.say(socketFrame(ws.OpBinary, false, 0)).flood(socketFrame(ws.OpContinuation, false, 60_000))
	c.say(socketFrame(ws.OpContinuation, true, 0)).wantPong()
	s.awaitDiscards("cell", 2)
	c.say(socketFrame(ws.OpPing, true, 126)).lastWords()
	s.AwaitLog("malformed control frame")
	s.carriesOn()
}

func TestBrewConnectionsAndRate(t *testing.T) {
	const connections = 1024
	s := open(t)
	early := s.station()
	s.crowd(strangerIP, s.air, connections+100, httpHead("GET /brew/"))[0].turnedAway()
	early.wantPong()
	s.wantGuessesSlowed(func() { s.says("a guess", s.callFrom(strangerIP, s.air).logIn("guess"), "401") })
	s.station().floodUnread(socketFrame(ws.OpPing, true, 125))
	s.AwaitLog("does not read what it is sent")
	s.carriesOn()
}
