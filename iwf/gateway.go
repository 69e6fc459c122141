// Package iwf is the interworking function of 3GPP TS 29.582: a SIP B2BUA toward
// MCData servers, with adapters toward radio networks. Clause numbers in its
// comments are those of that standard.
//
// Everything that happens takes one path:
//
//	receive → trust → decode → decide → commit → acknowledge → deliver
//
// The procedures of the standard are methods of txn. They run under one lock, do
// no I/O, and only note what is to be stored and sent; see Gateway.apply.
package iwf

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"example.org/lmr-iwf/iwf/internal/media"
	"example.org/lmr-iwf/iwf/internal/sip"
	"example.org/lmr-iwf/iwf/internal/store"
	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/setting"
)

const (
	sweepPeriod = time.Minute
	drainPoll   = 10 * time.Millisecond
	// Whatever outsiders can cause is logged at most this often a second.
	logRate, logBurst = 20, 200
)

type phase uint8

const (
	loaded phase = iota
	serving
	draining
	stopped
)

// Gateway is the interworking function. Its methods are safe for concurrent use,
// but Start, Reload and Shutdown are called one at a time.
type Gateway struct {
	config   *configKeys
	log      *slog.Logger
	logLimit *rate.Limiter
	metrics  *metrics

	store        store.Store
	writer       *store.Writer
	certificates *setting.Certificates
	endpoint     *sip.Endpoint
	plane        *media.Plane
	keyWork      keyWork
	// peers and kms are replaced whole by Reload.
	kms      atomic.Pointer[kmsConfig]
	peers    atomic.Pointer[[]*peer]
	revision atomic.Uint64

	// mu guards the rest. It is taken before a lane's lock and the writer's.
	mu    sync.Mutex
	phase phase
	// started says that every listener is bound.
	started bool
	state   *state
	links   map[linkKey]*link
}

// New opens the store and loads it. Until Start, the gateway has no socket, but
// its directory and its groups can be read and changed.
func New(config *Config, log *slog.Logger) (*Gateway, error) {
	disk, err := store.OpenBolt(config.DataDir())
	if err != nil {
		return nil, err
	}
	g, err := newGateway(config, log, disk)
	if err != nil {
		return nil, errors.Join(err, disk.Close())
	}
	return g, nil
}

func newGateway(config *Config, log *slog.Logger, disk store.Store) (*Gateway, error) {
	g := &Gateway{
		config: &config.keys, log: log, logLimit: rate.NewLimiter(logRate, logBurst),
		store: disk, links: map[linkKey]*link{},
	}
	g.metrics = newMetrics(g)
	g.peers.Store(new(newPeers(g.config.Peers)))
	g.kms.Store(&g.config.KMS)
	networks, err := g.openNetworks()
	if err != nil {
		return nil, err
	}
	g.state = newState(g.config, networks)
	if err := disk.Load(g.state.absorb); err != nil {
		return nil, fmt.Errorf("data folder %s: %w", config.DataDir(), err)
	}
	g.writer = store.NewWriter(disk, g.committed)
	return g, nil
}

func (g *Gateway) committed(took time.Duration, err error) {
	g.revision.Add(1)
	g.metrics.commits.Observe(took.Seconds())
	if err != nil {
		g.metrics.commitFailures.Inc()
		g.note(slog.LevelError, "commit failed; new work is refused until one succeeds", "error", err)
	}
}

// note logs what outsiders can cause, as often as the limit allows.
func (g *Gateway) note(level slog.Level, message string, args ...any) {
	if ctx := context.Background(); g.log.Enabled(ctx, level) && g.logLimit.Allow() {
		g.log.Log(ctx, level, message, args...)
	}
}

// Start binds the listeners and resumes the work that the store holds. After an
// error, as otherwise, call Shutdown.
func (g *Gateway) Start() error {
	if err := g.listen(); err != nil {
		return err
	}
	g.internally(func(t *txn) {
		t.resume()
		g.phase = serving
	})
	for _, p := range *g.peers.Load() {
		g.connect(p)
	}
	for _, n := range g.state.networks {
		if err := n.start(); err != nil {
			return fmt.Errorf("network %s: %w", n.Name, err)
		}
	}
	g.read(func(*state) { g.started = true })
	return nil
}

