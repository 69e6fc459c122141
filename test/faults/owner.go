package main

import (
	"time"

	"example.org/lmr-iwf/test/internal/rig"
)

// seat is what the server that owns a group knows of one user in it.
type seat struct {
	presence  rig.Presence
	subscribe *rig.Message
	sequence  int
}

// affiliate is the owner's part of 8.3.3: it takes a PUBLISH or a SUBSCRIBE, and notifies.
func (s *server) affiliate(m *rig.Message) {
	info := m.Info()
	if info.CallingUser == "" { // within a dialog
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	key, ends := info.RequestURI+" "+info.CallingUser, m.Header("Expires") == "0"
	if s.seats[key] == nil {
		s.seats[key] = &seat{presence: rig.Presence{Entity: info.RequestURI}}
	}
	switch at := s.seats[key]; {
	case m.Method == "SUBSCRIBE" && ends:
		at.subscribe = nil
	case m.Method == "SUBSCRIBE":
		at.subscribe = m
	case ends:
		at.presence = rig.Presence{Entity: info.RequestURI, PID: m.Presence().PID}
	default:
		at.presence = m.Presence()
		for _, tuple := range at.presence.Tuples {
			for i := range tuple.Clients {
				tuple.Clients[i].Expires = "2150-01-01T00:00:00Z"
			}
		}
	}
	go s.notify(s.seats[key])
}

// notify sends a seat's state, as it is at each attempt, until that is answered.
func (s *server) notify(at *seat) {
	for ; s.ctx.Err() == nil; time.Sleep(retryPause) {
		s.mu.Lock()
		at.sequence++
		now := *at
		s.mu.Unlock()
		if now.subscribe == nil {
			return
		}
		if response := s.try(rig.Notify(now.subscribe, now.sequence, now.presence)); response != nil && response.Status < 500 {
			return
		}
	}
}

// lists reports whether the server holds a user as affiliated to its group.
func (s *server) lists(group, user string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	at := s.seats[group+" "+user]
	return at != nil && len(at.presence.Tuples) > 0
}
