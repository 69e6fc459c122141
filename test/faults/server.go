package main

import (
	"crypto/rand"
	"fmt"
	"sync"
	"time"

	"example.org/lmr-iwf/test/internal/rig"
)

const retransmitPause = 100 * time.Millisecond

// server is an MCData server that resends what was not answered. It is on TCP
// behind a wire, or on UDP behind a lossy path.
type server struct {
	*world
	peer      *rig.Peer
	wire      *wire
	path      *lossyPath
	responses calls[*rig.Message]

	mu    sync.Mutex
	seats map[string]*seat
}

func (w *world) newServer(peer *rig.Peer) *server {
	s := &server{world: w, peer: peer, seats: map[string]*seat{}}
	peer.Answer(s.hear)
	peer.Handle(func(m *rig.Message) {
		switch m.Method {
		case "":
			s.responses.answer(m.Header("Via"), m)
		case "PUBLISH", "SUBSCRIBE":
			s.affiliate(m)
		}
	})
	return s
}

// hear records a MESSAGE and returns the answer to a request.
func (s *server) hear(m *rig.Message) *rig.Message {
	if m.Method != "MESSAGE" {
		return rig.Accept(m)
	}
	switch info, data := m.Info(), m.Part(rig.TypeInterworking); {
	case info.AlertReceived != "":
	case info.Alert != "":
		first := true
		if info.Alert == "true" {
			_, first = s.journal.arrive(labelOfCoordinate(m.Coordinate()), info.RequestURI, "")
		}
		if first {
			s.alarmed.set(info.RequestURI, info.Alert == "true")
		}
	case data != nil:
		const head = 6 // the message type, the network type and the head of the Payload
		if fate, _ := s.journal.arrive(labelOfText(string(data[min(head, len(data)):])), info.RequestURI, ""); fate == refused {
			return rig.Response(404)
		}
	default:
		return s.hearSDS(m)
	}
	return rig.Accept(m)
}

func (s *server) hearSDS(m *rig.Message) *rig.Message {
	sds := m.SDS()
	if sds.Disposition != 0 {
		s.journal.report(labelOfID(sds.Message), sds.Disposition != rig.Undelivered)
		return rig.Accept(m)
	}
	place := sds.To
	if place == "" {
		place = sds.Group
	}
	switch fate, first := s.journal.arrive(labelOfText(m.Text()), place, fmt.Sprintf("%x", sds.Message)); {
	case fate == refused:
		return rig.Response(404)
	case fate == confirmed && first && m.URI == "sip:cf@"+s.peer.Domain:
		go s.send(sds.Notification(rig.Delivered).ToParticipating(), nil)
	case fate == confirmed && first:
		go s.send(sds.Notification(rig.Delivered).ToControlling(), nil)
	}
	return rig.Accept(m)
}

// send returns once the gateway has taken a request. again, if set, runs before
// each repeat of it.
func (s *server) send(request *rig.Message, again func()) (accepted bool) {
	for ; s.ctx.Err() == nil; time.Sleep(retryPause) {
		switch response := s.try(request); {
		case response == nil, response.Status/100 == 5 && response.Header("Retry-After") != "":
		case response.Status/100 == 2:
			return true
		default:
			s.journal.fault("a request was refused: %v %v", request, response)
			return false
		}
		if again != nil {
			again()
		}
	}
	return false
}

// try is one transaction. It returns nil if that ends with no response.
func (s *server) try(request *rig.Message) *rig.Message {
	killed, m := s.killed.next(), s.peer.Prepare(request, "tcp")
	if s.path != nil {
		m.Set("Via", fmt.Sprintf("SIP/2.0/UDP %s;branch=z9hG4bK%s", s.path.socket.LocalAddr(), rand.Text()))
	}
	responses, forget := s.responses.expect(m.Header("Via"))
	defer forget()
	for {
		var retransmit <-chan time.Time
		if s.path != nil {
			s.path.send(m.Bytes(), s.path.gateway)
			killed, retransmit = nil, time.After(retransmitPause)
		} else if s.peer.TryWrite(m.Bytes()) != nil {
			return nil
		}
		select {
		case response := <-responses:
			return response
		case <-retransmit:
		case <-killed:
			return nil
		case <-s.ctx.Done():
			return nil
		}
	}
}
