package brew

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"time"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/setting"
	"example.org/lmr-iwf/lmr/tetra"
	"example.org/lmr-iwf/lmr/tetra/internal/sds"
)

// Limits of the HTTP server, which strangers can reach.
const (
	maxConnections = 1024
	maxHeaderBytes = 8 << 10
	httpTimeout    = 10 * time.Second
)

var errNoStation = errors.New("no base station is connected")

type adapter struct {
	network      lmr.Network
	settings     Settings
	certificates *setting.Certificates
	service      *sds.Service
	login        *login
	host         lmr.Host
	server       *http.Server

	// linkOrder keeps calls of SetLink in the order of the changes. It is taken
	// before mu, and never by Send.
	linkOrder sync.Mutex
	mu        sync.Mutex
	stations  map[string]*station
	radios    map[lmr.ID]*presence
}

func newAdapter(network lmr.Network, settings Settings, certificates *setting.Certificates) *adapter {
	a := &adapter{
		network: network, settings: settings, certificates: certificates, login: newLogin(settings.Stations),
		stations: make(map[string]*station), radios: make(map[lmr.ID]*presence),
	}
	a.service = sds.New(network, settings.SDS, sds.Traits{GarblesShortReports: true}, a)
	a.server = &http.Server{
		Handler:     http.HandlerFunc(a.serveHTTP),
		ReadTimeout: httpTimeout, WriteTimeout: httpTimeout, MaxHeaderBytes: maxHeaderBytes,
		ConnState: setting.LimitConnections(maxConnections),
		ErrorLog:  slog.NewLogLogger(network.Log.Handler(), slog.LevelDebug),
	}
	return a
}

func (a *adapter) Technology() lmr.Technology { return lmr.TETRA }

func (a *adapter) Capabilities() lmr.Capabilities {
	c := a.service.Capabilities()
	// Stations drop short data for anything but a registered radio.
	c.Broadcast = func(lmr.ID) bool { return false }
	return c
}

func (a *adapter) Start(host lmr.Host) error {
	listener, err := net.Listen("tcp", a.settings.Listen.Address)
	if err != nil {
		return fmt.Errorf("listen for base stations: %w", err)
	}
	if a.certificates != nil {
		listener = tls.NewListener(listener, a.certificates.Server())
	}
	a.host = host
	host.SetLink(errNoStation)
	a.service.Start(host)
	a.service.Go(func(context.Context) {
		if err := a.server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			a.network.Log.Error("base stations can no longer log in", "error", err)
		}
	})
	return nil
}

func (a *adapter) Close() error {
	err := a.server.Close()
	a.service.Close()
	return err
}

// Reload implements lmr.Reloader. A station whose log-in has changed is dropped.
func (a *adapter) Reload(settings lmr.Settings) error {
	next, ok := settings.(*Settings)
	if !ok {
		return fmt.Errorf("tetra-brew cannot take settings of type %T", settings)
	}
	if a.certificates != nil && next.Listen.Scheme == "tls" {
		if err := a.certificates.Reload(next.TLS); err != nil {
			return err
		}
	}
	a.login.replace(next.Stations)
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, s := range a.stations {
		if !a.login.holds(s.account) {
			s.end(errors.New("its log-in has changed"))
		}
	}
	return nil
}

func (a *adapter) Send(ctx context.Context, event lmr.Event, done func(lmr.Outcome)) {
	a.service.Send(ctx, event, done)
}

// MaxOctets implements sds.Link.
func (a *adapter) MaxOctets() int { return tetra.MaxOctets }

// Transmit implements sds.Link.
func (a *adapter) Transmit(ctx context.Context, frame sds.Frame) error {
	if frame.Talkgroup != 0 {
		return lmr.Refuse("base stations drop short data that Brew sends to a talkgroup")
	}
	s, err := a.stationOf(frame.To)
	if err != nil {
		return err
	}
	return s.transmit(ctx, frame)
}
