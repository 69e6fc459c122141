package sip

import (
	"testing"
	"time"
)

func TestOnlyALastingBacklogCountsAsBehind(t *testing.T) {
	var l lag
	now := time.Now()
	for i, read := range []struct {
		after          time.Duration
		filled, behind bool
	}{
		{time.Hour, true, false}, // a burst after a silence
		{burstTime, true, false},
		{0, false, false},
		{0, true, false}, // overload
		{burstTime + 1, true, true},
		{0, false, false},
		{0, true, false},
		{overloadLag + 1, true, true},
		{0, false, false},
		{burstTime, true, false}, // a burst once it is over
		{overloadLag + 1, true, false},
	} {
		now = now.Add(read.after)
		if l.read(now, read.filled); l.behind != read.behind {
			t.Errorf("read %d: behind is %t", i, l.behind)
		}
	}
}
