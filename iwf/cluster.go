package iwf

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"os"
	"strings"
	"time"

	"example.org/lmr-iwf/iwf/internal/cluster"
	"example.org/lmr-iwf/iwf/internal/store"
	"example.org/lmr-iwf/lmr/setting"
)

// clusterRetry is the pause before a standby follows again after an error, and
// before a leader tries again to start a network.
const clusterRetry = time.Second

type clusterConfig struct {
	Etcd     []string       `yaml:"etcd"`
	Name     string         `yaml:"name"`
	Prefix   string         `yaml:"prefix"`
	TLS      setting.TLS    `yaml:"tls"`
	Username string         `yaml:"username"`
	Password setting.Secret `yaml:"password"`
	Lease    time.Duration  `yaml:"lease"`
	Quota    int64          `yaml:"quota_bytes"`
}

func (c *clusterConfig) complete() error {
	var f faults
	host, _ := os.Hostname()
	c.Name = cmp.Or(c.Name, host)
	f.under("name", checkName(c.Name))
	f.require(len(c.Etcd) > 0, "etcd", "list etcd's members, as in [http://192.0.2.1:2379]")
	for i, url := range c.Etcd {
		f.require(strings.HasPrefix(url, "http://") || strings.HasPrefix(url, "https://"), indexed("etcd", i), "write a URL such as http://192.0.2.1:2379")
	}
	f.require(c.Lease%time.Second == 0, "lease", "write whole seconds")
	_, err := setting.LoadCertificates(c.TLS)
	f.under("tls", err)
	return errors.Join(f...)
}

func (c *clusterConfig) join(log *slog.Logger) (*cluster.Member, error) {
	settings := cluster.Config{
		Endpoints: c.Etcd, Name: c.Name, Prefix: c.Prefix, Username: c.Username, Password: string(c.Password),
		Lease: c.Lease, Quota: c.Quota, Log: log,
	}
	certificates, err := setting.LoadCertificates(c.TLS)
	if err != nil {
		return nil, err
	}
	if c.TLS != (setting.TLS{}) {
		settings.TLS = certificates.Dialer()
	}
	return cluster.Join(settings)
}

// Clustered reports whether the state lives in etcd.
func (c *Config) Clustered() bool { return c.keys.Cluster != nil }

// ClusterStatus says who is active.
type ClusterStatus struct {
	Clustered bool   `json:"clustered"`
	Name      string `json:"name,omitempty" doc:"This gateway's"`
	Role      string `json:"role" enum:"active,standby"`
	Active    string `json:"active,omitempty" doc:"The name of the active gateway, if there is one"`
	Error     string `json:"error,omitempty" doc:"Why etcd cannot be used"`
}

// Cluster returns the gateway's view of its cluster. One with none is active.
func (g *Gateway) Cluster() ClusterStatus {
	if g.member == nil {
		return ClusterStatus{Role: "active"}
	}
	view := g.member.Status()
	status := ClusterStatus{Clustered: true, Name: g.config.Cluster.Name, Role: "standby", Active: view.Active}
	if err := cmp.Or(g.followError.Load(), &view.Err); *err != nil {
		status.Error = (*err).Error()
	}
	g.read(func(*state) {
		if g.onDuty() {
			status.Role, status.Active = "active", status.Name
		} else if status.Active == status.Name {
			status.Active = ""
		}
	})
	return status
}

// notServing is the refusal of a gateway that is off duty. It may be called under the lock.
func (g *Gateway) notServing() error {
	if g.member == nil {
		return errNotServing
	}
	switch view := g.member.Status(); {
	case view.Err != nil:
		return errNotServing.Because("this gateway is a standby, and etcd has no quorum or cannot be reached: %v", view.Err)
	case view.Active != "" && view.Active != g.config.Cluster.Name:
		return errNotServing.Because("this gateway is a standby; %s is active", view.Active)
	}
	return errNotServing.Because("this gateway is a standby")
}

// standingBy refuses a request before it is held against a state that may lag.
func (g *Gateway) standingBy() (err error) {
	if g.member != nil {
		g.read(func(*state) {
			if !g.onDuty() {
				err = g.notServing()
			}
		})
	}
	return err
}

// standBy follows the state, and is on duty whenever it leads, until ctx ends.
func (g *Gateway) standBy(ctx context.Context) {
	for ctx.Err() == nil {
		g.log.Info("standing by", "name", g.config.Cluster.Name)
		term, err := g.follow(ctx)
		if err == nil {
			g.lead(ctx, term)
		} else if ctx.Err() == nil {
			g.followError.Store(&err)
			g.log.Error("the state in etcd cannot be followed", "error", err)
			time.Sleep(clusterRetry)
		}
	}
}

func (g *Gateway) follow(ctx context.Context) (*cluster.Term, error) {
	var failure error
	return g.member.Follow(ctx, func() {
		g.followError.Store(nil)
		failure = g.resetState()
	}, func(op store.Op) error {
		g.revision.Add(1)
		g.mu.Lock()
		defer g.mu.Unlock()
		return cmp.Or(failure, g.state.absorb(op))
	})
}

// lead returns off duty if the term is lost. When ctx ends it leaves that to Shutdown.
func (g *Gateway) lead(ctx context.Context, term *cluster.Term) {
	g.lifecycle.Lock()
	g.attach(term, term.Valid)
	err := g.takeUpDuty()
	g.lifecycle.Unlock()
	g.log.Warn("this gateway is now the active one", "name", g.config.Cluster.Name)
	for {
		var retry <-chan time.Time
		if err != nil { // the former leader may still hold a port or a serial server
			g.note(slog.LevelError, "a network has not started", "error", err)
			retry = time.After(clusterRetry)
		}
		select {
		case <-ctx.Done():
			return
		case <-retry:
			err = g.startNetworks()
		case <-term.Lost():
			g.log.Error("this gateway is no longer the active one", "reason", term.Err())
			g.stepDown()
			return
		}
	}
}

func (g *Gateway) stepDown() {
	g.lifecycle.Lock()
	defer g.lifecycle.Unlock()
	now, cancel := context.WithCancel(context.Background())
	cancel()
	_ = g.endDuty(now) // what was not committed was not acknowledged either
	for _, p := range *g.peers.Load() {
		p.disconnect()
	}
	g.revision.Add(1)
}
