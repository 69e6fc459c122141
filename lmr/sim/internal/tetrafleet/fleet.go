// Package tetrafleet has the simulated TETRA radios behind a simulated donor
// radio or base station.
package tetrafleet

import (
	"context"
	"maps"
	"slices"
	"sync"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/tetra"
)

// backlog is how many events a radio holds before its memory is full.
const backlog = 4096

// Frame is a status or type 4 data on the air.
type Frame struct {
	From, To lmr.ID
	Status   bool
	Data     tetra.Bits
}

// Network is what a fleet's radios talk to.
type Network struct {
	// Gateway is the address of whatever names none, such as an emergency.
	Gateway lmr.ID
	// CancelStatus ends an alert. Zero: the radios cannot.
	CancelStatus uint16
	// Carry takes a frame to the gateway.
	Carry func(context.Context, Frame) error
	// Announce, if set, is told when a radio comes or goes: on the network, or
	// with a talkgroup on that.
	Announce func(radio, talkgroup lmr.ID, present bool)
}

// Fleet is a set of radios.
type Fleet struct {
	network Network

	// mu also guards the state of every radio.
	mu     sync.Mutex
	radios map[lmr.ID]*Radio
}

// New returns a fleet without radios.
func New(network Network) *Fleet {
	if network.Announce == nil {
		network.Announce = func(lmr.ID, lmr.ID, bool) {}
	}
	return &Fleet{network: network, radios: make(map[lmr.ID]*Radio)}
}

// Radio returns a radio. The first call switches it on.
func (f *Fleet) Radio(id lmr.ID) *Radio {
	f.mu.Lock()
	r, known := f.radios[id]
	if !known {
		r = &Radio{
			fleet: f, id: id, on: true, heard: make(chan lmr.Event, backlog), groups: make(map[lmr.ID]bool),
			seen: make(map[messageKey]string), parts: make(map[messageKey]map[uint8][]byte),
		}
		f.radios[id] = r
	}
	f.mu.Unlock()
	if !known {
		f.network.Announce(id, 0, true)
	}
	return r
}

// Present lists the radios that are on, each with its talkgroups.
func (f *Fleet) Present() map[lmr.ID][]lmr.ID {
	f.mu.Lock()
	defer f.mu.Unlock()
	present := make(map[lmr.ID][]lmr.ID)
	for id, r := range f.radios {
		if r.on {
			present[id] = slices.Sorted(maps.Keys(r.groups))
		}
	}
	return present
}

// Deliver plays a frame to the radios that it addresses and returns their reports.
func (f *Fleet) Deliver(frame Frame) (reports []Frame) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for id, r := range f.radios {
		if r.on && (id == frame.To || r.groups[frame.To]) {
			reports = append(reports, r.receive(frame)...)
		}
	}
	return reports
}
