// Package cluster keeps the gateway's state in etcd, and lets one of several
// gateways lead. Replication and agreement are etcd's.
//
// etcd limits a transaction to 128 operations on distinct keys, so a batch is
// committed as one entry of a journal, which standbys watch. In the background
// the leader folds the journal into one key for each record. The state is the
// records with the journal laid over them. Below the prefix:
//
//	live/format                          store.Format
//	live/leader                          the leader's name, held by its lease
//	live/journal/TERM-BATCH/PART[.end]   a batch; it counts once its last part is there
//	records/TABLE/KEY/PIECE              a record, with its key in hexadecimal
//	gates/journal, gates/fold            see gate
//	head                                 the number of the term's last batch
package cluster

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"

	"github.com/fxamacker/cbor/v2"

	"example.org/lmr-iwf/iwf/internal/store"
)

// These keep within etcd's default --max-txn-ops and --max-request-bytes.
const (
	maxTxnOps   = 128
	maxTxnBytes = 1 << 20
	maxValue    = 512 << 10
)

const endMark = ".end"

// layout is the prefix of all keys.
type layout string

func (l layout) live() string    { return string(l) + "live/" }
func (l layout) format() string  { return l.live() + "format" }
func (l layout) leader() string  { return l.live() + "leader" }
func (l layout) journal() string { return l.live() + "journal/" }
func (l layout) records() string { return string(l) + "records/" }
func (l layout) head() string    { return string(l) + "head" }

func (l layout) journalGate() string { return string(l) + "gates/journal" }
func (l layout) foldGate() string    { return string(l) + "gates/fold" }

func (l layout) batch(term, batch int64) string {
	return l.journal() + number(term) + "-" + number(batch) + "/"
}

// number writes n so that the order of the texts is that of the numbers.
func number(n int64) string { return fmt.Sprintf("%016x", n) }

// numbered names a part of a batch or a piece of a record.
func numbered(whole string, index int) string { return fmt.Sprintf("%s%06x", whole, index) }

// splitNumbered reverses numbered.
func splitNumbered(key string) (whole string, index int, err error) {
	cut := strings.LastIndexByte(key, '/') + 1
	n, err := strconv.ParseUint(key[cut:], 16, 24)
	if err != nil {
		return "", 0, damaged(key)
	}
	return key[:cut], int(n), nil
}

func damaged(key string) error {
	return fmt.Errorf("%w: etcd key %.200q is not what it should be", store.ErrDamaged, key)
}

type entry struct {
	_     struct{} `cbor:",toarray"`
	Table store.Table
	Key   []byte
	Value []byte
}

// encode writes a CBOR sequence (RFC 8742), so a batch that begins with another
// also begins with the other's bytes.
func encode(batch []store.Op) ([]byte, error) {
	var data bytes.Buffer
	encoder := cbor.NewEncoder(&data)
	for _, op := range batch {
		if err := encoder.Encode(&entry{Table: op.Table, Key: op.Key, Value: op.Value}); err != nil {
			return nil, err
		}
	}
	return data.Bytes(), nil
}

// assembler joins the parts of batches, which come in the order of their keys.
type assembler struct {
	batch string
	parts [][]byte
}

// add returns the batch that a part completes, if any. The parts of an attempt
// that was given up are dropped when the next one begins.
func (a *assembler) add(key string, value []byte) ([]store.Op, error) {
	name, last := strings.CutSuffix(key, endMark)
	batch, index, err := splitNumbered(name)
	if err != nil {
		return nil, err
	}
	if batch != a.batch {
		*a = assembler{batch: batch}
	}
	if index != len(a.parts) {
		return nil, damaged(key)
	}
	if a.parts = append(a.parts, value); !last {
		return nil, nil
	}
	data := bytes.Join(a.parts, nil)
	*a = assembler{}
	var ops []store.Op
	for len(data) > 0 {
		var e entry
		if data, err = cbor.UnmarshalFirst(data, &e); err != nil {
			return nil, damaged(key)
		}
		ops = append(ops, store.Op{Table: e.Table, Key: e.Key, Value: e.Value})
	}
	return ops, nil
}
