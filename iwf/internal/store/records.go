package store

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"runtime/debug"
	"strconv"

	"go.etcd.io/bbolt"
)

// bbolt checks only its two headers. So each value here is sealed with a CRC-32,
// and each bucket's sequence number is the sum of its records' weights, which
// shows a record that is missing or out of date.

const (
	metaBucket = "meta"
	formatKey  = "format"
)

func checksum(key, value []byte) uint32 {
	return crc32.Update(crc32.ChecksumIEEE(key), crc32.IEEETable, value)
}

func appendSealed(to, key, value []byte) []byte {
	return binary.BigEndian.AppendUint32(append(to, value...), checksum(key, value))
}

// unseal returns nil for a value that fails its check.
func unseal(key, sealed []byte) []byte {
	end := len(sealed) - crc32.Size
	if end < 0 || binary.BigEndian.Uint32(sealed[end:]) != checksum(key, sealed[:end]) {
		return nil
	}
	return sealed[:end:end]
}

func weight(sealed []byte) uint64 {
	if len(sealed) < crc32.Size {
		return 0
	}
	return 1<<32 | uint64(binary.BigEndian.Uint32(sealed[len(sealed)-crc32.Size:]))
}

func prepare(tx *bbolt.Tx) error {
	for _, table := range Tables() {
		if _, err := tx.CreateBucket([]byte(table)); err != nil {
			return err
		}
	}
	meta, err := tx.CreateBucket([]byte(metaBucket))
	if err != nil {
		return err
	}
	return meta.Put([]byte(formatKey), appendSealed(nil, []byte(formatKey), []byte(strconv.Itoa(Format))))
}

// write applies a batch. The pages of dense tables are filled to the brim.
func write(tx *bbolt.Tx, batch []Op, dense func(Table) bool) error {
	size := 0
	for _, op := range batch {
		size += len(op.Value) + crc32.Size
	}
	arena := make([]byte, 0, size)
	for _, op := range batch {
		bucket := tx.Bucket([]byte(op.Table))
		if dense(op.Table) {
			bucket.FillPercent = 1
		}
		var sealed []byte
		if op.Value != nil {
			sealed = appendSealed(arena, op.Key, op.Value)
			arena = sealed[len(sealed):]
		}
		if err := replace(bucket, op.Key, sealed); err != nil {
			return fmt.Errorf("table %s: %w", op.Table, err)
		}
	}
	return nil
}

func replace(bucket *bbolt.Bucket, key, sealed []byte) error {
	if err := bucket.SetSequence(bucket.Sequence() - weight(bucket.Get(key)) + weight(sealed)); err != nil {
		return err
	}
	if sealed == nil {
		return bucket.Delete(key)
	}
	return bucket.Put(key, sealed)
}

func walk(db *bbolt.DB, visit func(Op) error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%w: %v", ErrDamaged, cause)
		}
	}()
	return db.View(func(tx *bbolt.Tx) error {
		var format []byte
		if meta := tx.Bucket([]byte(metaBucket)); meta != nil {
			format = unseal([]byte(formatKey), meta.Get([]byte(formatKey)))
		}
		if err := CheckFormat(format); err != nil {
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
	var sum uint64
	err := bucket.ForEach(func(key, sealed []byte) error {
		value := unseal(key, sealed)
		if value == nil || bytes.Compare(last, key) >= 0 {
			return fmt.Errorf("%w: record %.32x of %s fails its check", ErrDamaged, key, table)
		}
		last, sum = key, sum+weight(sealed)
		return visit(Op{Table: table, Key: key, Value: value})
	})
	if err == nil && sum != bucket.Sequence() {
		return fmt.Errorf("%w: records of %s are missing or out of date", ErrDamaged, table)
	}
	return err
}
