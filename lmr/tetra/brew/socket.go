package brew

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"time"

	"github.com/gobwas/ws"
	"github.com/gobwas/ws/wsutil"
)

const (
	// maxMessage is far above any Brew message. A longer one is skipped.
	maxMessage = 16 << 10
	// maxQueued bounds the writes that wait for a station before it is dropped.
	maxQueued = 1024
	// silentPings is how many keep-alive periods a station may stay silent.
	silentPings = 3
)

var errLongMessage = fmt.Errorf("a message has over %d octets", maxMessage)

// socket is the server's end of a WebSocket. Brew lets a client leave its frames
// unmasked, which RFC 6455 forbids, so it is built on a library that allows it.
type socket struct {
	conn      net.Conn
	frames    *wsutil.Reader
	keepAlive time.Duration
	queue     chan []byte

	// ctx ends with the connection, and its cause says why.
	ctx context.Context
	end context.CancelCauseFunc
}

func newSocket(ctx context.Context, conn net.Conn, buffered io.Reader, keepAlive time.Duration) *socket {
	s := &socket{conn: conn, keepAlive: keepAlive, queue: make(chan []byte, maxQueued)}
	s.frames = &wsutil.Reader{Source: buffered, State: ws.StateServerSide, SkipHeaderCheck: true, OnIntermediate: s.control}
	s.ctx, s.end = context.WithCancelCause(ctx)
	context.AfterFunc(s.ctx, func() { conn.Close() })
	return s
}

// send queues messages, to be written together. It does not block.
func (s *socket) send(messages ...[]byte) {
	var frames []byte
	for _, message := range messages {
		frames = append(frames, ws.MustCompileFrame(ws.NewBinaryFrame(message))...)
	}
	s.enqueue(frames)
}

func (s *socket) enqueue(frames []byte) {
	select {
	case s.queue <- frames:
	default:
		s.end(errors.New("it does not read what it is sent"))
	}
}

// write runs until the connection ends.
func (s *socket) write() {
	ping := time.NewTicker(s.keepAlive)
	defer ping.Stop()
	for {
		frames := ws.CompiledPing
		select {
		case frames = <-s.queue:
		case <-ping.C:
		case <-s.ctx.Done():
			return
		}
		_ = s.conn.SetWriteDeadline(time.Now().Add(silentPings * s.keepAlive)) // Write reports a closed connection
		if _, err := s.conn.Write(frames); err != nil {
			s.end(err)
			return
		}
	}
}

// read returns the next message. After errLongMessage it can go on.
func (s *socket) read() ([]byte, error) {
	for {
		_ = s.conn.SetReadDeadline(time.Now().Add(silentPings * s.keepAlive)) // the read reports a closed connection
		header, err := s.frames.NextFrame()
		if err != nil {
			return nil, err
		}
		if !header.OpCode.IsControl() {
			return s.readMessage()
		}
		if err := s.control(header, s.frames); err != nil {
			return nil, err
		}
	}
}

func (s *socket) readMessage() ([]byte, error) {
	message, err := io.ReadAll(io.LimitReader(s.frames, maxMessage+1))
	if err != nil || len(message) <= maxMessage {
		return message, err
	}
	if err := s.frames.Discard(); err != nil {
		return nil, err
	}
	return nil, errLongMessage
}

func (s *socket) control(header ws.Header, payload io.Reader) error {
	if header.Length > ws.MaxControlFramePayloadSize || !header.Fin {
		return errors.New("it sent a malformed control frame")
	}
	var body bytes.Buffer
	if _, err := body.ReadFrom(payload); err != nil {
		return err
	}
	switch header.OpCode {
	case ws.OpPing:
		s.enqueue(ws.MustCompileFrame(ws.NewPongFrame(body.Bytes())))
	case ws.OpClose:
		_, _ = s.conn.Write(ws.CompiledCloseNormalClosure) // the connection ends either way
		return errors.New("it closed the connection")
	}
	return nil
}
