// Package lmrtest stands in for the gateway in the tests of adapters.
package lmrtest

import (
	"slices"
	"sync"
	"testing"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/test/testkit"
)

const backlog = 1 << 14

// Host is an lmr.Host that records what an adapter tells it.
type Host struct {
	// Events holds what was submitted, Discards what was discarded.
	Events   chan lmr.Event
	Discards chan error

	mu          sync.Mutex
	answer      func(event lmr.Event, done func(error))
	up          bool
	talkgroups  []lmr.ID
	changed     chan struct{}
	attachments []lmr.Attachment
}

// NewHost returns a Host that accepts every event at once.
func NewHost() *Host {
	return &Host{
		Events:   make(chan lmr.Event, backlog),
		Discards: make(chan error, backlog),
		answer:   func(_ lmr.Event, done func(error)) { done(nil) },
		changed:  make(chan struct{}),
	}
}

// Submit implements lmr.Host.
func (h *Host) Submit(event lmr.Event, done func(error)) {
	h.mu.Lock()
	answer := h.answer
	h.mu.Unlock()
	h.Events <- event
	answer(event, done)
}

// SetLink implements lmr.Host.
func (h *Host) SetLink(err error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.up = err == nil
}

// Discard implements lmr.Host.
func (h *Host) Discard(reason error) { h.Discards <- reason }

// Talkgroups implements lmr.Host.
func (h *Host) Talkgroups() ([]lmr.ID, <-chan struct{}) {
	h.mu.Lock()
	defer h.mu.Unlock()
	return slices.Clone(h.talkgroups), h.changed
}

// Attachments implements lmr.Host.
func (h *Host) Attachments() []lmr.Attachment {
	h.mu.Lock()
	defer h.mu.Unlock()
	return slices.Clone(h.attachments)
}

// Answer replaces how submitted events are answered.
func (h *Host) Answer(answer func(event lmr.Event, done func(error))) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.answer = answer
}

// SetTalkgroups changes what Talkgroups returns.
func (h *Host) SetTalkgroups(ids ...lmr.ID) {
	h.mu.Lock()
	defer h.mu.Unlock()
	close(h.changed)
	h.talkgroups, h.changed = ids, make(chan struct{})
}

// SetAttachments changes what Attachments returns.
func (h *Host) SetAttachments(attachments ...lmr.Attachment) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.attachments = attachments
}

// AwaitLink waits until the adapter reports its link up or down.
func (h *Host) AwaitLink(t testing.TB, up bool) {
	t.Helper()
	testkit.Eventually(t, "the link to change", func() bool {
		h.mu.Lock()
		defer h.mu.Unlock()
		return h.up == up
	})
}

// Send starts one attempt and returns the channel that gets its outcome.
func Send(t testing.TB, adapter lmr.Adapter, event lmr.Event) <-chan lmr.Outcome {
	outcome := make(chan lmr.Outcome, 1)
	adapter.Send(t.Context(), event, func(o lmr.Outcome) { outcome <- o })
	return outcome
}
