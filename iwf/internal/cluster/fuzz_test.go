package cluster

import (
	"errors"
	"testing"

	"example.org/lmr-iwf/iwf/internal/store"
	"example.org/lmr-iwf/iwf/internal/store/storetest"
)

func FuzzJournalEntry(f *testing.F) {
	key := numbered("batch/", 0) + endMark
	sound, _ := encode([]store.Op{storetest.Put("key", "value"), store.Delete(store.Groups, []byte("fire"))})
	f.Add(key, sound)
	f.Fuzz(func(t *testing.T, name string, value []byte) {
		batch, err := new(assembler).add(name, value)
		if err != nil {
			if !errors.Is(err, store.ErrDamaged) {
				t.Errorf("got %v", err)
			}
			return
		}
		written, err := encode(batch)
		again, unreadable := new(assembler).add(key, written)
		if err = errors.Join(err, unreadable); err != nil {
			t.Fatal(err)
		}
		storetest.Equal(t, again, batch)
	})
}
