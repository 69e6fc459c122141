package frame

import (
	"reflect"
	"testing"
)

func FuzzPlainAcceptanceEqualsJSON(f *testing.F) {
	for _, ref := range []string{"in69qw4cqs.0", "", `a\"b`, `a","ref":"b`, "é"} {
		f.Add([]byte(`{"type":"accepted","ref":"` + ref + "\"}\r\n"))
	}
	f.Fuzz(func(t *testing.T, line []byte) {
		if ref, plain := plainAcceptance(line); plain {
			if f, err := parse(line); err != nil || !reflect.DeepEqual(f, Frame{Type: Accepted, Ref: ref}) {
				t.Errorf("%q is %+v, not an acceptance of %q: %v", line, f, ref, err)
			}
		}
	})
}
