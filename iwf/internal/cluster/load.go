package cluster

import (
	"context"
	"strings"

	"go.etcd.io/etcd/api/v3/mvccpb"
	clientv3 "go.etcd.io/etcd/client/v3"

	"example.org/lmr-iwf/iwf/internal/store"
)

// How many keys one request reads. etcd walks the whole range for each page, so
// the pages of records, which are small as a rule, are long.
const (
	journalPage = 64
	recordPage  = 10000
)

// view is what the live keys say as of a revision.
type view struct {
	keys     layout
	revision int64
	led      bool
	// formatRevision is when the latest leader took office, or 0 if none has.
	formatRevision int64
	assembler      assembler
}

// put takes in a live key, and returns the batch that it completes, if any.
func (v *view) put(kv *mvccpb.KeyValue) ([]store.Op, error) {
	switch key := string(kv.Key); {
	case key == v.keys.format():
		v.formatRevision = kv.ModRevision
		return nil, store.CheckFormat(kv.Value)
	case key == v.keys.leader():
		v.led = true
	case strings.HasPrefix(key, v.keys.journal()):
		return v.assembler.add(key, kv.Value)
	}
	return nil, nil
}

// load visits the state as of now.
func (m *Member) load(ctx context.Context, visit func(store.Op) error) (*view, error) {
	v, journal := &view{keys: m.keys}, overlay{}
	err := m.scan(ctx, m.keys.live(), journalPage, &v.revision, func(kv *mvccpb.KeyValue) error {
		batch, err := v.put(kv)
		journal.add(m.keys, batch)
		return err
	})
	if err != nil {
		return nil, err
	}
	if v.formatRevision == 0 {
		visit = func(store.Op) error { return store.CheckFormat(nil) }
	}
	for _, table := range store.Tables() {
		r := newTableReader(m.keys, table, journal, visit)
		err := m.scan(ctx, r.prefix, recordPage, &v.revision, func(kv *mvccpb.KeyValue) error {
			return r.add(string(kv.Key), kv.Value)
		})
		if err == nil {
			err = r.finish()
		}
		if err != nil {
			return nil, err
		}
	}
	return v, nil
}

// scan visits the keys with a prefix as of a revision. If that is 0, it is set to
// the current one.
func (m *Member) scan(ctx context.Context, prefix string, page int64, revision *int64, visit func(*mvccpb.KeyValue) error) error {
	end := clientv3.WithRange(clientv3.GetPrefixRangeEnd(prefix))
	for from := prefix; ; {
		response, err := m.get(ctx, from, end, clientv3.WithLimit(page), clientv3.WithRev(*revision))
		if err != nil {
			return err
		}
		if *revision == 0 {
			*revision = response.Header.Revision
		}
		for _, kv := range response.Kvs {
			if err := visit(kv); err != nil {
				return err
			}
		}
		if !response.More {
			return nil
		}
		from = successor(string(response.Kvs[len(response.Kvs)-1].Key))
	}
}

func successor(key string) string { return key + "\x00" }
