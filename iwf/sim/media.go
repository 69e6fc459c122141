package sim

import (
	"net/netip"
	"slices"

	"example.org/lmr-iwf/iwf/internal/media"
	"example.org/lmr-iwf/iwf/internal/sip"
	"example.org/lmr-iwf/iwf/mcdata"
)

// maxSignallingBytes is the largest DATA PAYLOAD that the server puts in a MESSAGE.
const maxSignallingBytes = 1000

func (s *Server) mediaPeer() media.Peer {
	return media.Peer{Name: "gateway", Route: s.route, Allows: netip.Addr.IsLoopback}
}

// invite carries an SDS in a session of its own (TS 24.282 9.2.3).
func (s *Server) invite(out outgoing, info mcdata.Parts, done func(sip.Response, error)) {
	out.Method = "INVITE"
	s.plane.Send(s.mediaPeer(), out.Request, info, nil, out.From.URI == s.psi(controlling), out.parts, done)
}

// invited accepts a session, and serves what it brings as if the INVITE had held it.
func (s *Server) invited(r *incoming) error {
	description, _ := r.parts.Find(mcdata.TypeSDP)
	offer, err := media.ParseOffer(description)
	if err != nil {
		return err
	}
	return s.plane.Accept(r.Incoming, offer, s.mediaPeer(), r.role == controlling, r.response, nil, func(content mcdata.Parts, done func(error)) {
		s.mu.Lock()
		defer s.mu.Unlock()
		whole := *r
		whole.parts = slices.Concat(r.parts, content)
		requests, err := s.serve(&whole)
		done(err)
		s.follow(requests, err)
	})
}
