package storetest

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"strconv"
	"testing"

	"example.org/lmr-iwf/iwf/internal/store"
)

// Opener opens one and the same storage each time.
type Opener func() store.Store

// Run tests the contract of store.Store. fresh makes empty storage.
func Run(t *testing.T, fresh func(*testing.T) Opener) {
	for name, test := range map[string]func(*testing.T, store.Store, Model){
		"a new store is empty and has room":  empty,
		"keys are bytes, in their order":     oddKeys,
		"the last operation on a key wins":   duplicates,
		"a batch may have any size":          largeBatch,
		"a value may have any size":          largeValues,
		"the caller keeps its slices":        reusedSlices,
		"an error ends a load":               stoppedLoad,
		"random batches match the model":     randomBatches,
		"a backup under traffic is coherent": backupUnderTraffic,
	} {
		t.Run(name, func(t *testing.T) {
			open, model := fresh(t), Model{}
			s := open()
			test(t, s, model)
			model.Check(t, s)
			if err := s.Close(); err != nil {
				t.Fatal(err)
			}
			if s.Apply([]store.Op{Put("after", "closing")}) == nil {
				t.Error("a closed store took a batch")
			}
			s = open()
			defer s.Close()
			model.Check(t, s)
		})
	}
}

func empty(t *testing.T, s store.Store, m Model) {
	m.Apply(t, s)
	m.Apply(t, s, store.Delete(store.Groups, []byte("absent")))
	if err := s.Room(); err != nil {
		t.Error(err)
	}
}

func oddKeys(t *testing.T, s store.Store, m Model) {
	var batch []store.Op
	for _, table := range store.Tables() {
		for _, key := range []string{"b", "a/", "a\x00", "a", "a\x00b", "\xff\xff", "\x00", "a0", Noise(32768)} {
			batch = append(batch, store.Op{Table: table, Key: []byte(key), Value: []byte(table)})
		}
	}
	m.Apply(t, s, batch...)
	m.Apply(t, s, store.Delete(store.Messages, []byte("a")), Put("empty", ""))
}

func duplicates(t *testing.T, s store.Store, m Model) {
	remove := func(key string) store.Op { return store.Delete(store.Messages, []byte(key)) }
	m.Apply(t, s, Put("a", "1"), Put("a", "2"), Put("b", "1"), remove("b"), remove("c"), Put("c", "1"))
	m.Check(t, s)
	m.Apply(t, s, remove("a"), Put("a", "3"), Put("c", "2"), remove("c"))
}

func largeBatch(t *testing.T, s store.Store, m Model) {
	batch := make([]store.Op, 12000)
	for i := range batch {
		batch[i] = Put(fmt.Sprintf("%08d", i), Noise(200+i%50))
	}
	m.Apply(t, s, batch...)
}

func largeValues(t *testing.T, s store.Store, m Model) {
	for _, size := range []int{4 << 20, 10, 2<<20 + 1} {
		m.Apply(t, s, Put("a", "before"), Put("group", Noise(size)), Put("z", "after"))
		m.Check(t, s)
	}
}

func reusedSlices(t *testing.T, s store.Store, m Model) {
	op := Put("key", "value")
	m.Apply(t, s, op)
	clear(op.Key)
	clear(op.Value)
}

func stoppedLoad(t *testing.T, s store.Store, m Model) {
	m.Apply(t, s, Put("a", "1"), Put("b", "2"))
	stop, visits := errors.New("stop"), 0
	err := s.Load(func(store.Op) error {
		visits++
		return stop
	})
	if !errors.Is(err, stop) || visits != 1 {
		t.Errorf("got %v after %d visits", err, visits)
	}
}

func randomBatches(t *testing.T, s store.Store, m Model) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 20 {
		m.Apply(t, s, Batch(random, random.IntN(1000))...)
		m.Check(t, s)
	}
}

func backupUnderTraffic(t *testing.T, s store.Store, m Model) {
	generation := 0
	advance := func() {
		generation++
		var batch []store.Op
		for _, table := range store.Tables() {
			batch = append(batch, store.Op{Table: table, Key: []byte("generation"), Value: []byte(strconv.Itoa(generation))})
		}
		m.Apply(t, s, batch...)
	}
	advance()
	want := Records(t, m)
	path := filepath.Join(t.TempDir(), "backup")
	if err := store.Backup(interrupted{s, advance}, path); err != nil {
		t.Fatal(err)
	}
	Equal(t, Records(t, store.File(path)), want)
}

// interrupted makes a write wait for nothing but the store, in the midst of a load.
type interrupted struct {
	store.Source
	write func()
}

func (s interrupted) Load(visit func(store.Op) error) error {
	return s.Source.Load(func(op store.Op) error {
		s.write()
		return visit(op)
	})
}
