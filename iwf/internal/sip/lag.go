package sip

import (
	"net"
	"time"
)

const (
	// burstTime is how long input may stay unread before its sender counts as too
	// fast. A fan-out to a large group passes well within it.
	burstTime = time.Second
	// overloadLag takes its place until burstTime has passed without any lag.
	overloadLag = 20 * time.Millisecond
)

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
	behind bool
	// since is the first of the reads that have all left input waiting, or zero.
	since, lastBehind time.Time
}

func (l *lag) read(now time.Time, filled bool) {
	patience := burstTime
	if now.Sub(l.lastBehind) < burstTime {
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
