package ledger

import "testing"

func FuzzRef(f *testing.F) {
	f.Add(Ref(1<<50, 12))
	f.Fuzz(func(t *testing.T, text string) {
		if id, leg, ok := ParseRef(text); ok {
			if againID, againLeg, ok := ParseRef(Ref(id, leg)); !ok || againID != id || againLeg != leg || leg < 0 {
				t.Errorf("%v, %d came back as %v, %d", id, leg, againID, againLeg)
			}
		}
	})
}
