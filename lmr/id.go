// Package lmr is what a land mobile radio network is to the gateway: the events
// that cross between them, the Adapter that carries those events, and the
// Capabilities that say what the network can bear.
//
// An adapter knows nothing of SIP or storage. Queueing, order, pacing, retries,
// splitting of text, repeats and episodes of an emergency are the gateway's.
package lmr

import "fmt"

// ID is the number of a radio or a talkgroup on its network. Zero means none.
type ID uint32

// MaxID is the largest ID: both technologies address radios with 24 bits.
const MaxID ID = 1<<24 - 1

const maxP25Talkgroup ID = 1<<16 - 1

// Technology is the air interface of a network.
type Technology string

// The technologies that TS 29.582 interworks with.
const (
	P25   Technology = "p25"
	TETRA Technology = "tetra"
)

// UnmarshalText accepts the name of a known technology.
func (t *Technology) UnmarshalText(text []byte) error {
	switch named := Technology(text); named {
	case P25, TETRA:
		*t = named
		return nil
	default:
		return fmt.Errorf("%q is not a technology: write p25 or tetra", text)
	}
}

// CheckRadio reports whether id can be a radio's address.
func (t Technology) CheckRadio(id ID) error {
	return t.check("radio", id, MaxID)
}

// CheckTalkgroup reports whether id can be a talkgroup's address.
func (t Technology) CheckTalkgroup(id ID) error {
	if t == P25 {
		return t.check("talkgroup", id, maxP25Talkgroup)
	}
	return t.check("talkgroup", id, MaxID)
}

func (t Technology) check(kind string, id, limit ID) error {
	if id == 0 || id > limit {
		return fmt.Errorf("%d is not a %s %s ID: they run from 1 to %d", id, t, kind, limit)
	}
	return nil
}
