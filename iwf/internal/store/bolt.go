package store

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"runtime/debug"
	"strconv"
	"time"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

// FileName is the store's file in the data folder.
const FileName = "iwf.db"

const (
	metaBucket = "meta"
	formatKey  = "format"
	lockWait   = time.Second
	// A map this large is never grown in practice, so a reader such as a backup
	// cannot block the writer. It takes address space, not memory.
	mapSize = 1 << (30 + 3*(strconv.IntSize/64))
)

// Bolt is a Store in one bbolt file. Each value ends in its CRC-32, because
// bbolt checks only its own two meta pages.
type Bolt struct {
	db  *bbolt.DB
	dir string
}

// OpenBolt opens the store in a data folder, and makes both if need be.
func OpenBolt(dir string) (*Bolt, error) {
	db, err := openBolt(dir)
	if err != nil {
		return nil, fmt.Errorf("data folder %s: %w", dir, err)
	}
	return &Bolt{db: db, dir: dir}, nil
}

func openBolt(dir string) (*bbolt.DB, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	path := filepath.Join(dir, FileName)
	if info, err := os.Stat(path); err == nil && info.Size() > 0 {
		if err := verify(path); err != nil {
			return nil, err
		}
	}
	db, err := open(path, bbolt.Options{
		// The free list would be rewritten at every commit; it is rebuilt at start.
		NoFreelistSync:  true,
		FreelistType:    bbolt.FreelistMapType,
		InitialMmapSize: mapSize,
	})
	if err != nil {
		return nil, err
	}
	if err := errors.Join(db.Update(prepare), syncDir(dir)); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return db, nil
}

func open(path string, options bbolt.Options) (*bbolt.DB, error) {
	options.Timeout = lockWait
	db, err := bbolt.Open(path, 0o600, &options)
	var system *os.PathError
	switch {
	case errors.Is(err, bolterrors.ErrTimeout):
		return nil, fmt.Errorf("it is locked: %w", ErrLocked)
	case err != nil && options.ReadOnly && !errors.As(err, &system):
		return nil, fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	return db, err
}

func prepare(tx *bbolt.Tx) error {
	for _, table := range Tables() {
		if _, err := tx.CreateBucketIfNotExists([]byte(table)); err != nil {
			return err
		}
	}
	meta, err := tx.CreateBucketIfNotExists([]byte(metaBucket))
	if err != nil {
		return err
	}
	return meta.Put([]byte(formatKey), []byte(strconv.Itoa(Format)))
}

// syncDir makes a new file's name survive a power cut.
func syncDir(dir string) error {
	folder, err := os.Open(dir)
	if err != nil {
		return err
	}
	return errors.Join(folder.Sync(), folder.Close())
}

// verify reads a whole file before it is opened for writing, where bbolt would
// meet a damaged page with a panic that cannot be recovered.
func verify(path string) error {
	db, err := open(path, bbolt.Options{ReadOnly: true})
	if err != nil {
		return err
	}
	defer db.Close()
	return walk(db, func(Op) error { return nil })
}

func walk(db *bbolt.DB, visit func(Op) error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%w: %v", ErrDamaged, cause)
		}
	}()
	return db.View(func(tx *bbolt.Tx) error {
		if first, _ := tx.Cursor().First(); first == nil {
			return nil // the first start ended before its first commit
		}
		meta := tx.Bucket([]byte(metaBucket))
		if meta == nil {
			return checkFormat(nil)
		}
		if err := checkFormat(meta.Get([]byte(formatKey))); err != nil {
			return err
		}
		for _, table := range Tables() {
			if err := walkTable(tx, table, visit); err != nil {
				return err
			}
		}
		return nil
	})
}

func walkTable(tx *bbolt.Tx, table Table, visit func(Op) error) error {
	bucket := tx.Bucket([]byte(table))
	if bucket == nil {
		return fmt.Errorf("%w: table %s is missing", ErrDamaged, table)
	}
	var last []byte
	return bucket.ForEach(func(key, sealed []byte) error {
		end := len(sealed) - crc32.Size
		if end < 0 || bytes.Compare(last, key) >= 0 || binary.BigEndian.Uint32(sealed[end:]) != checksum(key, sealed[:end]) {
			return fmt.Errorf("%w: record %x of %s fails its check", ErrDamaged, key, table)
		}
		last = key
		return visit(Op{Table: table, Key: key, Value: sealed[:end:end]})
	})
}

func checksum(key, value []byte) uint32 {
	return crc32.Update(crc32.ChecksumIEEE(key), crc32.IEEETable, value)
}

// Load implements Store.
func (b *Bolt) Load(visit func(Op) error) error { return walk(b.db, visit) }

// Apply implements Store.
func (b *Bolt) Apply(batch []Op) error {
	size := 0
	for _, op := range batch {
		size += len(op.Value) + crc32.Size
	}
	sealed := make([]byte, 0, size)
	return b.db.Update(func(tx *bbolt.Tx) error {
		for _, op := range batch {
			bucket := tx.Bucket([]byte(op.Table))
			if op.Table == Messages || op.Table == Progress {
				bucket.FillPercent = 1 // their keys only rise
			}
			var err error
			if op.Value == nil {
				err = bucket.Delete(op.Key)
			} else {
				start := len(sealed)
				sealed = binary.BigEndian.AppendUint32(append(sealed, op.Value...), checksum(op.Key, op.Value))
				err = bucket.Put(op.Key, sealed[start:])
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// Close implements Store.
func (b *Bolt) Close() error { return b.db.Close() }
