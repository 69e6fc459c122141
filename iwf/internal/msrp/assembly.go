package msrp

import (
	"cmp"
	"slices"
)

// assembler joins the chunks of a session's messages, in whatever order they
// come (RFC 4975 7.3.1). Only the connection's reader uses it.
type assembler struct {
	limit   int
	begun   int // messages so far
	partial map[string]*assembly
}

// assembly is an incomplete message.
type assembly struct {
	ordinal     int
	contentType string
	data        []byte
	spans       []span // what has come; no two touch
	total       int64
	ended       bool   // the last chunk has come
	refusal     Status // for the chunks that were already on their way
}

type span struct{ from, to int }

// add takes a chunk. It returns the message that the chunk completes, or else
// the chunk's response code.
func (a *assembler) add(f *frame) (*assembly, Status) {
	m := a.partial[f.messageID]
	if m == nil {
		if len(f.body) == 0 && !f.oversize && f.byteRange.start == 1 && f.byteRange.total <= 0 {
			return nil, StatusOK // it binds the connection, or keeps it alive
		}
		a.begun++
		if !a.makeRoom() {
			return nil, StatusStopSending
		}
		m = &assembly{ordinal: a.begun, total: unknown}
		a.partial[f.messageID] = m
	}
	if m.refusal == 0 && f.flag != flagAborted {
		if m.refusal = m.place(f, a.limit); m.refusal != 0 {
			m.data, m.spans = nil, nil
		}
	}
	if f.flag == flagAborted {
		delete(a.partial, f.messageID)
	} else if m.complete() {
		delete(a.partial, f.messageID)
		return m, StatusOK
	}
	return nil, cmp.Or(m.refusal, StatusOK)
}

// makeRoom forgets a refused message if it must.
func (a *assembler) makeRoom() bool {
	for id, m := range a.partial {
		if len(a.partial) >= maxPartial && m.refusal != 0 {
			delete(a.partial, id)
		}
	}
	return len(a.partial) < maxPartial
}

// place puts a chunk where it belongs, or returns why the message is refused.
// The body decides a chunk's length, not the Byte-Range.
func (m *assembly) place(f *frame, limit int) Status {
	end := f.byteRange.start - 1 + int64(len(f.body))
	if f.oversize || max(end, f.byteRange.total) > int64(limit) {
		return StatusStopSending
	}
	if f.flag == flagLast {
		m.ended = true
	}
	// Lengths that disagree would have us deliver a message that was cut.
	if !m.learnTotal(f.byteRange.total) || f.flag == flagLast && !m.learnTotal(end) {
		return StatusBadRequest
	}
	if len(f.body) > 0 {
		m.contentType = cmp.Or(m.contentType, f.contentType)
		m.store(span{int(f.byteRange.start - 1), int(end)}, f.body)
	}
	switch {
	case m.total != unknown && int64(len(m.data)) > m.total, len(m.data) > 0 && m.contentType == "":
		return StatusBadRequest
	case len(m.spans) > maxSpans:
		return StatusStopSending
	}
	return 0
}

func (m *assembly) learnTotal(total int64) (agrees bool) {
	if m.total == unknown {
		m.total = total
	}
	return total == unknown || total == m.total
}

func (m *assembly) store(s span, data []byte) {
	m.data = append(m.data, make([]byte, max(0, s.to-len(m.data)))...)
	copy(m.data[s.from:], data)
	m.spans = slices.DeleteFunc(m.spans, func(other span) bool {
		touches := other.from <= s.to && s.from <= other.to
		if touches {
			s = span{min(s.from, other.from), max(s.to, other.to)}
		}
		return touches
	})
	m.spans = append(m.spans, s)
}

func (m *assembly) complete() bool {
	return m.refusal == 0 && m.ended && (m.total == 0 || slices.Equal(m.spans, []span{{0, int(m.total)}}))
}
