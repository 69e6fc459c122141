package cluster

import (
	"errors"
	"strings"
	"time"

	"go.etcd.io/etcd/api/v3/mvccpb"
	clientv3 "go.etcd.io/etcd/client/v3"
	"golang.org/x/sync/errgroup"
)

const (
	housePeriod = 250 * time.Millisecond
	// One round folds whole batches up to about foldBytes, in foldWidth requests at
	// a time.
	foldBytes = 4 << 20
	foldWidth = 4
)

// keepHouse folds the journal and looks after etcd's space until the term ends.
func (t *Term) keepHouse() {
	f := &folder{term: t, gate: gate{term: t, key: t.keys.foldGate()}, behind: true}
	h := &history{term: t}
	for t.Valid() {
		err := errors.Join(h.trim(f.touch), f.fold())
		if already := t.stalled.Swap(err != nil); err != nil && !already && t.Valid() {
			t.member.config.Log.Warn("housekeeping in etcd failed; trying again", "error", err)
		}
		if err != nil || !f.behind {
			sleep(t.ctx, housePeriod)
		}
	}
}

// folder moves batches from the journal to the records. A batch leaves the journal
// only when all of it is there, so a round may be cut short at any point.
type folder struct {
	term *Term
	gate gate
	// behind says that the journal holds more than Term.unfolded accounts for, or
	// than the last round could take.
	behind bool
}

// touch begins an attempt, which shuts out what is still under way of the last.
func (f *folder) touch() error {
	f.gate.attempt++
	_, err := f.gate.commit()
	return err
}

func (f *folder) fold() error {
	t := f.term
	unfolded := t.unfolded.Load()
	if unfolded == 0 && !f.behind {
		return nil
	}
	if err := f.touch(); err != nil {
		return err
	}
	r, err := f.read()
	if err == nil {
		err = f.write(r)
	}
	if err != nil {
		return err
	}
	if f.behind = r.partial; f.behind {
		unfolded = min(unfolded, r.size)
	}
	t.unfolded.Add(-unfolded)
	return nil
}

// round is the oldest part of the journal.
type round struct {
	changes overlay
	// through is its last key, if it has any.
	through string
	size    int64
	partial bool
}

var errEnough = errors.New("the round is full")

func (f *folder) read() (*round, error) {
	t, r := f.term, &round{changes: overlay{}}
	var parts assembler
	var revision int64
	err := t.member.scan(t.ctx, t.keys.journal(), journalPage, &revision, func(kv *mvccpb.KeyValue) error {
		key := string(kv.Key)
		batch, err := parts.add(key, kv.Value)
		r.changes.add(t.keys, batch)
		r.size += int64(len(kv.Value))
		last := strings.HasSuffix(key, endMark)
		// What an earlier leader left unfinished will stay so.
		if last || key < t.keys.batch(t.revision, 0) {
			r.through = key
		}
		if err == nil && last && r.size >= foldBytes {
			return errEnough
		}
		return err
	})
	if r.partial = errors.Is(err, errEnough); r.partial {
		return r, nil
	}
	return r, err
}

func (f *folder) write(r *round) error {
	if r.through == "" {
		return nil
	}
	requests, failed := errgroup.WithContext(f.term.ctx)
	requests.SetLimit(foldWidth)
	for _, ops := range r.changes.transactions() {
		requests.Go(func() error {
			if err := failed.Err(); err != nil {
				return err
			}
			_, err := f.gate.commit(ops...)
			return err
		})
	}
	if err := requests.Wait(); err != nil {
		return err
	}
	_, err := f.gate.commit(clientv3.OpDelete(f.term.keys.journal(), clientv3.WithRange(successor(r.through))))
	return err
}
