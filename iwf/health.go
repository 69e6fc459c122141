package iwf

import (
	"fmt"
	"time"

	"example.org/lmr-iwf/lmr"
)

// Link is the state of the way to a peer or a network.
type Link struct {
	Name       string         `json:"name"`
	Kind       string         `json:"kind" enum:"peer,network"`
	Adapter    string         `json:"adapter,omitempty"`
	Technology lmr.Technology `json:"technology,omitempty"`
	Up         bool           `json:"up"`
	Since      time.Time      `json:"since,omitzero" doc:"When it came up or went down"`
	Queued     int            `json:"queued"`
	Oldest     time.Time      `json:"oldest,omitzero" doc:"When the oldest queued message was received"`
	LastError  string         `json:"last_error,omitempty"`
	ErrorAt    time.Time      `json:"error_at,omitzero"`
}

// Links lists the peers and then the networks.
func (g *Gateway) Links() []Link {
	views := []Link{}
	for _, l := range g.allLinks() {
		depth := l.lane.Depth()
		view := Link{Name: l.name, Kind: l.kind(), Queued: depth.Jobs, Oldest: depth.Oldest.UTC()}
		configured := !l.radio && g.peer(l.name) != nil
		g.read(func(s *state) {
			view.Up, view.Since, view.LastError, view.ErrorAt = l.up, l.changed.UTC(), l.lastError, l.erred.UTC()
			if n := s.network(l.name); l.radio && n != nil {
				view.Adapter, view.Technology, configured = n.Adapter, n.technology, true
			}
		})
		if configured || view.Queued > 0 {
			views = append(views, view)
		}
	}
	return views
}

// Ready returns nil while the gateway takes traffic, or else why it does not. A
// peer or a network that is down does not count: their messages are queued.
func (g *Gateway) Ready() error {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.phase != serving || !g.linked || !g.onDuty() {
		return forOperator(g.notServing())
	}
	if err := g.writer.Failure(); err != nil {
		return fmt.Errorf("%w: %w", ErrUnavailable, err)
	}
	return nil
}

// Revision is a number that changes whenever something that can be listed has.
func (g *Gateway) Revision() uint64 { return g.revision.Load() }
