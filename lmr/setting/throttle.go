package setting

import (
	"context"
	"maps"
	"net/netip"
	"sync"
	"time"
)

const (
	freeFailures = 5
	firstDelay   = 125 * time.Millisecond
	maxDelay     = 2 * time.Second
	forgetAfter  = time.Minute
	// maxSources bounds the table. Sources beyond it share one record.
	maxSources = 4096
	// maxHeld is how many attempts from one source serve their delay at once.
	maxHeld = 4
)

// Throttle slows the guessing of secrets, per IPv4 address or IPv6 /64. The zero
// value is ready for use.
//
// Call Failed as soon as a secret proves wrong, then delay the answer, to right
// and wrong secrets alike. Guesses sent in parallel then count against each
// other, silence tells a guesser nothing, and nobody is locked out.
type Throttle struct {
	mu       sync.Mutex
	sources  map[netip.Prefix]*source
	overflow *source
	swept    time.Time
}

type source struct {
	failures int
	last     time.Time
	held     chan struct{}
}

func (s *source) remembered() bool { return s != nil && time.Since(s.last) < forgetAfter }

// Failed records a wrong secret from addr.
func (t *Throttle) Failed(addr netip.Addr) {
	t.mu.Lock()
	defer t.mu.Unlock()
	s := t.find(addr)
	if s == nil {
		s = t.add(addr)
	}
	s.failures++
	s.last = time.Now()
}

// Wait returns how long any attempt from addr must wait for its answer: not at
// all up to 5 failures, then from 125 ms doubling to 2 s, until a quiet minute.
func (t *Throttle) Wait(addr netip.Addr) time.Duration {
	delay, _ := t.penalty(addr)
	return delay
}

// Hold sleeps for Wait(addr), or until ctx ends. Only a few attempts from one
// source sleep at once and the others queue, so that a guesser gets at most two
// answers a second however many connections it opens.
func (t *Throttle) Hold(ctx context.Context, addr netip.Addr) error {
	delay, held := t.penalty(addr)
	if delay == 0 {
		return nil
	}
	select {
	case held <- struct{}{}:
		defer func() { <-held }()
	case <-ctx.Done():
		return ctx.Err()
	}
	select {
	case <-time.After(delay):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (t *Throttle) penalty(addr netip.Addr) (delay time.Duration, held chan struct{}) {
	t.mu.Lock()
	defer t.mu.Unlock()
	s := t.find(addr)
	if s == nil || s.failures <= freeFailures {
		return 0, nil
	}
	delay = firstDelay
	for n := freeFailures + 1; n < s.failures && delay < maxDelay; n++ {
		delay *= 2
	}
	return delay, s.held
}

func (t *Throttle) find(addr netip.Addr) *source {
	if time.Since(t.swept) >= forgetAfter {
		maps.DeleteFunc(t.sources, func(_ netip.Prefix, s *source) bool { return !s.remembered() })
		t.swept = time.Now()
	}
	s, listed := t.sources[sourceOf(addr)]
	if !listed && len(t.sources) >= maxSources {
		s = t.overflow
	}
	if !s.remembered() {
		return nil
	}
	return s
}

func (t *Throttle) add(addr netip.Addr) *source {
	s, key := &source{held: make(chan struct{}, maxHeld)}, sourceOf(addr)
	switch {
	case t.sources == nil:
		t.sources = map[netip.Prefix]*source{key: s}
	case t.sources[key] != nil || len(t.sources) < maxSources:
		t.sources[key] = s
	default:
		t.overflow = s
	}
	return s
}

// sourceOf groups IPv6 addresses by /64, which one host may have to itself.
func sourceOf(addr netip.Addr) netip.Prefix {
	addr = addr.Unmap()
	prefix, _ := addr.Prefix(min(addr.BitLen(), 64)) // the length always fits
	return prefix
}
