package lmr

import (
	"math"
	"testing"
)

func TestIDsFitTheirTechnology(t *testing.T) {
	for _, c := range []struct {
		technology       Technology
		id               ID
		radio, talkgroup bool
	}{
		{P25, 0, false, false},
		{P25, 65535, true, true},
		{P25, 65536, true, false},
		{TETRA, 65536, true, true},
		{TETRA, MaxID, true, true},
		{TETRA, MaxID + 1, false, false},
	} {
		if err := c.technology.CheckRadio(c.id); (err == nil) != c.radio {
			t.Errorf("%s radio %d: %v", c.technology, c.id, err)
		}
		if err := c.technology.CheckTalkgroup(c.id); (err == nil) != c.talkgroup {
			t.Errorf("%s talkgroup %d: %v", c.technology, c.id, err)
		}
	}
}

func TestLocationIsOnTheGlobe(t *testing.T) {
	for location, valid := range map[Location]bool{
		{90, 180}: true, {-90, -180}: true, {90.1, 0}: false, {0, -180.1}: false, {math.NaN(), 0}: false,
	} {
		if err := location.Check(); (err == nil) != valid {
			t.Errorf("%v: %v", location, err)
		}
	}
}
