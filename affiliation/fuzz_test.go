package affiliation

import (
	"math"
	"math/big"
	"strings"
	"testing"
)

func FuzzExpires(f *testing.F) {
	for _, seed := range []string{"0", " 4294967295", "99999999999999999999", "-1"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, value string) {
		seconds, ok := ParseExpires(value)
		want, isNumber := new(big.Int).SetString(strings.TrimSpace(value), 10)
		if isNumber && want.BitLen() > 32 {
			want.SetUint64(math.MaxUint32)
		}
		if ok != (isNumber && !strings.ContainsAny(value, "+-")) || ok && uint64(seconds) != want.Uint64() {
			t.Errorf("got %d, %t", seconds, ok)
		}
	})
}
