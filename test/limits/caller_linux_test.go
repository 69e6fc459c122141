package limits_test

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"net"
	"os"
	"strings"
	"time"

	"example.org/lmr-iwf/test/internal/rig"
)

// shortestIdleLimit is that of the MSRP, bridge, admin and Brew ports. What ends
// sooner was refused, and did not time out.
const shortestIdleLimit = 10 * time.Second

// caller is a plain socket to one of the gateway's ports.
type caller struct {
	net.Conn
	site   *site
	in     *bufio.Reader
	opened time.Time
}

func (s *site) call(address string) *caller { return s.callFrom("127.0.0.1", address) }

func (s *site) callFrom(ip, address string) *caller {
	s.t.Helper()
	return s.dial("tcp", &net.TCPAddr{IP: net.ParseIP(ip)}, address)
}

func (s *site) datagrams(from, to string) *caller {
	s.t.Helper()
	local, err := net.ResolveUDPAddr("udp", from)
	s.must(err)
	return s.dial("udp", local, to)
}

func (s *site) dial(network string, local net.Addr, address string) *caller {
	s.t.Helper()
	opened := time.Now()
	conn, err := (&net.Dialer{LocalAddr: local}).Dial(network, address)
	s.must(err)
	s.t.Cleanup(func() { _ = conn.Close() })
	s.must(conn.SetDeadline(opened.Add(3 * rig.Patience)))
	return &caller{Conn: conn, site: s, in: bufio.NewReader(conn), opened: opened}
}

// crowd opens connections, each of which sends an opening and then nothing.
func (s *site) crowd(ip, address string, count int, opening string) (callers []*caller) {
	for range count {
		callers = append(callers, s.callFrom(ip, address).say(opening))
	}
	return callers
}

// say ignores a connection that the gateway has closed: the answer is what counts.
func (c *caller) say(text string) *caller {
	_, _ = io.WriteString(c, text)
	return c
}

// flood repeats a text for floodBytes, and reports whether the gateway read it all.
func (c *caller) flood(text string) (whole bool) {
	block := bytes.Repeat([]byte(text), (1<<20)/len(text)+1)
	for sent := 0; sent < floodBytes; sent += len(block) {
		if _, err := c.Write(block); err != nil {
			return false
		}
	}
	return true
}

// floodUnread sends requests without reading their answers, until the gateway
// stops reading or hangs up. It must do so before it has taken floodBytes.
func (c *caller) floodUnread(request string) {
	c.site.t.Helper()
	block := bytes.Repeat([]byte(request), (64<<10)/len(request)+1)
	for sent := 0; sent < floodBytes; sent += len(block) {
		c.site.must(c.SetWriteDeadline(time.Now().Add(time.Second)))
		if _, err := c.Write(block); err != nil {
			return
		}
	}
	c.site.t.Errorf("the gateway read %d MB of requests whose answers nobody took", floodBytes>>20)
}

func (c *caller) line() string {
	c.site.t.Helper()
	line, err := c.in.ReadString('\n')
	c.site.must(err)
	return strings.TrimSpace(line)
}

// lastWords returns all that the gateway says until it hangs up, which it must.
func (c *caller) lastWords() string {
	c.site.t.Helper()
	said, err := io.ReadAll(c.in)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		c.site.t.Fatalf("the connection to %s is still open, after %.300q", c.RemoteAddr(), said)
	}
	return string(said)
}

// turnedAway is lastWords for a connection that must not be left to time out.
func (c *caller) turnedAway() string {
	c.site.t.Helper()
	c.site.must(c.SetReadDeadline(c.opened.Add(shortestIdleLimit)))
	return c.lastWords()
}

// wantGuessesSlowed demands that wrong secrets from one address wait ever longer.
func (s *site) wantGuessesSlowed(guess func()) {
	s.t.Helper()
	const guesses, leastDelay = 8, 500 * time.Millisecond
	var last time.Time
	for range guesses {
		last = time.Now()
		guess()
	}
	if took := time.Since(last); took < leastDelay {
		s.t.Errorf("guess %d was answered after only %s", guesses, took)
	}
}
