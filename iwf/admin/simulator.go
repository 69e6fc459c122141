package admin

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/sim"
)

// maxDisplayLines is how much a simulated radio remembers.
const maxDisplayLines = 50

// SimulatedRadio is a radio that the console offers to type on.
type SimulatedRadio struct {
	Name, Network string
	Technology    lmr.Technology
	Radio         sim.Radio
	// Talkgroup and To are what its keypad dials by default.
	Talkgroup, To lmr.ID
}

// displayLine is something that a simulated radio sent or heard.
type displayLine struct {
	At        time.Time `json:"at"`
	Sent      bool      `json:"sent" doc:"False for what it heard"`
	From      lmr.ID    `json:"from,omitempty"`
	To        lmr.ID    `json:"to,omitempty"`
	Talkgroup lmr.ID    `json:"talkgroup,omitempty"`
	Text      string    `json:"text"`
	Emergency bool      `json:"emergency,omitempty"`
}

// simulator keeps the displays of the simulated radios.
type simulator struct {
	revision atomic.Uint64

	mu       sync.Mutex
	displays map[int][]displayLine // by the index in Options.Radios
}

func (s *simulator) start(ctx context.Context, radios []SimulatedRadio) {
	s.displays = map[int][]displayLine{}
	for i, radio := range radios {
		go s.listen(ctx, i, radio.Radio.Heard())
	}
}

func (s *simulator) listen(ctx context.Context, radio int, heard <-chan lmr.Event) {
	for {
		select {
		case event, open := <-heard:
			if !open {
				return
			}
			s.show(radio, lineOf(event, false))
		case <-ctx.Done():
			return
		}
	}
}

// show keeps the order of time: a report may be heard before Send returns.
func (s *simulator) show(radio int, line displayLine) {
	s.mu.Lock()
	defer s.mu.Unlock()
	lines := append(s.displays[radio], line)
	slices.SortStableFunc(lines, func(a, b displayLine) int { return a.At.Compare(b.At) })
	s.displays[radio] = lines[max(0, len(lines)-maxDisplayLines):]
	s.revision.Add(1)
}

func (s *simulator) display(radio int) []displayLine {
	s.mu.Lock()
	defer s.mu.Unlock()
	return append([]displayLine{}, s.displays[radio]...)
}

func lineOf(event lmr.Event, sent bool) displayLine {
	line := displayLine{At: time.Now().UTC(), Sent: sent, From: event.From, To: event.To, Talkgroup: event.Talkgroup}
	switch body := event.Body.(type) {
	case lmr.Message:
		line.Text = describeMessage(body)
	case lmr.Report:
		line.Text = strings.TrimSuffix(fmt.Sprintf("Report: %s, %s", body.Result, body.Reason), ", ")
	case lmr.Emergency:
		if line.Text, line.Emergency = "Emergency cancelled", body.Active; body.Active {
			line.Text = "EMERGENCY"
		}
	case lmr.Attach:
		line.Text = "Joined the talkgroup"
	default:
		line.Text = "Data"
	}
	return line
}

func describeMessage(m lmr.Message) string {
	switch {
	case m.Text != "":
		return m.Text
	case m.Status != nil:
		return fmt.Sprintf("Status %d", *m.Status)
	case m.Location != nil:
		return "Position " + m.Location.String()
	}
	return fmt.Sprintf("Data, %d octets", len(m.Data)+len(m.Native))
}
