package admin

import (
	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/sim"
)

// SimulatedRadio is a radio that the console offers to type on.
type SimulatedRadio struct {
	Name, Network string
	Technology    lmr.Technology
	Radio         sim.Radio
	// Talkgroup and To are what its keypad dials by default.
	Talkgroup, To lmr.ID
}
