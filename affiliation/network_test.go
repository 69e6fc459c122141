package affiliation

import (
	"math/rand/v2"
	"slices"
	"time"
)

const (
	// timerF is how long an attempt waits, and how long a stray copy lives.
	timerF     = 32 * time.Second
	timeToLive = 4 * time.Minute
)

// network is a clock and a path that loses, repeats and delays packets.
type network struct {
	*rand.Rand
	now    time.Time
	events []event
	// faults is the chance of each fault; 1 is an outage.
	faults float64
}

type event struct {
	at time.Time
	do func()
}

func (n *network) upTo(limit time.Duration) time.Duration {
	return time.Duration(n.Int64N(int64(limit)))
}

func (n *network) fault() bool { return n.Float64() < n.faults }

func (n *network) after(pause time.Duration, do func()) {
	e := event{n.now.Add(max(pause, 0)), do}
	at, _ := slices.BinarySearchFunc(n.events, e, func(a, b event) int { return a.at.Compare(b.at) })
	n.events = slices.Insert(n.events, at, e)
}

func (n *network) run(span time.Duration) {
	end := n.now.Add(span)
	for len(n.events) > 0 && !n.events[0].at.After(end) {
		e := n.events[0]
		n.events, n.now = n.events[1:], e.at
		e.do()
	}
	n.now = end
}

func (n *network) carry(arrive func()) {
	if n.fault() {
		return
	}
	limit := 50 * time.Millisecond
	if n.fault() {
		limit = timerF
	}
	n.after(n.upTo(limit), arrive)
	if n.fault() {
		n.after(n.upTo(timerF), arrive)
	}
}

// response is a final response. Lost stands for a 500.
type response struct {
	outcome Outcome
	// tag is the SIP-ETag or the To tag.
	tag string
}

type request struct {
	destination string
	since       time.Time
	serve       func() response
	answered    func(response, Answer)
	// superseded says whether a 500 ends the request: its dialog has moved on.
	superseded func() bool
}

// outbox sends the requests of each destination one at a time, until each is
// answered or expired.
type outbox struct {
	*network
	queue  []*request
	closed bool
}

func (o *outbox) add(r *request) {
	r.since = o.now
	o.push(r)
}

func (o *outbox) push(r *request) {
	if o.queue = append(o.queue, r); o.head(r.destination) == r {
		o.after(0, func() { o.attempt(r, false) })
	}
}

func (o *outbox) head(destination string) *request {
	if at := slices.IndexFunc(o.queue, func(r *request) bool { return r.destination == destination }); at >= 0 {
		return o.queue[at]
	}
	return nil
}

func (o *outbox) attempt(r *request, retried bool) {
	if o.closed {
		return
	}
	if o.now.Sub(r.since) >= timeToLive {
		o.finish(r, response{outcome: Lost}, retried)
		return
	}
	waiting := true
	end := func(got response, answered bool) {
		switch {
		case !waiting || o.closed:
		case answered && (got.outcome != Lost || r.superseded()):
			o.finish(r, got, retried)
		default:
			o.after(time.Second, func() { o.attempt(r, true) })
		}
		waiting = false
	}
	o.after(timerF, func() { end(response{}, false) })
	o.carry(func() {
		got := r.serve()
		o.carry(func() { end(got, true) })
	})
}

func (o *outbox) finish(r *request, got response, retried bool) {
	o.queue = slices.DeleteFunc(o.queue, func(other *request) bool { return other == r })
	if next := o.head(r.destination); next != nil {
		o.after(0, func() { o.attempt(next, false) })
	}
	r.answered(got, Answer{Outcome: got.outcome, Expires: Forever, Retried: retried})
}
