package limits_test

import (
	"fmt"
	"strings"
	"testing"

	"example.org/lmr-iwf/test/internal/rig"
)

// ownPath is never dialled: the offer makes the gateway the passive end.
const ownPath = "msrp://127.0.0.1:9/caller;tcp"

func (s *site) invite() *rig.Message {
	offer := rig.Part{Type: "application/sdp", Body: []byte("v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\n" +
		"m=message 9 TCP/MSRP *\r\na=sendonly\r\na=setup:active\r\na=path:" + ownPath + "\r\n" +
		"a=accept-types:" + rig.TypeSignalling + " " + rig.TypePayload + "\r\n")}
	info := rig.Info{RequestType: "one-to-one-sds", RequestURI: rig.CountyRadio(1001), CallingUser: rig.User(9001)}
	request := s.State.Post(rig.Request("INVITE", rig.ParticipatingPSI, offer, info.Part()).Service(rig.ICSISDS).
		Set("Contact", "<sip:peer@"+s.State.Address()+";transport=tcp>;isfocus"))
	response := s.State.ResponseTo(request)
	ack := rig.Request("ACK", request.URI).Set("CSeq", "1 ACK")
	for _, name := range []string{"From", "To", "Call-ID"} {
		ack.Set(name, response.Header(name))
	}
	s.State.Post(ack)
	return response
}

// session opens one, and returns the gateway's path.
func (s *site) session() string {
	s.t.Helper()
	response := s.invite()
	_, rest, found := strings.Cut(string(response.Part("application/sdp")), "a=path:")
	if !found {
		s.t.Fatalf("the INVITE got %v", response)
	}
	return strings.Fields(rest)[0]
}

const endOfChunk = "\r\n-------chunk+\r\n"

func chunkHead(path, message, byteRange string) string {
	return fmt.Sprintf("MSRP chunk SEND\r\nTo-Path: %s\r\nFrom-Path: %s\r\nMessage-ID: %s\r\nByte-Range: %s\r\nContent-Type: %s\r\n\r\n",
		path, ownPath, message, byteRange, rig.TypePayload)
}

// status returns the first line of the next MSRP response.
func (c *caller) status() string {
	c.site.t.Helper()
	first := c.line()
	for line := first; !strings.HasPrefix(line, "-------"); {
		line = c.line()
	}
	return first
}

func TestMSRPSize(t *testing.T) {
	s := open(t)
	path := s.session()
	c := s.call(s.msrp)
	s.says("a huge total", c.say(chunkHead(path, "total", "1-1/99999999999")+"x"+endOfChunk).status(), "413")
	s.says("a far offset", c.say(chunkHead(path, "offset", "99999999999-*/*")+"x"+endOfChunk).status(), "413")
	c.say(chunkHead(path, "body", "1-*/*")).flood("x")
	s.says("a huge chunk", c.say(endOfChunk).status(), "413")
	for cause, head := range map[string]string{
		"a line is longer than 4096": "To-Path: " + strings.Repeat("x", 5000),
		"more than 64 headers":       strings.Repeat("Subject: x\r\n", 100),
		"path":                       "To-Path: " + strings.Repeat(path+" ", 9) + "\r\nFrom-Path: " + ownPath + "\r\n-------chunk$\r\n",
	} {
		s.call(s.msrp).say("MSRP chunk SEND\r\n" + head).turnedAway()
		s.AwaitLog(cause)
	}
	s.carriesOn()
}

func TestMSRPUnfinishedMessages(t *testing.T) {
	const messages, runs = 4, 64
	s := open(t)
	path := s.session()
	c := s.call(s.msrp)
	for i := range messages {
		s.says("within the limit", c.say(chunkHead(path, fmt.Sprint("m", i), "1-1/1000")+"x"+endOfChunk).status(), "200")
	}
	s.says("one message too many", c.say(chunkHead(path, "more", "1-1/1000")+"x"+endOfChunk).status(), "413")
	for run := 1; run <= runs; run++ {
		want := map[bool]string{true: "200", false: "413"}[run < runs]
		s.says(fmt.Sprint("run ", run+1), c.say(chunkHead(path, "m0", fmt.Sprintf("%d-%[1]d/1000", 1+2*run))+"x"+endOfChunk).status(), want)
	}
	s.carriesOn()
}

func TestMSRPConnectionsAndRate(t *testing.T) {
	const connections = maxSessions + 256
	s := open(t)
	s.callFrom(strangerIP, s.msrp).turnedAway()
	s.crowd("127.0.0.1", s.msrp, 2*connections, "MSRP chunk SEND\r\n")[0].turnedAway()
	chunk := chunkHead(s.session(), "m", "1-1/1000") + "x" + endOfChunk
	c := s.call(s.msrp)
	s.says("a session beside the crowd", c.say(chunk).status(), "200")
	for range maxSessions - 1 {
		s.session()
	}
	s.says("one session too many", s.invite().String(), "SIP/2.0 500", "Retry-After", "sessions")
	c.floodUnread(chunk)
	s.carriesOn()
}
