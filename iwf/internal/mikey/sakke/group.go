package sakke

import "crypto/subtle"

// group is what the curve and PF_p have in common.
type group[T any] interface {
	identity() T
	combine(T) T
	double() T
	choose(other T, mask uint) T
}

const window = 4 // bits

// repeat combines base with itself n times: [n]base on the curve, base^n in PF_p.
// The operations and memory accesses depend on the length of n alone.
func repeat[T group[T]](base T, n []byte) T {
	table := [1 << window]T{base.identity()}
	for i := 1; i < len(table); i++ {
		table[i] = table[i-1].combine(base)
	}
	result := base.identity()
	for _, octet := range n {
		for _, digit := range [...]byte{octet >> window, octet & (1<<window - 1)} {
			for range window {
				result = result.double()
			}
			var entry T
			for i := range table {
				entry = entry.choose(table[i], -uint(subtle.ConstantTimeByteEq(digit, byte(i))))
			}
			result = result.combine(entry)
		}
	}
	return result
}
