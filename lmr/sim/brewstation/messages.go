package brewstation

import (
	"context"
	"encoding/binary"
	"fmt"
	"slices"
	"time"

	"github.com/coder/websocket"
	"github.com/google/uuid"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/sim/internal/tetrafleet"
	"example.org/lmr-iwf/lmr/tetra"
)

// The first two octets of each message.
const (
	typeDeregister    = "\xF0\x00"
	typeRegister      = "\xF0\x01"
	typeReregister    = "\xF0\x02"
	typeAffiliate     = "\xF0\x08"
	typeDeaffiliate   = "\xF0\x09"
	typeShortTransfer = "\xF1\x0B"
	typeTransfer      = "\xF2\x01"
	typeReport        = "\xF2\x02"
)

func appendIDs(b []byte, ids ...lmr.ID) []byte {
	for _, id := range ids {
		b = binary.LittleEndian.AppendUint32(b, uint32(id))
	}
	return b
}

func subscriber(kind string, radio lmr.ID, groups ...lmr.ID) []byte {
	b := binary.LittleEndian.AppendUint64(appendIDs([]byte(kind), radio), uint64(time.Now().Unix()))
	return appendIDs(binary.LittleEndian.AppendUint32(b, 0), groups...)
}

func transfer(id uuid.UUID, frame tetrafleet.Frame) (header, data []byte) {
	length := binary.LittleEndian.AppendUint16(nil, uint16(frame.Data.Len()))
	return slices.Concat([]byte(typeShortTransfer), id[:], appendIDs(nil, frame.From, frame.To), make([]byte, 32)),
		slices.Concat([]byte(typeTransfer), id[:], length, frame.Data.Octets)
}

// write needs mu. It reports whether the link took the messages.
func (s *Station) write(messages ...[]byte) bool {
	for _, message := range messages {
		if s.conn == nil || s.conn.Write(s.closed, websocket.MessageBinary, message) != nil {
			return false
		}
	}
	return true
}

func (s *Station) send(messages ...[]byte) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.write(messages...)
}

// announce needs no link: a station announces everything when it reconnects.
func (s *Station) announce(radio, talkgroup lmr.ID, present bool) {
	switch {
	case talkgroup == 0 && present:
		s.send(subscriber(typeRegister, radio))
	case talkgroup == 0:
		s.send(subscriber(typeDeregister, radio))
	case present:
		s.send(subscriber(typeAffiliate, radio, talkgroup))
	default:
		s.send(subscriber(typeDeaffiliate, radio, talkgroup))
	}
}

// carry waits for the link, sends a frame once and waits for its report.
func (s *Station) carry(ctx context.Context, frame tetrafleet.Frame) error {
	id, outcome := uuid.New(), make(chan lmr.Outcome, 1)
	send := func() (err error) {
		for err == nil && !s.send(transfer(id, frame)) {
			err = s.pause(ctx)
		}
		return err
	}
	s.awaited.Try(ctx, id, ackTimeout, send, func(o lmr.Outcome) { outcome <- o })
	if err := (<-outcome).Err; err != nil {
		return fmt.Errorf("the gateway did not acknowledge: %w", err)
	}
	return nil
}

// serve reads until the link breaks.
func (s *Station) serve(conn *websocket.Conn) {
	const head = 2 + len(uuid.UUID{})
	headers := make(map[uuid.UUID]tetrafleet.Frame)
	for {
		_, message, err := conn.Read(s.closed)
		if err != nil {
			return
		}
		if len(message) < head+2 {
			continue
		}
		switch kind, id, body := string(message[:2]), uuid.UUID(message[2:head]), message[head:]; {
		case kind == typeReport:
			s.awaited.Answer(id, lmr.Outcome{})
		case kind == typeShortTransfer && len(body) >= 8:
			headers[id] = tetrafleet.Frame{From: lmr.ID(binary.LittleEndian.Uint32(body)), To: lmr.ID(binary.LittleEndian.Uint32(body[4:]))}
		case kind == typeTransfer:
			s.deliver(id, headers[id], body)
			delete(headers, id)
		}
	}
}

func (s *Station) deliver(id uuid.UUID, frame tetrafleet.Frame, body []byte) {
	data, err := tetra.Cut(body[2:], int(binary.LittleEndian.Uint16(body)))
	if _, registered := s.fleet.Present()[frame.To]; err != nil || !registered {
		return
	}
	frame.Data = data
	s.send(slices.Concat([]byte(typeReport), id[:], []byte{8, 0, 0}))
	for _, report := range s.fleet.Deliver(frame) {
		s.send(transfer(uuid.New(), report))
	}
}
