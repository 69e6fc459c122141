package sip

import (
	"net/netip"
	"time"

	sipgo "github.com/emiago/sipgo/sip"
)

// ackKey matches the ACK for a 2xx, which has a branch of its own (RFC 3261 13.2.2.4).
type ackKey struct {
	callID, fromTag, toTag string
	cseq                   uint32
}

// acceptance is a 2xx to INVITE that awaits its ACK.
type acceptance struct {
	key       ackKey
	endpoint  *Endpoint
	confirmed func(acked bool)
	timer     *time.Timer // guarded by servers.mu
}

// awaitACK repeats a 2xx over any transport, since a later hop may be UDP, at
// intervals that double from T1 up to T2 (RFC 3261 13.3.1.4).
func (s *servers) awaitACK(r *responder, wire []byte, confirmed func(bool)) *acceptance {
	a := &acceptance{key: ackKey{r.key.callID, r.key.fromTag, r.tag, r.key.cseq}, endpoint: r.endpoint, confirmed: confirmed}
	limits := &r.endpoint.limits
	interval, left := limits.t1, limits.transaction()
	s.mu.Lock()
	defer s.mu.Unlock()
	s.unacked[a.key] = a
	a.timer = time.AfterFunc(interval, func() {
		if left -= interval; left <= 0 {
			s.confirm(a, false)
			return
		}
		interval = min(2*interval, limits.t2, left)
		if s.rearm(a, interval) {
			_ = r.path.write(wire) // a failure shows as a missing ACK
		}
	})
	return a
}

func (s *servers) rearm(a *acceptance, interval time.Duration) (waiting bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if a.timer != nil {
		a.timer.Reset(interval)
	}
	return a.timer != nil
}

// settle stops the wait, and reports whether it was the first to.
func (s *servers) settle(a *acceptance) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if a.timer == nil {
		return false
	}
	a.timer.Stop()
	a.timer = nil
	if s.unacked[a.key] == a {
		delete(s.unacked, a.key)
	}
	return true
}

func (s *servers) confirm(a *acceptance, acked bool) {
	if s.settle(a) && a.confirmed != nil {
		a.endpoint.survive(func() { a.confirmed(acked) })
	}
}

func (s *servers) acknowledge(ack *message, source netip.AddrPort) {
	s.mu.Lock()
	a := s.unacked[ackKey{ack.CallID, ack.From.Tag, ack.To.Tag, ack.CSeq}]
	s.mu.Unlock()
	if a != nil {
		s.confirm(a, true)
	} else if r := s.find(newServerKey(ack, methodINVITE, source)); r != nil && r.refused() {
		r.machine.repeat(methodACK)
	}
}

// cancelInvite follows RFC 3261 9.2. A repeated CANCEL finds the same INVITE, so
// it needs no transaction of its own.
func (e *Endpoint) cancelInvite(m *message, p *path, source netip.AddrPort) {
	invite := e.servers.find(newServerKey(m, methodINVITE, source))
	if invite == nil {
		e.reply(m, p, source, Response{Status: sipgo.StatusCallTransactionDoesNotExists})
		return
	}
	e.reply(m, p, source, Response{Status: sipgo.StatusOK, ToTag: invite.toTag()})
	invite.respond(Response{Status: sipgo.StatusRequestTerminated}, nil)
}
