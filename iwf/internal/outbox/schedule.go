package outbox

import (
	"container/list"
	"time"
)

const (
	firstPause     = 500 * time.Millisecond
	maxPause       = 30 * time.Second
	maxUrgentPause = 2 * time.Second
	maxAskedPause  = 5 * time.Minute
	holdPause      = 2 * time.Minute
	// maxExpiries bounds one step, so that a mass expiry cannot delay an alert.
	maxExpiries = 64
)

// schedule is a lane's state. It does no I/O and is told the time.
type schedule[T any] struct {
	policy           Policy
	urgent, ordinary *class[T]
	up               bool
	lastAttempt      time.Time
	added            uint64
	bytes            int
}

// class holds the jobs of one urgency.
type class[T any] struct {
	ttl, maxPause time.Duration
	destinations  map[string]*destination[T]
	// ready is ordered by the age of the next job, paused by the end of the pause.
	ready, paused queue[T]
	// byAge holds every entry, and so gives the order of expiry.
	byAge    list.List
	inFlight int
}

type destination[T any] struct {
	name    string
	entries list.List
	// next is the first entry that is not in flight.
	next     *list.Element
	inFlight int
	failures int
	// until is the end of a pause. A pause starts once nothing is in flight, and
	// then the destination starts again from its oldest entry.
	until time.Time
	in    *queue[T]
	index int
}

type entry[T any] struct {
	Job[T]
	order                uint64
	destination          *destination[T]
	inDestination, inAge *list.Element
	inFlight             bool
}

// step is what a lane has to do now, and how long it may sleep afterwards.
type step[T any] struct {
	due, expired []*entry[T]
	pause        time.Duration
}

func newSchedule[T any](policy Policy) schedule[T] {
	return schedule[T]{
		policy:   policy,
		urgent:   newClass[T](policy.UrgentTTL, maxUrgentPause),
		ordinary: newClass[T](policy.TTL, maxPause),
	}
}

func newClass[T any](ttl, maxPause time.Duration) *class[T] {
	c := &class[T]{ttl: ttl, maxPause: maxPause, destinations: map[string]*destination[T]{}}
	c.ready.less = func(a, b *destination[T]) bool { return entryOf[T](a.next).order < entryOf[T](b.next).order }
	c.paused.less = func(a, b *destination[T]) bool { return a.until.Before(b.until) }
	return c
}

func entryOf[T any](element *list.Element) *entry[T] { return element.Value.(*entry[T]) }

func (s *schedule[T]) classes() [2]*class[T] { return [2]*class[T]{s.urgent, s.ordinary} }

func (s *schedule[T]) classOf(job Job[T]) *class[T] {
	if job.Urgent {
		return s.urgent
	}
	return s.ordinary
}

func (s *schedule[T]) add(job Job[T]) {
	c := s.classOf(job)
	d := c.destinations[job.Destination]
	if d == nil {
		d = &destination[T]{name: job.Destination}
		c.destinations[d.name] = d
	}
	s.added++
	s.bytes += job.Size
	e := &entry[T]{Job: job, order: s.added, destination: d}
	e.inDestination, e.inAge = d.entries.PushBack(e), c.byAge.PushBack(e)
	if d.next == nil {
		d.next = e.inDestination
		s.place(c, d)
	}
}

func (s *schedule[T]) remove(c *class[T], e *entry[T]) {
	d := e.destination
	d.leave()
	if d.next == e.inDestination {
		d.next = d.next.Next()
	}
	d.entries.Remove(e.inDestination)
	c.byAge.Remove(e.inAge)
	s.bytes -= e.Size
	s.place(c, d)
}

// place puts a destination in the queue that its state calls for, if any.
func (s *schedule[T]) place(c *class[T], d *destination[T]) {
	d.leave()
	switch {
	case d.entries.Len() == 0:
		delete(c.destinations, d.name)
	case !d.until.IsZero():
		if d.inFlight == 0 {
			d.next = d.entries.Front()
			c.paused.add(d)
		}
	case d.next != nil && (d.inFlight == 0 || s.policy.Pipelined && d.failures == 0):
		c.ready.add(d)
	}
}

