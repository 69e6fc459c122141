package sds

import (
	"testing"

	"example.org/lmr-iwf/lmr"
)

func FuzzOrigin(f *testing.F) {
	f.Add("tl-82-07-1-9001-00")
	f.Fuzz(func(t *testing.T, ref string) {
		if o, ok := parseOrigin(ref); ok {
			if again, ok := parseOrigin(o.ref(lmr.Message{})); !ok || again != o {
				t.Errorf("%+v came back as %+v", o, again)
			}
		}
	})
}
