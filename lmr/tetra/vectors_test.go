package tetra_test

import (
	"testing"

	"example.org/lmr-iwf/lmr/tetra"
	"example.org/lmr-iwf/lmr/tetra/internal/vectors"
)

func TestVectors(t *testing.T) {
	for _, kind := range []string{"sds", "lip", "status"} {
		vectors.Run(t, kind, func(t *testing.T, v vectors.Vector) vectors.Values {
			data, err := tetra.ParseHex(v.Hex, v.Bits)
			if err != nil {
				t.Fatal(err)
			}
			if kind == "status" {
				return vectors.Status(data)
			}
			return vectors.Type4(t, data)
		})
	}
}
