package msrp

import (
	"context"
	"crypto/rand"
)

// Message is a whole message whose completing chunk awaits its response.
type Message struct {
	ContentType string
	Body        []byte
	// First says that no message, even one that was refused or aborted, began
	// before this one in its session.
	First bool

	connection *connection
	chunk      *frame
}

// Receive returns the next message, or why the session ended. The connection is
// not read while more than one message waits to be received.
func (s *Session) Receive(ctx context.Context) (*Message, error) { return await(ctx, s, s.messages) }

// Respond answers the chunk that completed the message. If it cannot be sent,
// the connection and its sessions end.
func (m *Message) Respond(status Status) { _ = m.connection.respond(m.chunk, status) }

// Report tells the sender what became of a message that was answered with 200,
// if the sender wants to know (RFC 4975 7.1.3, 7.1.4).
func (m *Message) Report(status Status) {
	if status == StatusOK && m.chunk.successReport != "yes" || status != StatusOK && m.chunk.failureReport == "no" {
		return
	}
	size := int64(len(m.Body))
	_ = m.connection.write(&frame{ // a failure ends the session
		transaction: rand.Text(), method: methodREPORT, to: m.chunk.from, from: m.chunk.to,
		messageID: m.chunk.messageID, byteRange: byteRange{1, size, size}, status: status, flag: flagLast,
	})
}

func (s *Session) chunk(c *connection, f *frame) error {
	whole, status := s.chunks.add(f)
	if whole == nil {
		return c.respond(f, status)
	}
	f.body = nil
	select {
	case s.messages <- &Message{whole.contentType, whole.data, whole.ordinal == 1, c, f}:
		return nil
	case <-s.ctx.Done():
		return c.respond(f, StatusNoSession)
	}
}
