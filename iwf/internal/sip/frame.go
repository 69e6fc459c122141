package sip

import (
	"bufio"
	"context"
	"errors"
	"io"
	"net"
	"time"

	sipgo "github.com/emiago/sipgo/sip"
)

var errUnframed = errors.New("the end of a message cannot be found")

// framer cuts a byte stream into messages (RFC 3261 18.3). How the stream is
// divided into reads makes no difference.
type framer struct {
	in      *bufio.Reader
	head    []byte
	skip    int       // what is left of an oversize body
	started bool      // part of a message has been read
	due     time.Time // when it must be whole; set by the first read that waits for it
	pong    func() error
	// shed, if set, may answer a message at once, from a body that it does not keep.
	shed  func(m *message, body *bufio.Reader) bool
	spare *message // one that was shed
}

// timedReader gives each read of a connection the deadline that its framer is
// under, so that messages which are in the buffer already cost no timer.
type timedReader struct {
	ctx           context.Context
	conn          net.Conn
	framer        *framer
	idle, message time.Duration
}

func (r timedReader) Read(p []byte) (int, error) {
	deadline := time.Now().Add(r.idle)
	if f := r.framer; f.started {
		if f.due.IsZero() {
			f.due = time.Now().Add(r.message)
		}
		deadline = f.due
	}
	if err := r.conn.SetReadDeadline(deadline); err != nil {
		return 0, err
	}
	// Checked after the deadline is set, lest that undo an interruption.
	if r.ctx.Err() != nil {
		return 0, context.Cause(r.ctx)
	}
	return r.conn.Read(p)
}

// next reads a message. With errUnframed it returns as much as it could read,
// and nothing more can be read. For one that was shed it returns nothing.
func (f *framer) next() (*message, error) {
	if err := f.seekStart(); err != nil {
		return nil, err
	}
	if err := f.readHead(); err != nil {
		return nil, err
	}
	m := f.spare
	if f.spare = nil; m == nil {
		m = &message{}
	}
	switch m.readHead(f.head); {
	case m.length < 0 || len(f.head) > maxHeadSize:
		m.reject(sipgo.StatusBadRequest, "Missing Content-Length")
		return m, errUnframed
	case m.fault != nil:
		f.skip = m.length
	case f.shed != nil && f.shed(m, f.in):
		f.skip, f.spare = m.length, m
		return nil, nil
	case m.length > 0:
		m.Body, m.size = make([]byte, m.length), m.size+m.length
		if _, err := io.ReadFull(f.in, m.Body); err != nil {
			return nil, err
		}
	}
	return m, nil
}

// seekStart passes over what lies between messages: CRLF (RFC 3261 7.5), stray
// zeros, and the double CRLF that is a ping (RFC 5626 3.5.1).
func (f *framer) seekStart() error {
	if _, err := f.in.Discard(f.skip); err != nil {
		return err
	}
	f.skip, f.started, f.due = 0, false, time.Time{}
	for lineEnds := 0; ; {
		c, err := f.in.ReadByte()
		switch {
		case err != nil:
			return err
		case c == '\n':
			if lineEnds++; lineEnds%2 == 0 {
				if err := f.pong(); err != nil {
					return err
				}
			}
		case c != '\r' && c != 0:
			f.started = true
			return f.in.UnreadByte()
		}
	}
}

// readHead reads through the blank line, or until the head is oversize.
func (f *framer) readHead() error {
	f.head = f.head[:0]
	for len(f.head) <= maxHeadSize {
		line, err := f.in.ReadSlice('\n')
		if err != nil && !errors.Is(err, bufio.ErrBufferFull) {
			return err
		}
		f.head = append(f.head, line...)
		if string(line) == crlf || string(line) == "\n" {
			break
		}
	}
	return nil
}
