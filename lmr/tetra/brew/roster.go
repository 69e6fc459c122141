package brew

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"example.org/lmr-iwf/lmr"
)

// maxRadios bounds the radios that are registered at all stations together.
const maxRadios = 1 << 16

// presence is where a radio is registered.
type presence struct {
	station *station
	// fresh says that the radio has just registered, so that its next affiliation
	// names all its groups.
	fresh bool
}

// join admits a station in place of an older connection with the same log-in,
// which after a break in the network may still look alive.
func (a *adapter) join(s *station) {
	a.network.Log.Info("a base station has connected", "station", s.account.User, "address", s.conn.RemoteAddr().String())
	a.changeStations(func() {
		if older := a.stations[s.account.User]; older != nil {
			older.end(errors.New("it has connected again"))
		}
		a.stations[s.account.User] = s
	})
}

// leave keeps the station's radios attached to their groups, so that traffic for
// them waits through a break in the link.
func (a *adapter) leave(s *station) {
	a.network.Log.Info("a base station has gone", "station", s.account.User, "reason", context.Cause(s.ctx))
	a.changeStations(func() {
		maps.DeleteFunc(a.stations, func(_ string, connected *station) bool { return connected == s })
		maps.DeleteFunc(a.radios, func(_ lmr.ID, p *presence) bool { return p.station == s })
	})
}

func (a *adapter) changeStations(change func()) {
	a.linkOrder.Lock()
	defer a.linkOrder.Unlock()
	var down error
	a.mu.Lock()
	change()
	if len(a.stations) == 0 {
		down = errNoStation
	}
	a.mu.Unlock()
	a.host.SetLink(down)
}

func (a *adapter) stationOf(radio lmr.ID) (*station, error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if p := a.radios[radio]; p != nil {
		return p.station, nil
	}
	if len(a.stations) == 0 {
		return nil, lmr.ErrLinkDown
	}
	return nil, lmr.ErrAbsent
}

// place records that a radio is at a station, and reports whether that is news.
// Only that station's reader may use the presence.
func (a *adapter) place(s *station, radio lmr.ID) (p *presence, arrived bool, err error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	switch p = a.radios[radio]; {
	case p != nil && p.station == s:
		return p, false, nil
	case p == nil && len(a.radios) >= maxRadios:
		return nil, false, fmt.Errorf("radio %d is one more than the %d that can be registered", radio, maxRadios)
	}
	a.radios[radio] = &presence{station: s}
	return a.radios[radio], true, nil
}

// hear registers a radio that sends before its station has announced it.
func (a *adapter) hear(s *station, radio lmr.ID) {
	if lmr.TETRA.CheckRadio(radio) != nil {
		return
	}
	if _, arrived, _ := a.place(s, radio); arrived { // with the table full, its message still counts
		a.service.Submit(lmr.Event{From: radio, Body: lmr.Attach{}})
	}
}

// subscriber takes re-registration and affiliation as registration too: after a
// break in the link they are all that a station sends.
func (a *adapter) subscriber(s *station, m message) error {
	if m.kind == deregister || m.kind == deaffiliate {
		a.withdraw(s, m)
		return nil
	}
	p, arrived, err := a.place(s, m.source)
	if err != nil {
		return err
	}
	if arrived || m.kind != affiliate {
		a.service.Submit(lmr.Event{From: m.source, Body: lmr.Attach{}})
	}
	if m.kind == affiliate && p.fresh {
		a.dropUnlisted(m.source, m.groups)
	}
	p.fresh = m.kind != affiliate && (arrived || p.fresh)
	a.submitGroups(m.source, m.groups, lmr.Attach{})
	return nil
}

// dropUnlisted catches up with groups that a radio left while its station was
// not connected.
func (a *adapter) dropUnlisted(radio lmr.ID, listed []lmr.ID) {
	for _, known := range a.host.Attachments() {
		if known.Radio == radio && !slices.Contains(listed, known.Talkgroup) {
			a.submitGroups(radio, []lmr.ID{known.Talkgroup}, lmr.Detach{})
		}
	}
}

// withdraw ignores a station that the radio has left for another.
func (a *adapter) withdraw(s *station, m message) {
	a.mu.Lock()
	p := a.radios[m.source]
	moved := p != nil && p.station != s
	if !moved && m.kind == deregister {
		delete(a.radios, m.source)
	}
	a.mu.Unlock()
	switch {
	case moved:
	case m.kind == deregister:
		a.service.Submit(lmr.Event{From: m.source, Body: lmr.Detach{}})
	default:
		a.submitGroups(m.source, m.groups, lmr.Detach{})
	}
}

func (a *adapter) submitGroups(radio lmr.ID, groups []lmr.ID, body lmr.Body) {
	for _, group := range groups {
		a.service.Submit(lmr.Event{From: radio, Talkgroup: group, Body: body})
	}
}
