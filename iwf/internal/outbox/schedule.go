package outbox

import (
	"cmp"
	"container/list"
	"time"
)

const (
	firstPause     = 500 * time.Millisecond
	maxPause       = 30 * time.Second
	maxUrgentPause = 2 * time.Second
	maxAskedPause  = 5 * time.Minute
	holdPause      = 2 * time.Minute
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
	// byAge holds every entry, and so gives the order of expiry. One that was added
	// late with an early Since is found when its turn comes, to be sent or to expire.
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
	// rewind says that an entry in flight has failed, or may fail with the link.
	// Nothing more is sent until all have ended; then the oldest entry is next.
	rewind bool
	// woken says that the entries in flight left before the latest reason to try
	// again, so their failure earns no pause.
	woken bool
	// until is the end of a pause.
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

// step is the one thing that a lane has to do now: send an entry, expire one, or
// sleep. Taking one at a time lets an alert or a failure count at once.
type step[T any] struct {
	due, expired *entry[T]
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
	if d.inFlight == 0 {
		d.next, d.rewind, d.woken = d.entries.Front(), false, false
	}
	switch {
	case d.entries.Len() == 0:
		delete(c.destinations, d.name)
	case d.rewind:
	case !d.until.IsZero():
		c.paused.add(d)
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
		if e.inDestination == d.entries.Front() {
			d.failures = 0
		}
		s.remove(c, e)
		return
	}
	d.rewind = true
	if d.woken {
		d.failures = max(d.failures, 1)
	} else if d.until.IsZero() {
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
	d.until, d.woken = time.Time{}, true
	s.place(c, d)
}

func (s *schedule[T]) wake(name string) {
	for _, c := range s.classes() {
		if d := c.destinations[name]; d != nil {
			s.resume(c, d)
		}
	}
}

func (s *schedule[T]) setUp(up bool) {
	if up == s.up {
		return
	}
	s.up = up
	s.each(func(c *class[T], d *destination[T]) {
		d.rewind = true
		if up {
			d.failures = min(d.failures, 1) // they were the link's, not the destination's
			s.resume(c, d)
		} else {
			s.place(c, d)
		}
	})
}

func (s *schedule[T]) setPolicy(policy Policy) {
	s.policy = policy
	s.each(s.place)
}

func (s *schedule[T]) each(visit func(*class[T], *destination[T])) {
	for _, c := range s.classes() {
		for _, d := range c.destinations {
			visit(c, d)
		}
	}
}

// advance takes the step that is due at now.
func (s *schedule[T]) advance(now time.Time) step[T] {
	step := step[T]{pause: time.Hour}
	for _, c := range s.classes() {
		for d := c.paused.first(); d != nil && step.reached(d.until, now); d = c.paused.first() {
			s.resume(c, d)
		}
		e := s.sendable(c, now, &step)
		if e != nil && now.Before(e.Since.Add(c.ttl)) {
			step.due = s.launch(c, e.destination, now)
			return step
		}
		if step.expired = cmp.Or(e, c.overdue(now, &step)); step.expired != nil {
			s.remove(c, step.expired)
			return step
		}
	}
	return step
}

// sendable returns the entry whose turn it is, if the link can bear it now.
func (s *schedule[T]) sendable(c *class[T], now time.Time, step *step[T]) *entry[T] {
	if d := c.ready.first(); d != nil && c.inFlight < max(s.policy.Window, 1) && s.mayAttempt(now, step) {
		return entryOf[T](d.next)
	}
	return nil
}

// reached reports whether a time has come, and else plans to wake for it.
func (p *step[T]) reached(at, now time.Time) bool {
	left := at.Sub(now)
	if left > 0 {
		p.pause = min(p.pause, left)
	}
	return left <= 0
}

// overdue returns the oldest waiting entry if its time to live has passed.
func (c *class[T]) overdue(now time.Time, step *step[T]) *entry[T] {
	for element := c.byAge.Front(); element != nil; element = element.Next() {
		switch e := entryOf[T](element); {
		case !step.reached(e.Since.Add(c.ttl), now):
			return nil
		case !e.inFlight:
			return e
		}
	}
	return nil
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
