package cluster

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"strings"
	"sync"
	"time"

	"example.org/lmr-iwf/iwf/internal/store"
)

const (
	defaultPrefix = "/iwf/"
	defaultLease  = 3 * time.Second
	// minLease is the least that etcd grants with its default election timeout.
	minLease     = 2 * time.Second
	defaultQuota = 2 << 30
)

// Errors that callers act on.
var (
	ErrUnavailable = errors.New("etcd is unavailable")
	ErrNotLeader   = errors.New("this gateway is not the active one")
)

// Config says how to take part in a cluster.
type Config struct {
	// Endpoints are the http:// or https:// URLs of etcd's members.
	Endpoints []string
	// Name is this gateway's, for people to read.
	Name string
	// Prefix sets one site's keys apart from another's. The default is "/iwf/".
	Prefix string
	// TLS is for https endpoints. Without it they are checked by the system's roots.
	TLS                *tls.Config
	Username, Password string
	// Lease is how long a silent leader keeps its place: whole seconds, 3 by default.
	Lease time.Duration
	// Quota is etcd's --quota-backend-bytes, 2 GiB by default. From etcd 3.6 on,
	// the server's own figure is used.
	Quota int64
	Log   *slog.Logger
}

func (c *Config) check() error {
	switch {
	case c.Name == "":
		return errors.New("the gateway has no name")
	case len(c.Endpoints) == 0:
		return errors.New("there is no etcd endpoint")
	case c.Lease < minLease || c.Lease%time.Second != 0:
		return fmt.Errorf("the lease is %s: it must be whole seconds, and at least %s", c.Lease, minLease)
	case (c.Username == "") != (c.Password == ""):
		return errors.New("a user name and a password go together")
	}
	for i, endpoint := range c.Endpoints {
		switch u, err := url.Parse(endpoint); {
		case err != nil || u.Port() == "" || u.User != nil || u.Scheme != "http" && u.Scheme != "https":
			return fmt.Errorf("etcd endpoint %d is not like https://host:2379", i+1)
		case c.TLS != nil && u.Scheme == "http":
			return fmt.Errorf("etcd endpoint %s would not use the TLS settings: write https", endpoint)
		}
	}
	return nil
}

// beat is the time between probes and between renewals of a lease.
func (c *Config) beat() time.Duration { return c.Lease / 10 }

// patience is how long a probe or a renewal may take.
func (c *Config) patience() time.Duration { return c.Lease / 3 }

// Status is a member's view of the cluster.
type Status struct {
	// Active is the name of the leader: empty if there is none, or none is known.
	Active string
	// Reachable says that some endpoint answers and has a quorum.
	Reachable bool
	// Err says why etcd is not reachable, or else why this member cannot stand for
	// leadership.
	Err error
}

// Member is a gateway's place in a cluster. It is safe for concurrent use.
type Member struct {
	config Config
	keys   layout
	ctx    context.Context
	stop   context.CancelFunc
	tasks  sync.WaitGroup
	// alarm is signalled when etcd has refused a write for lack of space.
	alarm chan struct{}

	mu        sync.Mutex
	endpoints []*endpoint
	// active is the leader as of revision.
	active   string
	revision int64
	trouble  error
}

// Join checks the configuration and starts to connect. It does not wait for etcd.
func Join(config Config) (*Member, error) {
	config.Lease = cmp.Or(config.Lease, defaultLease)
	config.Quota = cmp.Or(config.Quota, defaultQuota)
	config.Log = cmp.Or(config.Log, slog.New(slog.DiscardHandler))
	if err := config.check(); err != nil {
		return nil, err
	}
	prefix := strings.TrimSuffix(cmp.Or(config.Prefix, defaultPrefix), "/") + "/"
	m := &Member{config: config, keys: layout(prefix), alarm: make(chan struct{}, 1)}
	m.ctx, m.stop = context.WithCancel(context.Background())
	for _, address := range config.Endpoints {
		m.endpoints = append(m.endpoints, &endpoint{url: address, err: errNoAnswer})
	}
	for _, e := range m.endpoints {
		m.tasks.Go(func() { m.monitor(e) })
	}
	m.tasks.Go(m.answerAlarms)
	return m, nil
}

// Status returns what the latest probes found. It does no I/O.
func (m *Member) Status() Status {
	m.mu.Lock()
	defer m.mu.Unlock()
	var causes []string
	for _, e := range m.endpoints {
		if e.err == nil {
			return Status{Active: m.active, Reachable: true, Err: m.trouble}
		}
		causes = append(causes, fmt.Sprintf("%s: %v", e.url, e.err))
	}
	return Status{Err: fmt.Errorf("%w: %s", ErrUnavailable, strings.Join(causes, "; "))}
}

// report keeps the outcome of an attempt to follow or to lead for Status.
func (m *Member) report(err error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if err != nil && m.trouble == nil {
		m.config.Log.Warn("cannot take part in the cluster; trying again", "error", err)
	}
	m.trouble = err
}

// Load implements store.Source, for a backup. It reads at one revision, whoever
// leads.
func (m *Member) Load(visit func(store.Op) error) error {
	view, err := m.load(m.ctx, visit)
	if err == nil && view.formatRevision == 0 {
		return fmt.Errorf("etcd holds no gateway's state under %s", m.keys)
	}
	return err
}

// Close disconnects. Close a Term first, or a standby has to wait out its lease.
func (m *Member) Close() {
	m.stop()
	m.tasks.Wait()
}

// sleep reports whether ctx outlasted the pause.
func sleep(ctx context.Context, pause time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(pause):
		return true
	}
}

// within returns a context that ends with either of two.
func within(parent, other context.Context) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(parent)
	stop := context.AfterFunc(other, cancel)
	return ctx, func() {
		stop()
		cancel()
	}
}
