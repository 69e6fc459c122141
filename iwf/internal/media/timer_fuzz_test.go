package media

import (
	"math"
	"testing"

	"example.org/lmr-iwf/iwf/internal/sip"
)

// What one end grants, the other must read as the same interval with the other refresher.
func FuzzSessionTimer(f *testing.F) {
	f.Add("1800 ;refresher=uac", "90", "timer")
	f.Add("", "99999999999", "")
	f.Fuzz(func(t *testing.T, expires, least, supported string) {
		ours, response, err := grant(sip.Headers{{Name: "Session-Expires", Value: expires}, {Name: "Min-SE", Value: least}, {Name: "Supported", Value: supported}})
		if err != nil || ours.interval == 0 {
			return
		}
		if theirs := granted(response); theirs != (terms{ours.interval, !ours.ours}) || ours.interval < minInterval || ours.interval > math.MaxUint32 {
			t.Errorf("granted %+v, and read as %+v", ours, theirs)
		}
	})
}
