package cluster

import (
	"context"
	"fmt"
	"slices"

	"example.org/lmr-iwf/iwf/internal/store"
)

// Restore replaces the state in etcd with that of from, all of it or none. It
// leads while it does so, and returns store.ErrLocked if a gateway is active.
// The old state is not kept: back it up first.
func (m *Member) Restore(ctx context.Context, from store.Source) error {
	var puts, deletes []store.Op
	err := from.Load(func(op store.Op) error {
		puts = append(puts, op.Clone())
		return nil
	})
	if err != nil {
		return err
	}
	t, err := m.seize(ctx)
	if err != nil {
		return err
	}
	defer t.Close()
	defer context.AfterFunc(ctx, func() { t.end(errResigned) })()
	t.begin()
	err = t.Load(func(op store.Op) error {
		deletes = append(deletes, store.Delete(op.Table, op.Key))
		return nil
	})
	if err != nil {
		return err
	}
	// For a standby that starts meanwhile, a record goes before those it refers to.
	slices.Reverse(deletes)
	if err := t.Apply(append(deletes, puts...)); err != nil {
		return err
	}
	// The state is durable; folding it only spares the next leader the work.
	for t.unfolded.Load() > 0 && !t.stalled.Load() && t.Valid() {
		sleep(t.ctx, retryPause)
	}
	return nil
}

// seize takes a vacant leadership without following first.
func (m *Member) seize(ctx context.Context) (*Term, error) {
	format, err := m.get(ctx, m.keys.format())
	if err != nil {
		return nil, err
	}
	v := view{keys: m.keys}
	for _, kv := range format.Kvs {
		if _, err := v.put(kv); err != nil {
			return nil, err
		}
	}
	t, err := m.campaign(ctx, v.formatRevision)
	if err == nil && t == nil {
		err = fmt.Errorf("a gateway is active in etcd, so stop them all first: %w", store.ErrLocked)
	}
	return t, err
}
