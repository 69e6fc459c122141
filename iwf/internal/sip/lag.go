package sip

import (
	"bufio"
	"net"
	"time"
)

const (
	// burstTime is how long input may stay unread before its sender counts as too
	// fast. A fan-out to a large group passes well within it.
	burstTime = time.Second
	// overloadLag takes its place until burstTime has passed without any lag.
	overloadLag = 20 * time.Millisecond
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

// lagConn tells from its reads whether input comes faster than it is taken. Only
// the connection's reader uses it for that.
type lagConn struct {
	net.Conn
	lag lag
}

func (c *lagConn) Read(p []byte) (int, error) {
	start := time.Now()
	n, err := c.Conn.Read(p)
	now := time.Now()
	// The last read may have filled its buffer with the very last octet.
	c.lag.read(now, n == len(p) && now.Sub(start) < overloadLag)
	return n, err
}

type lag struct {
	// overloaded lasts from when it falls behind until it has kept up for burstTime.
	behind, overloaded bool
	// since is the first of the reads that have all left input waiting, or zero.
	since, lastBehind time.Time
}

func (l *lag) read(now time.Time, filled bool) {
	patience := burstTime
	if l.overloaded = now.Sub(l.lastBehind) < burstTime; l.overloaded {
		patience = overloadLag
	}
	if !filled {
		l.since = time.Time{}
	} else if l.since.IsZero() {
		l.since = now
	}
	if l.behind = filled && now.Sub(l.since) > patience; l.behind {
		l.lastBehind = now
	}
}
