package sip

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	sipgo "github.com/emiago/sipgo/sip"
)

var errUnavailable = errors.New("503 Service Unavailable")

// health is what is known of a hop.
type health struct {
	known   bool
	err     error     // why it is down
	retryAt time.Time // when a request may try it, if nothing watches it

	probing         bool
	answersProbes   bool
	answersRequests bool
}

// candidates returns the hops to try for a request, the most promising first.
// With trial set, the request may be the one that finds out if a hop is back.
func (r *Route) candidates(request *Request, trial bool) []*hop {
	secure := request.secure()
	up := make([]*hop, 0, len(r.hops))
	var down []*hop
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, h := range r.hops {
		switch {
		case secure && h.address.Transport != tlsOverTCP:
		case h.health.err != nil && (!trial || !h.claimTrial()):
			down = append(down, h)
		case h.address == request.Hop:
			up = slices.Insert(up, 0, h)
		default:
			up = append(up, h)
		}
	}
	return append(up, down...)
}

func (h *hop) claimTrial() bool {
	if h.route.config.Watch > 0 || time.Now().Before(h.health.retryAt) {
		return false
	}
	h.health.retryAt = time.Now().Add(h.route.endpoint.limits.holdDown)
	return true
}

func (h *hop) noteResponse(x *exchange, status int) {
	h.route.mu.Lock()
	defer h.route.mu.Unlock()
	if x.probe {
		h.health.answersProbes = true
	} else {
		h.health.answersRequests = true
	}
	if status == sipgo.StatusServiceUnavailable {
		h.updateHealth(h.blame(errUnavailable))
	} else if status >= sipgo.StatusOK {
		h.updateHealth(nil)
	}
}

// ignoresProbes reports whether the hop's silence to OPTIONS means nothing.
func (h *hop) ignoresProbes() bool {
	h.route.mu.Lock()
	defer h.route.mu.Unlock()
	return h.health.answersRequests && !h.health.answersProbes
}

func (h *hop) setHealth(err error) {
	h.route.mu.Lock()
	defer h.route.mu.Unlock()
	h.updateHealth(err)
}

func (h *hop) updateHealth(err error) {
	changed := !h.health.known || (err == nil) != (h.health.err == nil)
	h.health.known, h.health.err = true, err
	if err != nil {
		h.health.retryAt = time.Now().Add(h.route.endpoint.limits.holdDown)
	}
	if changed {
		select {
		case h.route.changed <- struct{}{}:
		default:
		}
	}
}

// state is nil if some hop is up, and the hops' errors if all are down.
func (r *Route) state() (known bool, err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	known = true
	for _, h := range r.hops {
		switch {
		case !h.health.known:
			known = false
		case h.health.err == nil:
			return true, nil
		case err == nil:
			err = h.health.err
		default:
			err = fmt.Errorf("%w; %w", err, h.health.err)
		}
	}
	return known, err
}

// watch probes the hops and reports the route's state.
func (r *Route) watch() {
	var ticks <-chan time.Time
	if r.config.Watch > 0 {
		ticks = time.Tick(r.config.Watch)
		r.probe()
	}
	var reported, up bool
	for {
		select {
		case <-r.ctx.Done():
			return
		case <-ticks:
			r.probe()
		case <-r.changed:
			known, err := r.state()
			if known && (!reported || up != (err == nil)) && r.config.OnState != nil && r.ctx.Err() == nil {
				reported, up = true, err == nil
				r.config.OnState(err)
			}
		}
	}
}

// probe sends OPTIONS to each hop that has none outstanding.
func (r *Route) probe() {
	for _, h := range r.hops {
		if h.setProbing(true) {
			continue
		}
		if err := h.probe(); err != nil {
			h.setProbing(false)
			if errors.Is(err, ErrUnsendable) {
				h.setHealth(h.blame(err))
			}
		}
	}
}

func (h *hop) probe() error {
	config, own := &h.route.config, "sip:"+h.address.HostPort
	request := &Request{Method: methodOPTIONS, URI: cmp.Or(config.URI, own), From: Party{URI: cmp.Or(config.From, own)}}
	if err := request.complete(); err != nil {
		return err
	}
	if request.secure() && h.address.Transport != tlsOverTCP {
		return errClearText
	}
	x := newExchange(h, request, func(Response, error) { h.setProbing(false) })
	x.probe, x.timeout = true, min(x.timeout, h.route.endpoint.limits.probe)
	return h.clients().start(x)
}

func (h *hop) setProbing(probing bool) (was bool) {
	h.route.mu.Lock()
	defer h.route.mu.Unlock()
	was, h.health.probing = h.health.probing, probing
	return was
}
