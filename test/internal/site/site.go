// Package site runs several gateways on one etcd, with traffic that records what
// each of them acknowledged.
package site

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"

	"example.org/lmr-iwf/test/internal/rig"
)

// Site is gateways that share their state and their MCData server.
type Site struct {
	Gateways []*Gateway
	// Server gets what any of the gateways sends. Gateway.State sends to one of them.
	Server *rig.Peer

	t rig.T
}

// Gateway is the default bench of the rig, as one of a cluster.
type Gateway struct {
	*rig.Bench
	Name string
	t    rig.T
}

// Status is the answer of /v1/cluster.
type Status struct {
	Name, Role, Active, Error string
	Following                 bool
}

// New prepares a site with no gateway.
func New(t rig.T) *Site {
	t.Helper()
	return &Site{Server: rig.NewPeer(t, rig.PeerOptions{}), t: t}
}

// Add prepares a gateway on bbolt.
func (s *Site) Add(name string) *Gateway {
	s.t.Helper()
	g := &Gateway{Bench: rig.New(s.t), Name: name, t: s.t}
	g.Config.Peer("state").Set("next_hop: tcp://" + s.Server.Address())
	s.Gateways = append(s.Gateways, g)
	return g
}

// Join gives the gateway a cluster key, with more of its keys written as "key: value".
func (g *Gateway) Join(etcd []string, keys ...string) *Gateway {
	keys = append([]string{"name: " + g.Name, `etcd: ["` + strings.Join(etcd, `", "`) + `"]`}, keys...)
	g.Config.Top.Setf("cluster: {%s}", strings.Join(keys, ", "))
	return g
}

// Status is empty while the gateway does not answer.
func (g *Gateway) Status() (status Status) {
	if reply, err := g.TryHTTP(rig.ViewerToken, http.MethodGet, "/v1/cluster", ""); err == nil {
		_ = json.Unmarshal([]byte(reply.Body), &status) // an empty one is what nobody waits for
	}
	return status
}

// StandBy starts the gateway and waits until it could take over.
func (g *Gateway) StandBy() {
	g.t.Helper()
	g.Launch()
	g.State.Redial()
	g.AwaitStandby()
}

// AwaitStandby waits until the gateway follows another.
func (g *Gateway) AwaitStandby() {
	g.t.Helper()
	rig.Eventually(g.t, g.Name+" to follow", func() bool {
		status := g.Status()
		return status.Role == "standby" && status.Following && status.Active != ""
	})
}

// AwaitActive waits until the gateway is ready.
func (g *Gateway) AwaitActive() {
	g.t.Helper()
	rig.Eventually(g.t, g.Name+" to take over", g.Ready)
}

// Roles waits until one of a pair is active and the other follows it.
func (s *Site) Roles() (active, standby *Gateway) {
	s.t.Helper()
	active, standby = s.Gateways[0], s.Gateways[1]
	rig.Eventually(s.t, "an active gateway and a standby", func() bool {
		active, standby = standby, active
		return standby.Status().Following && active.Ready()
	})
	return active, standby
}

// Takeovers counts the times that a gateway has become active, by their logs.
func (s *Site) Takeovers() (count int) {
	for _, g := range s.Gateways {
		count += strings.Count(g.Log(), "this gateway is now the active one")
	}
	return count
}

// FirstListed is the ID of the first radio of Fleet. No range covers it.
const FirstListed = 100000

// Fleet returns a CSV list of radios of county.
func Fleet(radios int) string {
	var list strings.Builder
	list.WriteString("network,id,uri,name\n")
	for id := FirstListed; id < FirstListed+radios; id++ {
		fmt.Fprintf(&list, "county,%d,sip:unit-%[1]d@lmr.example.org,Engine %[1]d\n", id)
	}
	return list.String()
}

// BulkyFleet is Fleet with names that make each radio 250 bytes of the store.
func BulkyFleet(radios int) string {
	return strings.ReplaceAll(Fleet(radios), "Engine", strings.Repeat("Engine", 30))
}

// Command runs iwf with the gateway's configuration, and demands that it succeeds.
func (g *Gateway) Command(input string, args ...string) string {
	g.t.Helper()
	result := rig.RunInput(input, append(args, "--config", g.WriteConfig())...)
	if result.Code != 0 {
		g.t.Fatalf("iwf %s exited with code %d: %s", args[0], result.Code, result.Output())
	}
	return result.Stdout
}
