package bridge

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/netip"
	"os"
	"slices"
	"sync"
	"syscall"
	"time"

	"example.org/lmr-iwf/lmr/setting"
)

const (
	// maxCallers limits the connections besides the link.
	maxCallers = 64
	// acceptPause keeps a lack of file descriptors from becoming a busy loop.
	acceptPause = 100 * time.Millisecond
	socketMode  = 0o660

	// With these, a radio side that vanished is noticed in 30 s.
	keepAliveIdle     = 15 * time.Second
	keepAliveInterval = 5 * time.Second
	keepAliveCount    = 3
)

var errCrowded = fmt.Errorf("it made room for a newer one, at the limit of %d connections", maxCallers)

func listen(endpoint setting.Endpoint) (net.Listener, error) {
	if endpoint.Scheme == "unix" {
		return listenUnix(endpoint.Address)
	}
	config := net.ListenConfig{KeepAliveConfig: net.KeepAliveConfig{
		Enable: true, Idle: keepAliveIdle, Interval: keepAliveInterval, Count: keepAliveCount,
	}}
	return config.Listen(context.Background(), "tcp", endpoint.Address)
}

func listenUnix(path string) (net.Listener, error) {
	if isStaleSocket(path) {
		if err := os.Remove(path); err != nil {
			return nil, err
		}
	}
	listener, err := net.Listen("unix", path)
	if err != nil {
		return nil, err
	}
	if err := os.Chmod(path, socketMode); err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	return listener, nil
}

// isStaleSocket reports whether path is a socket that nobody listens on, as a
// crash leaves it.
func isStaleSocket(path string) bool {
	if info, err := os.Lstat(path); err != nil || info.Mode().Type() != fs.ModeSocket {
		return false
	}
	conn, err := net.Dial("unix", path)
	if err == nil {
		conn.Close()
	}
	return errors.Is(err, syscall.ECONNREFUSED)
}

func (a *adapter) accept(ctx context.Context) {
	for {
		conn, err := a.listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			a.host.Discard(fmt.Errorf("a bridge connection could not be accepted: %w", err))
			time.Sleep(acceptPause)
			continue
		}
		c := newCaller(ctx, conn)
		a.callers.add(c)
		a.running.Go(func() { a.serve(c) })
	}
}

// caller is a connection, from its arrival until it is closed.
type caller struct {
	conn   net.Conn
	source netip.Addr
	// The end of ctx closes the socket.
	ctx    context.Context
	hangUp context.CancelCauseFunc
}

func newCaller(ctx context.Context, conn net.Conn) *caller {
	c := &caller{conn: conn}
	if remote, ok := conn.RemoteAddr().(*net.TCPAddr); ok {
		c.source = remote.AddrPort().Addr().Unmap()
	}
	c.ctx, c.hangUp = context.WithCancelCause(ctx)
	context.AfterFunc(c.ctx, func() { conn.Close() })
	return c
}

func (c *caller) String() string {
	if c.source.IsValid() {
		return c.conn.RemoteAddr().String()
	}
	return "the Unix socket"
}

// callers are the connections that are not the link, oldest first.
type callers struct {
	mu  sync.Mutex
	all []*caller
}

// add makes room by hanging up on the oldest caller of the busiest source.
// Turning the newcomer away would let idle connections lock the radio side out.
func (cs *callers) add(c *caller) {
	cs.mu.Lock()
	defer cs.mu.Unlock()
	cs.all = append(cs.all, c)
	if len(cs.all) <= maxCallers {
		return
	}
	counts := map[netip.Addr]int{}
	for _, each := range cs.all {
		counts[each.source]++
	}
	oldest := slices.MaxFunc(cs.all, func(a, b *caller) int { return counts[a.source] - counts[b.source] })
	oldest.hangUp(errCrowded)
	cs.all = slices.DeleteFunc(cs.all, func(each *caller) bool { return each == oldest })
}

func (cs *callers) remove(c *caller) {
	cs.mu.Lock()
	defer cs.mu.Unlock()
	cs.all = slices.DeleteFunc(cs.all, func(each *caller) bool { return each == c })
}