func (s *schedule[T]) finish(e *entry[T], result Result, now time.Time) {
	c, d := s.classOf(e.Job), e.destination
	e.inFlight = false
	c.inFlight--
	d.inFlight--
	if result.Verdict == Done {
		d.failures = 0
		s.remove(c, e)
		return
	}
	if d.until.IsZero() {
		d.failures++
		d.until = now.Add(s.pause(c, d, result))
	}
	s.place(c, d)
}

func (s *schedule[T]) pause(c *class[T], d *destination[T], result Result) time.Duration {
	switch {
	case result.Verdict == Hold:
		return holdPause
	case !s.up:
		return firstPause // the probe interval already spaces the attempts
	case c == s.urgent:
		result.After = min(result.After, maxUrgentPause)
	}
	return max(min(firstPause<<min(d.failures-1, 10), c.maxPause), min(result.After, maxAskedPause))
}

func (s *schedule[T]) resume(c *class[T], d *destination[T]) {
	d.until = time.Time{}
	s.place(c, d)
}

func (s *schedule[T]) wake(name string) {
	for _, c := range s.classes() {
		if d := c.destinations[name]; d != nil && d.in == &c.paused {
			s.resume(c, d)
		}
	}
}

func (s *schedule[T]) setUp(up bool) {
	if up && !s.up {
		for _, c := range s.classes() {
			for d := c.paused.first(); d != nil; d = c.paused.first() {
				s.resume(c, d)
			}
		}
	}
	s.up = up
}

// advance fills in the step that is due at now.
func (s *schedule[T]) advance(now time.Time, step *step[T]) {
	clear(step.due)
	clear(step.expired)
	step.due, step.expired, step.pause = step.due[:0], step.expired[:0], time.Hour
	for _, c := range s.classes() {
		s.expire(c, now, step)
		for d := c.paused.first(); d != nil && step.reached(d.until, now); d = c.paused.first() {
			s.resume(c, d)
		}
		for c.ready.first() != nil && c.inFlight < max(s.policy.Window, 1) && s.mayAttempt(now, step) {
			step.due = append(step.due, s.launch(c, c.ready.first(), now))
		}
	}
}

// reached reports whether a time has come, and else plans to wake for it.
func (p *step[T]) reached(at, now time.Time) bool {
	left := at.Sub(now)
	if left > 0 {
		p.pause = min(p.pause, left)
	}
	return left <= 0
}

func (s *schedule[T]) expire(c *class[T], now time.Time, step *step[T]) {
	for element := c.byAge.Front(); element != nil; {
		e := entryOf[T](element)
		element = element.Next()
		switch {
		case !step.reached(e.Since.Add(c.ttl), now):
			return
		case len(step.expired) == maxExpiries:
			step.pause = 0
			return
		case !e.inFlight:
			s.remove(c, e)
			step.expired = append(step.expired, e)
		}
	}
}

func (s *schedule[T]) mayAttempt(now time.Time, step *step[T]) bool {
	if s.up {
		return step.reached(s.lastAttempt.Add(s.policy.Interval), now)
	}
	return s.policy.Probe > 0 && step.reached(s.lastAttempt.Add(s.policy.Probe), now)
}

func (s *schedule[T]) launch(c *class[T], d *destination[T], now time.Time) *entry[T] {
	e := entryOf[T](d.next)
	d.leave()
	d.next = d.next.Next()
	e.inFlight = true
	d.inFlight++
	c.inFlight++
	s.lastAttempt = now
	s.place(c, d)
	return e
}

func (s *schedule[T]) depth() Depth {
	depth := Depth{Bytes: s.bytes}
	for _, c := range s.classes() {
		depth.Jobs += c.byAge.Len()
		depth.InFlight += c.inFlight
		if front := c.byAge.Front(); front != nil {
			if since := entryOf[T](front).Since; depth.Oldest.IsZero() || since.Before(depth.Oldest) {
				depth.Oldest = since
			}
		}
	}
	return depth
}

func (s *schedule[T]) idle() bool {
	for _, c := range s.classes() {
		if c.inFlight > 0 || s.up && c.ready.first() != nil {
			return false
		}
	}
	return true
}
