package cluster

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/url"
	"sync/atomic"
	"time"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"
	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"

	"example.org/lmr-iwf/iwf/internal/store"
)

const (
	requestTimeout = 5 * time.Second
	// attempts is how often a request that may be repeated is made, retryPause apart.
	attempts   = 4
	retryPause = 100 * time.Millisecond
	// pingPeriod is the shortest that gRPC allows.
	pingPeriod = 10 * time.Second
	maxRedial  = time.Second
)

var (
	errNoAnswer = errors.New("no answer, or no quorum")
	errUntried  = errors.New("no answer yet")
)

// endpoint is one member of etcd. Each has a client of its own and is probed,
// because a shared client would go on sending to a machine that has lost power,
// or its quorum, for far longer than a lease.
type endpoint struct {
	url    string
	client atomic.Pointer[clientv3.Client]

	// Member.mu guards these. While err is nil, healthy lasts until a probe fails.
	err     error
	healthy context.Context
	fail    context.CancelFunc
}

func (m *Member) monitor(e *endpoint) {
	for more := true; more; more = sleep(m.ctx, m.config.beat()) {
		leader, err := m.probe(e)
		m.note(e, leader, err)
	}
	m.note(e, nil, m.ctx.Err())
	if client := e.client.Load(); client != nil {
		_ = client.Close() // it has nothing to flush
	}
}

func (m *Member) probe(e *endpoint) (*clientv3.GetResponse, error) {
	if e.client.Load() == nil {
		client, err := m.dial(e.url)
		if err != nil {
			return nil, err
		}
		e.client.Store(client)
	}
	ctx, cancel := context.WithTimeout(m.ctx, m.config.patience())
	defer cancel()
	return e.client.Load().Get(ctx, m.keys.leader()) // linearizable: it needs a quorum
}

func (m *Member) dial(address string) (*clientv3.Client, error) {
	var secure *tls.Config
	if u, err := url.Parse(address); err == nil && m.config.TLS != nil {
		secure = m.config.TLS(u.Hostname())
	}
	redial := backoff.DefaultConfig
	redial.BaseDelay, redial.MaxDelay = retryPause, maxRedial
	return clientv3.New(clientv3.Config{
		Context:              m.ctx,
		Endpoints:            []string{address},
		TLS:                  secure,
		DialTimeout:          requestTimeout,
		DialKeepAliveTime:    pingPeriod,
		DialKeepAliveTimeout: requestTimeout,
		MaxUnaryRetries:      1, // attempts, in spite of the name
		Logger:               zap.NewNop(),
		DialOptions: append([]grpc.DialOption{
			grpc.WithConnectParams(grpc.ConnectParams{Backoff: redial, MinConnectTimeout: requestTimeout}),
			grpc.WithChainUnaryInterceptor(failFast),
		}, m.config.loginOptions()...),
	})
}

// failFast makes a request fail with the cause, such as a bad certificate, where
// it would wait for a connection until its deadline.
func failFast(ctx context.Context, method string, request, reply any, conn *grpc.ClientConn, invoke grpc.UnaryInvoker, options ...grpc.CallOption) error {
	return invoke(ctx, method, request, reply, conn, append(options, grpc.WaitForReady(false))...)
}

// note records the outcome of a probe.
func (m *Member) note(e *endpoint, leader *clientv3.GetResponse, err error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	was, active := e.err, m.active
	switch e.err = plain(err); {
	case err == nil && was != nil:
		e.healthy, e.fail = context.WithCancel(m.ctx)
		m.config.Log.Info("etcd member answers", "endpoint", e.url)
	case err != nil && was == nil:
		e.fail()
		m.revision = 0 // it may come back from a snapshot, with lower revisions
	}
	if err != nil && (was == nil || errors.Is(was, errUntried)) && m.ctx.Err() == nil {
		m.config.Log.Warn("etcd member fails", "endpoint", e.url, "error", e.err)
	}
	if err == nil && leader.Header.Revision >= m.revision {
		m.active, m.revision = "", leader.Header.Revision
		if len(leader.Kvs) > 0 {
			m.active = string(leader.Kvs[0].Value)
		}
	}
	if (err == nil) != (was == nil) || m.active != active {
		m.config.Changed()
	}
}

func plain(err error) error {
	if errors.Is(err, context.DeadlineExceeded) || errors.Is(err, context.Canceled) {
		return errNoAnswer
	}
	return err
}

// pick waits for a healthy endpoint, and returns a context that lasts while it is.
func (m *Member) pick(ctx context.Context) (*clientv3.Client, context.Context, error) {
	const poll = 10 * time.Millisecond
	for {
		if client, healthy := m.firstHealthy(); client != nil {
			return client, healthy, nil
		}
		if m.ctx.Err() != nil || !sleep(ctx, poll) {
			if status := m.Status(); !status.Reachable {
				return nil, nil, status.Err
			}
			return nil, nil, unavailable(errNoAnswer)
		}
	}
}

func (m *Member) firstHealthy() (*clientv3.Client, context.Context) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, e := range m.endpoints {
		if e.err == nil {
			return e.client.Load(), e.healthy
		}
	}
	return nil, nil
}

// call makes one request. Any error is an ErrUnavailable, and leaves open whether
// the request took effect, or yet will.
func call[T any](ctx context.Context, m *Member, request func(context.Context, *clientv3.Client) (*T, error)) (*T, error) {
	ctx, cancel := context.WithTimeout(ctx, max(requestTimeout, m.config.patience()))
	defer cancel()
	client, healthy, err := m.pick(ctx)
	if err != nil {
		return nil, err
	}
	ctx, release := within(ctx, healthy)
	defer release()
	response, err := request(ctx, client)
	if errors.Is(err, rpctypes.ErrNoSpace) {
		select {
		case m.alarm <- struct{}{}:
		default:
		}
		err = fmt.Errorf("%w: %w", store.ErrFull, err)
	}
	return response, unavailable(err)
}

func unavailable(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w: %w", ErrUnavailable, plain(err))
}

// insist repeats work through the loss of a member of etcd.
func insist(ctx context.Context, work func() error) error {
	for attempt := 1; ; attempt++ {
		err := work()
		if !errors.Is(err, ErrUnavailable) || errors.Is(err, store.ErrFull) || attempt == attempts || !sleep(ctx, retryPause) {
			return err
		}
	}
}

func (m *Member) get(ctx context.Context, key string, options ...clientv3.OpOption) (response *clientv3.GetResponse, err error) {
	err = insist(ctx, func() error {
		response, err = call(ctx, m, func(ctx context.Context, c *clientv3.Client) (*clientv3.GetResponse, error) {
			return c.Get(ctx, key, options...)
		})
		return err
	})
	return response, err
}
