package msrp

import (
	"context"
	"crypto/rand"
)

// transfer is a message on its way out. Endpoint.mu guards it.
type transfer struct {
	messageID  string
	unanswered map[string]bool // by transaction
	reported   bool            // a failure REPORT has come
	// outcomes has room for a response to each chunk of the window, and one REPORT.
	outcomes chan Status
}

// Send waits for the session's connection, sends a message and returns once the
// next hop has acknowledged every chunk. A refusal is a StatusError, after which
// no more chunks are sent. Calls must not overlap.
func (s *Session) Send(ctx context.Context, to Path, contentType string, body []byte) error {
	if _, err := await(ctx, s, s.bound); err != nil {
		return err
	}
	t := &transfer{messageID: rand.Text(), unanswered: map[string]bool{}, outcomes: make(chan Status, window+1)}
	s.endpoint.mu.Lock()
	s.transfer = t
	s.endpoint.mu.Unlock()
	chunks := max(1, (len(body)+chunkSize-1)/chunkSize)
	var broken error
	for sent, acknowledged := 0, 0; acknowledged < chunks || len(t.outcomes) > 0; {
		if sent < min(chunks, acknowledged+window) && len(t.outcomes) == 0 && broken == nil && ctx.Err() == nil {
			// After a failed write, a refusal that has come says more than the error does.
			broken = s.sendChunk(t, to, contentType, body, sent*chunkSize)
			sent++
			continue
		}
		status, err := await(ctx, s, t.outcomes)
		if err != nil {
			return err
		}
		if status != StatusOK {
			return StatusError{status}
		}
		acknowledged++
	}
	return nil
}

// sendChunk draws the transaction ID after the body is fixed, so the body cannot
// hold the end-line (RFC 4975 7.1).
func (s *Session) sendChunk(t *transfer, to Path, contentType string, body []byte, offset int) error {
	end := min(offset+chunkSize, len(body))
	f := &frame{
		transaction: rand.Text(), method: methodSEND, to: to.String(), from: s.uri.String(), messageID: t.messageID,
		byteRange: byteRange{int64(offset + 1), int64(end), int64(len(body))}, contentType: contentType, body: body[offset:end], flag: flagMore,
	}
	if end == len(body) {
		f.flag = flagLast
	}
	s.endpoint.mu.Lock()
	t.unanswered[f.transaction] = true
	s.endpoint.mu.Unlock()
	return s.connection.write(f)
}

// reported takes a REPORT. One for an unknown message is ignored (RFC 4975 7.1.2).
func (s *Session) reported(f *frame) {
	s.endpoint.mu.Lock()
	defer s.endpoint.mu.Unlock()
	if t := s.transfer; t != nil && t.messageID == f.messageID && f.status > StatusOK && !t.reported {
		t.reported = true
		t.outcomes <- f.status
	}
}
