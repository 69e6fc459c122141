package sip

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"sync"
	"time"

	sipgo "github.com/emiago/sipgo/sip"
)

// RouteConfig describes the way to one peer.
type RouteConfig struct {
	// Hops are tried in order. A host name is resolved (A and AAAA, not SRV) at
	// first use and again after each failure.
	Hops []Address
	TLS  *tls.Config
	// From and URI are for OPTIONS. By default they name the hop.
	From, URI string
	// Watch is the interval between OPTIONS to each hop. If it is 0 none are
	// sent, and one request a minute tries a hop that is down.
	Watch time.Duration
	// Timeout is the wait for each hop, by default timer F.
	Timeout time.Duration
	// OnState is called when it is first known whether some hop is reachable (nil)
	// or none is, and whenever that changes. Calls come one at a time.
	OnState func(err error)
}

// Route sends requests to a peer through the first of its hops that works.
type Route struct {
	endpoint *Endpoint
	config   RouteConfig
	hops     []*hop
	ctx      context.Context // ends at Close
	cancel   context.CancelFunc
	changed  chan struct{} // signals a change in some hop's health
	mu       sync.Mutex    // guards each hop's health
}

// Route starts a route, which lasts until it or the endpoint is closed.
func (e *Endpoint) Route(config RouteConfig) *Route {
	config.Timeout = cmp.Or(config.Timeout, e.limits.transaction())
	r := &Route{endpoint: e, config: config, changed: make(chan struct{}, 1)}
	r.ctx, r.cancel = context.WithCancel(e.ctx)
	for _, address := range config.Hops {
		r.hops = append(r.hops, &hop{route: r, address: address, queue: make(chan *exchange, e.limits.exchanges)})
	}
	for _, h := range r.hops {
		e.spawn(h.run)
	}
	e.spawn(r.watch)
	return r
}

// Close ends the route. Requests that await an answer soon fail with ErrClosed.
func (r *Route) Close() { r.cancel() }

// Send sends a request other than INVITE, ACK or CANCEL, and never blocks. It
// keeps the request's headers and body, which must not change until done is
// called. An empty CallID, From.Tag or CSeq is generated; To defaults to the URI.
//
// Requests leave in the order of the calls. After a transport error, a time-out
// or 503 the next hop is tried, those known to be down last.
//
// done is called once, never by Send itself, and must not block. It gets the
// final response; if no hop gave another, the last 503; or else an error.
func (r *Route) Send(request Request, done func(Response, error)) {
	d := &delivery{route: r, request: request, done: done}
	err := d.plan()
	if slices.Contains([]string{methodINVITE, methodACK, methodCANCEL}, request.Method) {
		err = fmt.Errorf("%w: %s belongs to Invite", ErrUnsendable, request.Method)
	}
	if err != nil {
		d.err, d.hops = err, nil
	}
	if !d.tryNext() {
		go d.finish()
	}
}

// LocalAddr returns the IP address that the next request would leave from. It
// may wait for a name to be resolved.
func (r *Route) LocalAddr(ctx context.Context) (netip.Addr, error) {
	err := errNoHop
	for _, h := range r.candidates(&Request{}, false) {
		var destinations []netip.AddrPort
		if destinations, err = h.resolve(ctx); err != nil {
			continue
		}
		var ip netip.Addr
		if ip, _, err = r.endpoint.origin(h.address.Transport, destinations[0]); err == nil {
			return ip, nil
		}
	}
	return netip.Addr{}, err
}

var errNoHop = fmt.Errorf("%w: the route has no hop", ErrUnsendable)

// delivery is one request's way through a route's hops.
type delivery struct {
	route   *Route
	request Request
	done    func(Response, error)

	hops     []*hop // yet to be tried
	response Response
	err      error
}

func (d *delivery) plan() error {
	if err := d.request.complete(); err != nil {
		return err
	}
	switch d.hops = d.route.candidates(&d.request, true); {
	case len(d.route.hops) == 0:
		return errNoHop
	case len(d.hops) == 0:
		return errClearText
	}
	return nil
}

var errClearText = fmt.Errorf("%w: a sips: URI needs a TLS hop", ErrUnsendable)

// tryNext reports whether some hop took the request.
func (d *delivery) tryNext() bool {
	for len(d.hops) > 0 {
		h := d.hops[0]
		d.hops = d.hops[1:]
		err := d.route.endpoint.clients.start(newExchange(h, &d.request, d.report))
		if err == nil {
			return true
		}
		d.record(Response{}, err)
	}
	return false
}

func (d *delivery) report(response Response, err error) {
	if d.record(response, err); !d.tryNext() {
		d.finish()
	}
}

// record takes one hop's outcome, and leaves hops to try only if another might
// do better (RFC 3263 4.3).
func (d *delivery) record(response Response, err error) {
	conclusive := errors.Is(err, ErrUnsendable) || errors.Is(err, ErrClosed) ||
		err == nil && response.Status != sipgo.StatusServiceUnavailable
	if conclusive {
		d.hops = nil
	}
	if conclusive || err == nil || d.response.Status == 0 {
		d.response, d.err = response, err
	}
}

func (d *delivery) finish() {
	d.route.endpoint.survive(func() { d.done(d.response, d.err) })
}
