package sip

import (
	"bufio"
	"bytes"
	"net"
	"syscall"
	"time"
)

const (
	// A sender that waits for its answers, with up to some 700 requests in flight,
	// never has longBacklog octets waiting.
	longBacklog = 1 << 20
	maxAhead    = 2 * longBacklog
	// burstTime is how long a backlog may stay long before its sender counts as too
	// fast. A fan-out to a large group passes well within it.
	burstTime = time.Second
	// overloadWindow is how many requests may then be unanswered. More would only
	// take time from sending on what has been accepted.
	overloadWindow = 64
)

// shed lets Config.Shed refuse a request while the connection is behind.
func (s *stream) shed(m *message, in *bufio.Reader) bool {
	if !s.input.lag.behind || m.isResponse || s.endpoint.config.Shed == nil {
		return false
	}
	body, err := in.Peek(m.length)
	if err != nil { // as when it is larger than the buffer
		return false
	}
	refusal := s.endpoint.config.Shed(&m.Request, body)
	if refusal != nil {
		s.endpoint.reply(m, &s.path, s.remote, *refusal)
	}
	return refusal != nil
}

// lagConn reads ahead of a reader that does not keep up. The backlog would
// otherwise stand in the sender's buffers, where it cannot be measured.
type lagConn struct {
	net.Conn
	ahead bytes.Buffer
	lag   lag
}

func (c *lagConn) Read(p []byte) (n int, err error) {
	if c.ahead.Len() > 0 {
		n, err = c.ahead.Read(p)
	} else {
		if c.ahead.Cap() > longBacklog/4 {
			c.ahead = bytes.Buffer{} // a burst's memory is not kept
		}
		n, err = c.Conn.Read(p)
	}
	if n == len(p) {
		c.readAhead()
	}
	c.lag.note(time.Now(), c.ahead.Len() >= longBacklog)
	return n, err
}

// readAhead takes what has arrived, and does not wait. After an error, the next
// plain read fails too.
func (c *lagConn) readAhead() {
	socket, ok := c.Conn.(syscall.Conn)
	if !ok || c.ahead.Len() > maxAhead-readBufferSize {
		return
	}
	if raw, err := socket.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) {
			for more := true; more && c.ahead.Len() < maxAhead; {
				c.ahead.Grow(readBufferSize)
				room := c.ahead.AvailableBuffer()[:readBufferSize]
				n, _ := syscall.Read(int(fd), room)
				c.ahead.Write(room[:max(n, 0)])
				more = n > 0
			}
		})
	}
}

type lag struct {
	// overloaded lasts from when it falls behind until it has kept up for burstTime.
	behind, overloaded bool
	// since is when the backlog became long, or zero.
	since, lastBehind time.Time
}

func (l *lag) note(now time.Time, long bool) {
	if !long {
		l.since = time.Time{}
	} else if l.since.IsZero() {
		l.since = now
	}
	l.overloaded = now.Sub(l.lastBehind) < burstTime
	if l.behind = long && (l.overloaded || now.Sub(l.since) > burstTime); l.behind {
		l.lastBehind = now
	}
}
