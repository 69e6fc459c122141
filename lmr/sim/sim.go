// Package sim has simulated radios for the demo and for tests. Each subpackage
// plays the far side of one adapter over a real socket or terminal. They show
// that an adapter works as we read its protocol, not that a vendor agrees.
package sim

import (
	"context"

	"example.org/lmr-iwf/lmr"
)

// Radio is a simulated radio as the person who carries it sees it.
type Radio interface {
	ID() lmr.ID
	// Send does what the event describes: send a message, attach, press the
	// emergency button. The radio fills in From, and Ref if that is empty. It
	// returns once the radio has the acknowledgement that its protocol gives.
	Send(ctx context.Context, event lmr.Event) error
	// Heard yields the messages, reports and alerts that reach the radio, whole
	// and once each. The radio gives the reports that were asked for by itself.
	Heard() <-chan lmr.Event
}
