// Package await pairs an adapter's attempts to send with the answers that end
// them, and sees that each ends exactly once.
package await

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	"example.org/lmr-iwf/lmr"
)

// ErrReplaced ends an attempt when another begins under its key.
var ErrReplaced = errors.New("a later attempt has replaced this one")

// Table holds the open attempts, keyed by what their answers will carry. The
// zero value is ready. No lock is held while a done function runs.
type Table[K comparable] struct {
	mu      sync.Mutex
	open    map[K]*attempt
	closed  bool
	running sync.WaitGroup
}

type attempt struct {
	done   func(lmr.Outcome)
	cancel context.CancelFunc
}

// Try opens an attempt and then calls send. done gets what Answer is given, or
// else the error of send or ctx, lmr.ErrNoAnswer after the timeout, or
// lmr.ErrLinkDown from Abort or Close.
func (t *Table[K]) Try(ctx context.Context, key K, timeout time.Duration, send func() error, done func(lmr.Outcome)) {
	ctx, cancel := context.WithTimeoutCause(ctx, timeout, lmr.ErrNoAnswer)
	next := &attempt{done: done, cancel: cancel}
	replaced, added := t.add(key, next)
	if !added {
		cancel()
		done(lmr.Outcome{Err: lmr.ErrLinkDown})
		return
	}
	if replaced != nil {
		t.finish(replaced, lmr.Outcome{Err: ErrReplaced})
	}
	context.AfterFunc(ctx, func() { t.end(key, next, lmr.Outcome{Err: context.Cause(ctx)}) })
	if err := send(); err != nil {
		t.end(key, next, lmr.Outcome{Err: err})
	}
}

// Repeat tries again after each timeout, and returns how that ended. It is for
// simulated radios, which have no gateway to retry for them.
func (t *Table[K]) Repeat(ctx context.Context, key K, timeout time.Duration, send func() error) error {
	for ended := make(chan error, 1); ; {
		t.Try(ctx, key, timeout, send, func(outcome lmr.Outcome) { ended <- outcome.Err })
		if err := <-ended; !errors.Is(err, lmr.ErrNoAnswer) {
			return err
		}
	}
}

// Answer ends the attempt that is open under key, if there is one.
func (t *Table[K]) Answer(key K, outcome lmr.Outcome) { t.end(key, nil, outcome) }

// Abort ends every open attempt with lmr.ErrLinkDown.
func (t *Table[K]) Abort() {
	t.mu.Lock()
	open := slices.Collect(maps.Values(t.open))
	clear(t.open)
	t.mu.Unlock()
	for _, a := range open {
		t.finish(a, lmr.Outcome{Err: lmr.ErrLinkDown})
	}
}

// Close aborts what is open, and whatever is tried later. It returns when the
// done functions of the open attempts have.
func (t *Table[K]) Close() {
	t.mu.Lock()
	t.closed = true
	t.mu.Unlock()
	t.Abort()
	t.running.Wait()
}

func (t *Table[K]) add(key K, next *attempt) (replaced *attempt, added bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.closed {
		return nil, false
	}
	if t.open == nil {
		t.open = map[K]*attempt{}
	}
	replaced, t.open[key] = t.open[key], next
	t.running.Add(1)
	return replaced, true
}

// end finishes what is open under key, provided that it is only or only is nil.
func (t *Table[K]) end(key K, only *attempt, outcome lmr.Outcome) {
	t.mu.Lock()
	a := t.open[key]
	if a == nil || only != nil && a != only {
		t.mu.Unlock()
		return
	}
	delete(t.open, key)
	t.mu.Unlock()
	t.finish(a, outcome)
}

func (t *Table[K]) finish(a *attempt, outcome lmr.Outcome) {
	defer t.running.Done()
	a.cancel()
	a.done(outcome)
}
