// Package brewstation simulates an open TETRA base station with a fleet in its
// cell: the far side of the adapter tetra-brew. Like the stock stations it drops
// short data for anything but a registered radio. Unlike them it keeps nothing
// local: all that its radios send goes to the gateway.
package brewstation

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net/http"
	"sync"
	"time"

	"github.com/coder/websocket"
	"github.com/google/uuid"
	"github.com/icholy/digest"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/internal/await"
	"example.org/lmr-iwf/lmr/sim"
	"example.org/lmr-iwf/lmr/sim/internal/tetrafleet"
)

const (
	retryPause = 100 * time.Millisecond
	ackTimeout = 30 * time.Second
	maxPath    = 1024
)

// Options describe a base station.
type Options struct {
	// Address is the host:port that the gateway listens on.
	Address        string
	User, Password string
	// TLS is set for a tls:// listener.
	TLS *tls.Config
	// Gateway is the network's gateway_id. Radios send there what names no address.
	Gateway lmr.ID
	// CancelStatus is the network's cancel_status, if it has one.
	CancelStatus uint16
}

// Station is a simulated base station.
type Station struct {
	options Options
	fleet   *tetrafleet.Fleet
	closed  context.Context
	close   context.CancelFunc
	task    sync.WaitGroup
	awaited await.Table[uuid.UUID]

	mu sync.Mutex
	// conn is nil while the station connects.
	conn *websocket.Conn
}

// Dial logs in. From then on the station reconnects by itself until Close.
func Dial(ctx context.Context, options Options) (*Station, error) {
	s := &Station{options: options}
	conn, err := s.logIn(ctx)
	if err != nil {
		return nil, err
	}
	s.fleet = tetrafleet.New(tetrafleet.Network{
		Gateway: options.Gateway, CancelStatus: options.CancelStatus, Carry: s.carry, Announce: s.announce,
	})
	s.closed, s.close = context.WithCancel(context.Background())
	s.conn = conn
	s.task.Go(func() {
		for ; conn != nil; conn = s.reconnect() {
			s.serve(conn)
		}
	})
	return s, nil
}

// Radio returns a radio of the cell, switched on and registered. Its Send returns
// when the gateway has acknowledged, which it never does for what it refuses.
func (s *Station) Radio(id lmr.ID) sim.Radio { return s.fleet.Radio(id) }

// Drop breaks the link, as a fault in the network would.
func (s *Station) Drop() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.conn != nil {
		_ = s.conn.CloseNow() // fails only when it is broken already
		s.conn = nil
	}
}

// Close switches the station off.
func (s *Station) Close() {
	s.close()
	s.task.Wait()
	s.awaited.Close()
}

// logIn opens a new connection for each step, as stations do.
func (s *Station) logIn(ctx context.Context) (*websocket.Conn, error) {
	server := "http://" + s.options.Address
	if s.options.TLS != nil {
		server = "https://" + s.options.Address
	}
	transport := &http.Transport{TLSClientConfig: s.options.TLS, DisableKeepAlives: true}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, server+"/brew/", nil)
	if err != nil {
		return nil, err
	}
	response, err := (&digest.Transport{Username: s.options.User, Password: s.options.Password, Transport: transport}).RoundTrip(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	path, err := io.ReadAll(io.LimitReader(response.Body, maxPath))
	if err != nil || response.StatusCode != http.StatusOK {
		return nil, errors.Join(fmt.Errorf("the log-in was answered with %s", response.Status), err)
	}
	options := &websocket.DialOptions{Subprotocols: []string{"brew"}, HTTPClient: &http.Client{Transport: transport}}
	conn, _, err := websocket.Dial(ctx, server+string(path), options) //nolint:bodyclose // Dial closes it
	return conn, err
}

// reconnect returns nil after Close.
func (s *Station) reconnect() *websocket.Conn {
	for s.Drop(); s.pause(context.Background()) == nil; {
		conn, err := s.logIn(s.closed)
		if err != nil {
			continue
		}
		s.mu.Lock()
		s.conn = conn
		for radio, groups := range s.fleet.Present() {
			s.write(subscriber(typeReregister, radio))
			if len(groups) > 0 {
				s.write(subscriber(typeAffiliate, radio, groups...))
			}
		}
		s.mu.Unlock()
		return conn
	}
	return nil
}

func (s *Station) pause(ctx context.Context) error {
	select {
	case <-time.After(retryPause):
		return nil
	case <-s.closed.Done():
		return errClosed
	case <-ctx.Done():
		return ctx.Err()
	}
}

var errClosed = errors.New("the base station is switched off")
