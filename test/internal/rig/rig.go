// Package rig drives the built gateway from outside: as a process, through SIP,
// the bridge and REST. It imports nothing of the product, so that a mistake in a
// codec cannot cancel itself out.
//
//	func TestMain(m *testing.M) { rig.Main(m) }
//
//	b := rig.New(t)
//	b.Config.Peer("state").Set("one_to_one: iwf")
//	b.Start()
//	b.State.Accepted(rig.NewSDS(rig.User(9001), rig.CountyRadio(1001), "Hello").ToParticipating())
//	frame := b.County.Next()
package rig

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"slices"
	"sync"
	"time"
)

// Patience is how long the rig waits for something that must happen.
const Patience = 30 * time.Second

// T is the part of testing.TB that the rig needs. Do provides one outside tests.
type T interface {
	Helper()
	Cleanup(func())
	Failed() bool
	Fatalf(format string, args ...any)
	Logf(format string, args ...any)
}

// Do runs work outside a test, cleans up, and returns what made it fail.
func Do(work func(T)) error {
	s := &standalone{}
	s.run(func() { work(s) })
	for _, cleanup := range slices.Backward(s.cleanups) {
		s.run(cleanup)
	}
	return s.err
}

type standalone struct {
	mu       sync.Mutex
	cleanups []func()
	err      error
}

func (s *standalone) run(step func()) {
	var done sync.WaitGroup
	done.Go(step)
	done.Wait()
}

func (s *standalone) Helper() {}

func (s *standalone) Cleanup(cleanup func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.cleanups = append(s.cleanups, cleanup)
}

func (s *standalone) Failed() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.err != nil
}

func (s *standalone) Fatalf(format string, args ...any) {
	s.mu.Lock()
	s.err = errors.Join(s.err, fmt.Errorf(format, args...))
	s.mu.Unlock()
	runtime.Goexit()
}

func (s *standalone) Logf(format string, args ...any) { fmt.Fprintf(os.Stderr, format+"\n", args...) }

// Eventually polls until a condition holds.
func Eventually(t T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(Patience); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited %s in vain for %s", Patience, what)
		}
	}
}

// TempDir returns a folder that is removed at the end.
func TempDir(t T) string {
	t.Helper()
	dir, err := os.MkdirTemp("", "iwf-rig-")
	check(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	return dir
}

func check(t T, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

// inbox keeps what arrived, in order, until it is asked for.
type inbox[V any] struct {
	mu      sync.Mutex
	values  []V
	changed chan struct{}
}

func (in *inbox[V]) put(value V) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.values = append(in.values, value)
	if in.changed != nil {
		close(in.changed)
		in.changed = nil
	}
}

// take removes the first value that matches, waiting for one.
func (in *inbox[V]) take(t T, what string, matches func(V) bool) V {
	t.Helper()
	for deadline := time.After(Patience); ; {
		value, changed := in.poll(matches)
		if changed == nil {
			return value
		}
		select {
		case <-changed:
		case <-deadline:
			t.Fatalf("waited %s in vain for %s; unread: %v", Patience, what, in.drain())
		}
	}
}

// poll returns a value that matches, or else a channel that closes on the next arrival.
func (in *inbox[V]) poll(matches func(V) bool) (value V, changed <-chan struct{}) {
	in.mu.Lock()
	defer in.mu.Unlock()
	if i := slices.IndexFunc(in.values, matches); i >= 0 {
		value = in.values[i]
		copy(in.values[1:], in.values[:i])
		in.values = in.values[1:]
		return value, nil
	}
	if in.changed == nil {
		in.changed = make(chan struct{})
	}
	return value, in.changed
}

func (in *inbox[V]) drain() []V {
	in.mu.Lock()
	defer in.mu.Unlock()
	values := in.values
	in.values = nil
	return values
}
