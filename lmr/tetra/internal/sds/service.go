// Package sds maps TETRA short data to the gateway's events and back, and is the
// gateway's end of SDS-TL. An adapter adds only the link that carries frames.
package sds

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/internal/expiring"
	"example.org/lmr-iwf/lmr/tetra"
)

const (
	// window is how many messages may wait for their reports at once.
	window = 16
	// repeatWindow is how long the same reference and content are a repeat.
	repeatWindow = 5 * time.Minute
	// transmitTimeout bounds one frame's wait for the link.
	transmitTimeout = 2 * time.Minute
	// maxReplies bounds the reports and acknowledgements that wait for the link.
	maxReplies = 256
	sweepEvery = 250 * time.Millisecond
)

// Kind is the short data service that carries a frame.
type Kind uint8

// The kinds of Frame.
const (
	// Type4 data begins with a protocol identifier.
	Type4 Kind = iota
	// Status data is 16 bits.
	Status
	// Fixed data is SDS type 1, 2 or 3: 16, 32 or 64 bits of no set meaning.
	Fixed
)

// Route says who sent a frame to whom.
type Route struct {
	From, To lmr.ID
	// Talkgroup is set when To is a talkgroup, or an alias of this one.
	Talkgroup lmr.ID
}

func (r Route) event(ref string, body lmr.Body) lmr.Event {
	if r.Talkgroup != 0 {
		return lmr.Event{Ref: ref, From: r.From, Talkgroup: r.Talkgroup, Body: body}
	}
	return lmr.Event{Ref: ref, From: r.From, To: r.To, Body: body}
}

// Frame is one unit of short data on a link.
type Frame struct {
	Route
	Kind Kind
	Data tetra.Bits
	// Urgent puts a frame ahead of all that wait for the link.
	Urgent bool
}

// Link carries frames to a network.
type Link interface {
	// Transmit returns once the network has taken the frame, which proves no
	// delivery, or ctx ends. Its errors are those of lmr.Outcome.
	Transmit(ctx context.Context, frame Frame) error
	// MaxOctets is the longest type 4 data that the link takes at present.
	MaxOctets() int
}

// Traits are where links differ.
type Traits struct {
	// Donor says that the link is a radio. Everything is sent from its address,
	// it can send statuses, and it learns who is in a talkgroup only by listening.
	Donor bool
	// GarblesShortReports says that a radio's failures can arrive as the delivery
	// statuses 01 and 02, which therefore never count as success.
	GarblesShortReports bool
}

// Service is the part of an adapter that does not depend on its link.
type Service struct {
	network  lmr.Network
	settings Settings
	traits   Traits
	link     Link
	host     lmr.Host

	ctx          context.Context
	cancel       context.CancelFunc
	tasks        sync.WaitGroup
	replies      chan struct{}
	resubmitting chan struct{}
	talkgroups   atomic.Pointer[talkgroups]

	mu         sync.Mutex
	exchanges  *expiring.Map[slot, *exchange]
	serial     uint64
	assemblies *expiring.Map[assemblyKey, *assembly]
	statuses   *expiring.Map[lmr.ID, lastStatus]
}

// New returns a Service for settings that have passed Check.
func New(network lmr.Network, settings Settings, traits Traits, link Link) *Service {
	s := &Service{
		network: network, settings: settings, traits: traits, link: link,
		replies:      make(chan struct{}, maxReplies),
		resubmitting: make(chan struct{}, maxResubmitting),
		exchanges:    expiring.New[slot, *exchange](maxExchanges, exchangeLifetime),
		assemblies:   expiring.New[assemblyKey, *assembly](maxAssemblies, settings.PartsTimeout),
		statuses:     expiring.New[lmr.ID, lastStatus](maxStatuses, statusRepeats),
	}
	s.ctx, s.cancel = context.WithCancel(context.Background())
	return s
}

// Capabilities is lmr.Adapter's method.
func (s *Service) Capabilities() lmr.Capabilities {
	c := lmr.Capabilities{
		Payloads: lmr.PayloadText | lmr.PayloadNative | lmr.PayloadSecurityData | lmr.PayloadEmergency | lmr.PayloadReport,
		Reports:  lmr.ReportDelivered,
		MaxText:  s.settings.MaxText, TextUnit: lmr.UTF16Units, MaxData: tetra.MaxOctets,
		Window: window, Interval: s.settings.Interval, Attempts: s.settings.Attempts,
		RepeatWindow: repeatWindow, SingleAddress: s.traits.Donor,
	}
	if s.traits.Donor {
		c.Payloads |= lmr.PayloadStatus
	}
	if !s.traits.GarblesShortReports {
		c.Reports |= lmr.ReportRead
	}
	return c
}

// Start must come before the first frame is received or sent.
func (s *Service) Start(host lmr.Host) {
	s.host = host
	s.Go(func(ctx context.Context) {
		for Sleep(ctx, sweepEvery) {
			s.expireAssemblies()
		}
	})
}

// Go runs a task that Close cancels and waits for. After Close it runs nothing
// and returns false.
func (s *Service) Go(task func(context.Context)) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.ctx.Err() != nil {
		return false
	}
	s.tasks.Go(func() { task(s.ctx) })
	return true
}

// Close answers every open Send and waits for every task.
func (s *Service) Close() {
	s.mu.Lock()
	s.cancel()
	s.mu.Unlock()
	s.tasks.Wait()
}

// goLimited is Go for tasks of which at most cap(limit) may run.
func (s *Service) goLimited(limit chan struct{}, task func(context.Context)) bool {
	select {
	case limit <- struct{}{}:
	default:
		return false
	}
	return s.Go(func(ctx context.Context) {
		defer func() { <-limit }()
		task(ctx)
	})
}

func (s *Service) transmit(ctx context.Context, frame Frame) error {
	ctx, cancel := context.WithTimeout(ctx, transmitTimeout)
	defer cancel()
	return s.link.Transmit(ctx, frame)
}

func (s *Service) discard(route Route, reason error) {
	s.host.Discard(fmt.Errorf("short data from %d to %d: %w", route.From, route.To, reason))
}

// Sleep pauses, and reports whether ctx lasted that long.
func Sleep(ctx context.Context, pause time.Duration) bool {
	select {
	case <-time.After(pause):
		return true
	case <-ctx.Done():
		return false
	}
}
