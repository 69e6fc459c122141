package bridgeclient

import (
	"context"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/bridge/frame"
	"example.org/lmr-iwf/lmr/sim"
)

const (
	// maxUnheard limits what a radio keeps for Heard.
	maxUnheard = 1024
	// minRemembered is how many of the gateway's refs are known as repeats.
	minRemembered = 1 << 16
)

// Radio returns the radio with an ID. Every ID has one, switched on from the
// start, so nothing is missed between Dial and this call.
//
// A radio accepts what is addressed to it and gives the reports that are asked
// for; while 1024 events wait in Heard, it asks the gateway to try again. It also
// hears, if it has room and without reporting, the talkgroups that it attached to.
// Its Send returns the gateway's final refusal as a *lmr.Refusal.
func (c *Client) Radio(id lmr.ID) sim.Radio {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.radio(id)
}

func (c *Client) radio(id lmr.ID) *radio {
	if c.radios[id] == nil {
		c.radios[id] = &radio{client: c, id: id, heard: make(chan lmr.Event, maxUnheard), talkgroups: map[lmr.ID]bool{}}
	}
	return c.radios[id]
}

type radio struct {
	client *Client
	id     lmr.ID
	heard  chan lmr.Event
	// talkgroups is guarded by the client's lock.
	talkgroups map[lmr.ID]bool
}

func (r *radio) ID() lmr.ID              { return r.id }
func (r *radio) Heard() <-chan lmr.Event { return r.heard }

func (r *radio) Send(ctx context.Context, event lmr.Event) error {
	event.From = r.id
	if event.Ref == "" {
		event.Ref = r.client.newRef()
	}
	return r.client.submit(ctx, event)
}

// follow keeps the radio's talkgroups in step with an event of its own.
func (r *radio) follow(event lmr.Event) {
	switch body := event.Body.(type) {
	case lmr.Attach:
		if body.Exclusive {
			clear(r.talkgroups)
		}
		r.talkgroups[event.Talkgroup] = true
	case lmr.Detach:
		if event.Talkgroup == 0 {
			clear(r.talkgroups)
		}
		delete(r.talkgroups, event.Talkgroup)
	}
}

func (r *radio) hear(event lmr.Event) bool {
	select {
	case r.heard <- event:
		return true
	default:
		return false
	}
}

// receive answers an event from the gateway.
func (c *Client) receive(f frame.Frame) {
	event, err := f.Event()
	switch {
	case err != nil:
		c.post(frame.Frame{Type: frame.Refused, Ref: f.Ref, Reason: err.Error()})
	case c.seen.has(f.Ref):
		c.post(frame.Frame{Type: frame.Accepted, Ref: f.Ref})
	case !c.transmit(event):
		c.post(frame.Frame{Type: frame.Refused, Ref: f.Ref, Reason: "the radio's inbox is full", Retry: true})
	default:
		c.seen.add(f.Ref)
		c.post(frame.Frame{Type: frame.Accepted, Ref: f.Ref})
		c.report(event)
	}
}

// transmit reports whether the event went on the air.
func (c *Client) transmit(event lmr.Event) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if event.To != 0 {
		return c.radio(event.To).hear(event)
	}
	for _, r := range c.radios {
		if r.talkgroups[event.Talkgroup] {
			r.hear(event)
		}
	}
	return true
}

func (c *Client) report(event lmr.Event) {
	message, ok := event.Body.(lmr.Message)
	if !ok || event.To == 0 {
		return
	}
	give := func(kind lmr.Reports, result lmr.Result) {
		if message.Wants&kind != 0 {
			report := lmr.Report{About: event.Ref, Result: result}
			c.post(frame.FromEvent(lmr.Event{Ref: c.newRef(), From: event.To, To: event.From, Body: report}))
		}
	}
	give(lmr.ReportDelivered, lmr.Delivered)
	give(lmr.ReportRead, lmr.Read)
}

// recentRefs forgets the older of its two generations when the newer is full.
// Only the reader uses it.
type recentRefs struct {
	newer, older map[string]bool
}

func (r *recentRefs) has(ref string) bool { return r.newer[ref] || r.older[ref] }

func (r *recentRefs) add(ref string) {
	if r.newer == nil || len(r.newer) >= minRemembered {
		r.newer, r.older = map[string]bool{}, r.newer
	}
	r.newer[ref] = true
}