func (g *Gateway) listen() (err error) {
	if g.certificates, err = setting.LoadCertificates(g.config.SIP.TLS); err != nil {
		return fmt.Errorf("sip.tls: %w", err)
	}
	if err := g.listenMedia(); err != nil {
		return fmt.Errorf("sip.msrp_listen: %w", err)
	}
	g.endpoint, err = sip.Listen(sip.Config{
		Listen:    sipAddresses(g.config.SIP.Listen),
		Advertise: g.config.SIP.Advertise,
		ServerTLS: g.certificates.ServerOptional(),
		Methods:   sipMethods(),
		Admit:     g.admits,
		Handler:   g.receive,
		Malformed: func(err error) { g.discard("sip", err) },
		Log:       g.log,
	})
	return err
}

func sipAddresses(endpoints []setting.Endpoint) []sip.Address {
	addresses := make([]sip.Address, len(endpoints))
	for i, endpoint := range endpoints {
		addresses[i] = sip.Address{Transport: endpoint.Scheme, HostPort: endpoint.Address}
	}
	return addresses
}

func (g *Gateway) discard(source string, reason error) {
	g.metrics.discarded.WithLabelValues(source).Inc()
	g.note(slog.LevelWarn, "input discarded", "source", source, "reason", reason)
}

// resume picks up where the store left off.
func (t *txn) resume() {
	for _, n := range t.networks {
		t.link(linkKey{radio: true, name: n.Name})
	}
	for _, m := range t.ledger.Resume() {
		t.release(m)
	}
	t.resumeAffiliations()
	t.sweep()
	t.sweepKeys()
}

func (t *txn) sweep() {
	var more bool
	pause := min(sweepPeriod, t.config.History.Retention)
	if t.ops, more = t.ledger.Sweep(t.ops, t.now); more {
		pause = drainPoll
	}
	t.after(pause, (*txn).sweep)
}

// Reload takes the peers, keys and certificates, and the adapters' secrets, from
// a new configuration. Other changes need a restart.
func (g *Gateway) Reload(config *Config) error {
	authorities := g.certificates.Dialer().RootCAs
	if err := g.certificates.Reload(config.keys.SIP.TLS); err != nil {
		return fmt.Errorf("sip.tls: %w", err)
	}
	g.kms.Store(&config.keys.KMS)
	g.replacePeers(newPeers(config.keys.Peers), !authorities.Equal(g.certificates.Dialer().RootCAs))
	var errs []error
	for _, next := range config.keys.Networks {
		n := g.state.network(next.Name)
		if n == nil || n.Adapter != next.Adapter {
			errs = append(errs, fmt.Errorf("network %s is new: it needs a restart", next.Name))
		} else if adapter, ok := n.adapter.(lmr.Reloader); ok {
			errs = append(errs, adapter.Reload(next.settings))
		}
	}
	return errors.Join(errs...)
}

// Shutdown refuses new work, sends what can be sent until ctx ends, and closes
// the store. What is still queued goes out after the next start.
func (g *Gateway) Shutdown(ctx context.Context) error {
	if g.enter(draining) == serving {
		g.drain(ctx)
	}
	g.enter(stopped)
	for _, l := range g.allLinks() {
		l.lane.Close()
		if waiting := l.lane.Depth().Jobs; waiting > 0 {
			g.log.Info("messages stay queued", l.kind(), l.name, "count", waiting)
		}
	}
	// The writer goes first, so that its last acknowledgements still have sockets.
	errs := []error{g.writer.Close()}
	for _, n := range g.state.networks {
		errs = append(errs, n.close())
	}
	if g.plane != nil {
		errs = append(errs, g.plane.Close())
	}
	if g.endpoint != nil {
		errs = append(errs, g.endpoint.Close())
	}
	g.state.stopTimers()
	return errors.Join(append(errs, g.store.Close())...)
}

func (g *Gateway) enter(next phase) (previous phase) {
	g.mu.Lock()
	defer g.mu.Unlock()
	previous, g.phase = g.phase, next
	return previous
}

func (g *Gateway) drain(ctx context.Context) {
	for ctx.Err() == nil {
		// What is being committed has yet to reach the lanes.
		released := make(chan struct{})
		g.writer.Commit(store.Change{Answer: func(error) { close(released) }})
		select {
		case <-released:
		case <-ctx.Done():
		}
		idle := true
		for _, l := range g.allLinks() {
			idle = idle && l.lane.Idle()
		}
		if idle {
			return
		}
		time.Sleep(drainPoll)
	}
}
