//go:build !linux

package main

import "example.org/lmr-iwf/test/internal/rig"

func failWrites(t rig.T, _ *rig.Gateway, _ uint64) (mend func()) {
	t.Fatalf("the fault run needs Linux, to make another process's writes fail")
	return nil
}
