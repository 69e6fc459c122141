package iwf

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"time"

	"example.org/lmr-iwf/iwf/internal/store"
)

// snapshotPattern names the files of Gateway.Snapshot.
const snapshotPattern = "snapshot-%s.db"

// Snapshot writes a backup into the data folder, without stalling traffic, and
// returns its path. It replaces the one before. The file holds keys, which is why
// it stays on this machine rather than being returned.
func (g *Gateway) Snapshot(ctx context.Context, actor string) (string, error) {
	g.snapshotting.Lock()
	defer g.snapshotting.Unlock()
	var source store.Source
	err := g.await(ctx, relieving, func(t *txn) error {
		source = g.store
		t.record(actor, "back up", "")
		return nil
	})
	if err != nil {
		return "", err
	}
	dir, err := filepath.Abs(string(g.config.DataDir))
	if err != nil {
		return "", err
	}
	earlier, _ := filepath.Glob(filepath.Join(dir, fmt.Sprintf(snapshotPattern, "*")))
	for _, path := range earlier {
		err = errors.Join(err, os.Remove(path))
	}
	path := filepath.Join(dir, fmt.Sprintf(snapshotPattern, rand.Text()[:8]))
	if err = errors.Join(err, os.MkdirAll(dir, 0o700), store.Backup(source, path)); err != nil {
		return "", fmt.Errorf("%w: %w", ErrUnavailable, err)
	}
	return path, nil
}

// Backup writes a configuration's store to a file. With bbolt it returns ErrLocked
// while a gateway runs: see Gateway.Snapshot and CopyBackup.
func Backup(config *Config, path string) error {
	if !config.Clustered() {
		return CopyBackup(filepath.Join(config.DataDir(), store.FileName), path)
	}
	member, err := config.keys.Cluster.join(slog.New(slog.DiscardHandler))
	if err != nil {
		return err
	}
	defer member.Close()
	return store.Backup(member, path)
}

// CopyBackup checks a backup and writes it to another file.
func CopyBackup(from, to string) error { return store.Backup(store.File(from), to) }

// Restore replaces a configuration's store, in bbolt or in etcd, with a backup of
// either. It returns ErrLocked while a gateway is active. What was there before is
// kept in the file that it returns, unless that is empty.
func Restore(ctx context.Context, config *Config, path string) (former string, err error) {
	if !config.Clustered() {
		return store.Restore(store.File(path), config.DataDir())
	}
	member, err := config.keys.Cluster.join(slog.New(slog.DiscardHandler))
	if err != nil {
		return "", err
	}
	defer member.Close()
	former = path + ".replaced-" + time.Now().UTC().Format("20060102T150405Z")
	if err := store.Backup(member, former); errors.Is(err, ErrDamaged) {
		former = ""
	} else if err != nil {
		return "", fmt.Errorf("the state in etcd cannot be set aside: %w", err)
	}
	if err := member.Restore(ctx, store.File(path)); err != nil {
		return "", errors.Join(err, os.RemoveAll(former))
	}
	return former, nil
}

// Compact shrinks the bbolt file of a gateway that is stopped, and returns its
// size before and after.
func Compact(config *Config) (before, after int64, err error) {
	if config.Clustered() {
		return 0, 0, errors.New("the active gateway compacts etcd by itself; to shrink its files, use etcdctl defrag")
	}
	return store.Compact(config.DataDir())
}
