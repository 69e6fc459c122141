// Package storetest has the tests that every store.Store must pass, and a model
// to compare one with.
package storetest

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"example.org/lmr-iwf/iwf/internal/store"
)

type record struct {
	table store.Table
	key   string
}

// Model is what a store should hold. It is a store.Source.
type Model map[record][]byte

// Absorb applies one operation.
func (m Model) Absorb(op store.Op) error {
	if name := (record{op.Table, string(op.Key)}); op.Value == nil {
		delete(m, name)
	} else {
		m[name] = bytes.Clone(op.Value)
	}
	return nil
}

// Apply applies a batch to a store and to the model.
func (m Model) Apply(t testing.TB, s store.Store, batch ...store.Op) {
	t.Helper()
	if err := s.Apply(batch); err != nil {
		t.Fatal(err)
	}
	for _, op := range batch {
		_ = m.Absorb(op)
	}
}

// Load implements store.Source.
func (m Model) Load(visit func(store.Op) error) error {
	tables := store.Tables()
	for _, name := range slices.SortedFunc(maps.Keys(m), func(a, b record) int {
		return cmp.Or(cmp.Compare(slices.Index(tables, a.table), slices.Index(tables, b.table)), cmp.Compare(a.key, b.key))
	}) {
		if err := visit(store.Op{Table: name.table, Key: []byte(name.key), Value: m[name]}); err != nil {
			return err
		}
	}
	return nil
}

// Check fails the test unless from holds the model's records, in their order.
func (m Model) Check(t testing.TB, from store.Source) {
	t.Helper()
	Equal(t, Records(t, from), Records(t, m))
}

// Records returns what Load visits.
func Records(t testing.TB, from store.Source) []store.Op {
	t.Helper()
	var ops []store.Op
	err := from.Load(func(op store.Op) error {
		ops = append(ops, op.Clone())
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return ops
}

// Equal fails the test at the first operation that differs.
func Equal(t testing.TB, got, want []store.Op) {
	t.Helper()
	for i := range min(len(got), len(want)) {
		g, w := got[i], want[i]
		if g.Table != w.Table || !bytes.Equal(g.Key, w.Key) || !bytes.Equal(g.Value, w.Value) || (g.Value == nil) != (w.Value == nil) {
			t.Fatalf("operation %d is %s %.40q = %.20x, want %s %.40q = %.20x", i, g.Table, g.Key, g.Value, w.Table, w.Key, w.Value)
		}
	}
	if len(got) != len(want) {
		t.Fatalf("got %d operations, want %d", len(got), len(want))
	}
}

// Put returns an operation on the table of messages.
func Put(key, value string) store.Op {
	return store.Op{Table: store.Messages, Key: []byte(key), Value: []byte(value)}
}

// Noise returns bytes that depend only on their number.
func Noise(size int) string {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{byte(size)}).Read(data)
	return string(data)
}

// Batch returns puts and deletes that often meet on one key.
func Batch(random *rand.Rand, size int) []store.Op {
	tables := store.Tables()
	batch := make([]store.Op, size)
	for i := range batch {
		batch[i] = store.Delete(tables[random.IntN(len(tables))], fmt.Append(nil, random.IntN(200)))
		if random.IntN(3) > 0 {
			batch[i].Value = []byte(Noise(random.IntN(300)))
		}
	}
	return batch
}
