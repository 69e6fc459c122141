package cluster

import (
	"encoding/binary"
	"encoding/hex"
	"maps"
	"slices"
	"strings"

	clientv3 "go.etcd.io/etcd/client/v3"

	"example.org/lmr-iwf/iwf/internal/store"
)

// A record is stored in pieces of maxValue, nearly always one. The first begins
// with their number; any beyond it are left from a longer value, and go when the
// record is deleted.

func (l layout) table(table store.Table) string { return l.records() + string(table) + "/" }

// record keeps the order of keys, because "/" sorts before every digit.
func (l layout) record(op store.Op) string {
	return l.table(op.Table) + hex.EncodeToString(op.Key) + "/"
}

// overlay is the last operation of the journal on each record, by layout.record.
type overlay map[string]store.Op

func (o overlay) add(keys layout, batch []store.Op) {
	for _, op := range batch {
		o[keys.record(op)] = op
	}
}

// transactions returns the writes that bring the records up to date, in groups
// that etcd accepts beside a gate's own.
func (o overlay) transactions() [][]clientv3.Op {
	var groups [][]clientv3.Op
	size := 0
	for _, name := range slices.Sorted(maps.Keys(o)) {
		for _, write := range recordWrites(name, o[name].Value) {
			cost := len(write.KeyBytes()) + len(write.RangeBytes()) + len(write.ValueBytes())
			if size += cost; len(groups) == 0 || size > maxTxnBytes || len(groups[len(groups)-1]) == maxTxnOps-1 {
				groups, size = append(groups, nil), cost
			}
			groups[len(groups)-1] = append(groups[len(groups)-1], write)
		}
	}
	return groups
}

func recordWrites(name string, value []byte) []clientv3.Op {
	if value == nil {
		return []clientv3.Op{clientv3.OpDelete(name, clientv3.WithPrefix())}
	}
	writes := make([]clientv3.Op, len(value)/maxValue+1)
	count := binary.AppendUvarint(nil, uint64(len(writes)))
	for i := range writes {
		piece := value[i*maxValue : min(len(value), (i+1)*maxValue)]
		writes[i], count = clientv3.OpPut(numbered(name, i), string(count)+string(piece)), nil
	}
	return writes
}

// tableReader visits a table's records, given their pieces in order, with the
// journal laid over them.
type tableReader struct {
	table   store.Table
	prefix  string
	journal overlay
	// due are the names in journal that have yet to be visited, in order.
	due   []string
	visit func(store.Op) error

	name        string
	value       []byte
	have, count uint64
}

func newTableReader(keys layout, table store.Table, journal overlay, visit func(store.Op) error) *tableReader {
	r := &tableReader{table: table, prefix: keys.table(table), journal: journal, visit: visit}
	for name, op := range journal {
		if op.Table == table && op.Value != nil {
			r.due = append(r.due, name)
		}
	}
	slices.Sort(r.due)
	return r
}

func (r *tableReader) add(key string, piece []byte) error {
	name, index, err := splitNumbered(key)
	if _, replaced := r.journal[name]; err != nil || replaced {
		return err // a record that is being folded may be half written
	}
	if name != r.name {
		if err := r.advance(name); err != nil {
			return err
		}
		count, size := binary.Uvarint(piece)
		if size <= 0 || count == 0 {
			return damaged(key)
		}
		r.name, r.value, r.have, r.count, piece = name, []byte{}, 0, count, piece[size:]
	}
	switch {
	case r.have == r.count:
		return nil
	case uint64(index) != r.have:
		return damaged(key)
	}
	r.value = append(r.value, piece...)
	if r.have++; r.have < r.count {
		return nil
	}
	id, err := hex.DecodeString(strings.TrimSuffix(strings.TrimPrefix(name, r.prefix), "/"))
	if err != nil {
		return damaged(key)
	}
	return r.visit(store.Op{Table: r.table, Key: id, Value: r.value})
}

// advance ends the current record, and visits those of the journal before next.
func (r *tableReader) advance(next string) error {
	if r.have < r.count {
		return damaged(r.name)
	}
	for ; len(r.due) > 0 && r.due[0] < next; r.due = r.due[1:] {
		if err := r.visit(r.journal[r.due[0]]); err != nil {
			return err
		}
	}
	return nil
}

func (r *tableReader) finish() error { return r.advance(clientv3.GetPrefixRangeEnd(r.prefix)) }
