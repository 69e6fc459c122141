// Package testkit has the few helpers that tests all over the project share.
// It is not part of the product.
package testkit

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"
)

// Patience is how long a test waits for something that must happen.
const Patience = 20 * time.Second

// Vector reads a file of third-party test data from the folder that IWF_VECTORS
// names, and skips the test when that is unset.
func Vector(t testing.TB, name string) []byte {
	t.Helper()
	dir := os.Getenv("IWF_VECTORS")
	if dir == "" {
		t.Skip("set IWF_VECTORS to the folder of third-party vectors to run this test")
	}
	data, err := os.ReadFile(filepath.Join(dir, name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// Program returns the path of an outside program. Where it is missing the test
// is skipped, or under CI fails.
func Program(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil && os.Getenv("CI") != "" {
		t.Fatal(err)
	}
	if err != nil {
		t.Skipf("install %s to run this test", name)
	}
	return path
}

// Eventually polls until a condition holds, or fails the test.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(Patience); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited %s in vain for %s", Patience, what)
		}
	}
}

// Next returns the next value from a channel, or fails the test.
func Next[T any](t testing.TB, values <-chan T) T {
	t.Helper()
	select {
	case value := <-values:
		return value
	case <-time.After(Patience):
		var none T
		t.Fatalf("no %T arrived within %s", none, Patience)
		return none
	}
}
