//go:build !linux

package store

import (
	"errors"
	"os"

	"go.etcd.io/bbolt"
)

func allocate(*os.File, int64, int64) error { return errors.ErrUnsupported }

func unmapPages(*bbolt.Tx) {}
