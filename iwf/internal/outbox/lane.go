// Package outbox schedules what the gateway has stored and must pass on. A Lane
// serves one peer or network: in order per destination, emergencies first,
// paced, and retried with back-off until a time to live.
//
// A lane holds handles only. What they stand for is in the store, and the lanes
// are filled from there at start.
package outbox

import (
	"sync"
	"time"
)

// Verdict is what one attempt means for its job.
type Verdict uint8

// The verdicts.
const (
	// Done ends the job, for better or worse.
	Done Verdict = iota
	// Retry tries again after a growing pause.
	Retry
	// Hold tries again when Wake names the destination, or after a long pause.
	Hold
)

// Result is the end of one attempt.
type Result struct {
	Verdict Verdict
	// After is the least pause that the far side asked for.
	After time.Duration
}

// Policy is how much a lane's link bears.
type Policy struct {
	// Window is how many ordinary jobs may be in flight; as many urgent ones may
	// be besides.
	Window int
	// Pipelined lets one destination have several jobs in flight.
	Pipelined bool
	// Interval is the least time between two attempts.
	Interval time.Duration
	// Probe is the time between attempts while the link is down. Zero: none.
	Probe time.Duration
	// TTL and UrgentTTL count from a job's Since.
	TTL, UrgentTTL time.Duration
}

// Job is something to send. Jobs of one destination and urgency go in order.
type Job[T any] struct {
	Handle      T
	Destination string
	Urgent      bool
	Since       time.Time
	// Size counts toward Depth.Bytes.
	Size int
}

// Carrier is the link behind a lane. The lane holds no lock while it calls it.
type Carrier[T any] interface {
	// Send starts one attempt without blocking, and calls done exactly once.
	Send(handle T, done func(Result))
	// Expire ends a job that was not Done within its time to live.
	Expire(handle T)
}

// Depth is what a lane holds, in flight or waiting.
type Depth struct {
	Jobs, Bytes, InFlight int
	// Oldest is the Since of the oldest job, or zero.
	Oldest time.Time
}

// Lane is the queue toward one peer or network.
type Lane[T any] struct {
	carrier Carrier[T]
	wake    chan struct{}
	stop    chan struct{}
	stopped chan struct{}

	mu       sync.Mutex
	schedule schedule[T]
}

// New starts a lane whose link is down.
func New[T any](policy Policy, carrier Carrier[T]) *Lane[T] {
	l := &Lane[T]{
		carrier:  carrier,
		wake:     make(chan struct{}, 1),
		stop:     make(chan struct{}),
		stopped:  make(chan struct{}),
		schedule: newSchedule[T](policy),
	}
	go l.run()
	return l
}

// Add queues a job. Bounds are the caller's to enforce, by Depth, before it
// acknowledges anything.
func (l *Lane[T]) Add(job Job[T]) { l.change(func(s *schedule[T]) { s.add(job) }) }

// SetUp says whether the link is up. When it comes up, every pause ends.
// No job follows one that was in flight at a change until that one has ended.
func (l *Lane[T]) SetUp(up bool) { l.change(func(s *schedule[T]) { s.setUp(up) }) }

// SetPolicy changes how much the link bears. The times to live stay as they were.
func (l *Lane[T]) SetPolicy(policy Policy) { l.change(func(s *schedule[T]) { s.setPolicy(policy) }) }

// Wake ends the pause of one destination, also one that an attempt in flight
// is about to cause.
func (l *Lane[T]) Wake(destination string) { l.change(func(s *schedule[T]) { s.wake(destination) }) }

// Depth returns what the lane holds.
func (l *Lane[T]) Depth() Depth {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.schedule.depth()
}

// Idle reports whether nothing is in flight and nothing could be sent at once.
func (l *Lane[T]) Idle() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.schedule.idle()
}

// Close stops new attempts. Those in flight may still end.
func (l *Lane[T]) Close() {
	close(l.stop)
	<-l.stopped
}

func (l *Lane[T]) change(apply func(*schedule[T])) {
	l.mu.Lock()
	apply(&l.schedule)
	l.mu.Unlock()
	select {
	case l.wake <- struct{}{}:
	default:
	}
}

func (l *Lane[T]) run() {
	defer close(l.stopped)
	timer := time.NewTimer(time.Hour)
	defer timer.Stop()
	for {
		if pause := l.step(); pause > 0 {
			timer.Reset(pause)
			select {
			case <-l.stop:
			case <-l.wake:
			case <-timer.C:
			}
		}
		select {
		case <-l.stop:
			return
		default:
		}
	}
}

// step does one thing that is due, or else returns how long the lane may sleep.
func (l *Lane[T]) step() time.Duration {
	l.mu.Lock()
	step := l.schedule.advance(time.Now())
	l.mu.Unlock()
	switch e := step.due; {
	case e != nil:
		l.carrier.Send(e.Handle, func(result Result) {
			l.change(func(s *schedule[T]) { s.finish(e, result, time.Now()) })
		})
	case step.expired != nil:
		l.carrier.Expire(step.expired.Handle)
	default:
		return step.pause
	}
	return 0
}
