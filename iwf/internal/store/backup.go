package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"go.etcd.io/bbolt"
)

const (
	// draftMark is in the name of a file that is still being written.
	draftMark = ".partial-"
	// copyBatch is how many bytes of a copy are held in memory.
	copyBatch = 1 << 20
)

// Backup writes a consistent copy of from, which may be in use, to a local file
// that only its owner can read. The file appears whole or not at all, and is
// itself a store: see File.
func Backup(from Source, path string) error {
	if filepath.Base(path) == FileName { // it must not replace a store in use
		f, err := lockFolder(filepath.Dir(path))
		if err != nil {
			return inFolder(filepath.Dir(path), err)
		}
		defer f.Close()
	}
	if err := publish(from, path, func(string) error { return nil }); err != nil {
		return fmt.Errorf("backup to %s: %w", path, err)
	}
	return nil
}

// Restore makes a copy of from the store of a data folder that no gateway holds.
// A file that was there, sound or not, is kept under the path returned.
func Restore(from Source, dir string) (aside string, err error) {
	f, err := makeFolder(dir)
	if err != nil {
		return "", inFolder(dir, err)
	}
	defer f.Close()
	err = f.install(from, func() (err error) {
		aside, err = setAside(f.file())
		return err
	})
	if err != nil {
		return aside, fmt.Errorf("restore into %s: %w", dir, err)
	}
	return aside, nil
}

// setAside gives a file a second name. Were it moved, a crash might leave a folder
// without a store, which the next start would take for a new one.
func setAside(path string) (string, error) {
	stem := path + ".replaced-" + time.Now().UTC().Format("20060102T150405Z")
	for aside, n := stem, 2; ; aside, n = fmt.Sprintf("%s-%d", stem, n), n+1 {
		switch err := os.Link(path, aside); {
		case err == nil:
			return aside, nil
		case errors.Is(err, fs.ErrNotExist):
			return "", nil
		case !errors.Is(err, fs.ErrExist):
			return "", err
		}
	}
}

// Compact rewrites the store of a data folder that no gateway holds without its
// free pages, and returns the file's size before and after. It also mends a file
// that has lost one of its two headers, and perhaps its last commit with it.
func Compact(dir string) (before, after int64, err error) {
	f, err := lockFolder(dir)
	if err != nil {
		return 0, 0, inFolder(dir, err)
	}
	defer f.Close()
	if err := File(f.file()).verify(); err != nil && !errors.Is(err, errHeader) {
		return 0, 0, inFolder(dir, err)
	}
	if before, err = fileSize(f.file()); err == nil {
		err = f.install(unverified(f.file()), nil)
	}
	if err == nil {
		after, err = fileSize(f.file())
	}
	return before, after, inFolder(dir, err)
}

func fileSize(path string) (int64, error) {
	info, err := os.Stat(path)
	if err != nil {
		return 0, err
	}
	return info.Size(), nil
}

// publish copies from to a draft, calls ready, and renames the draft to path.
func publish(from Source, path string, ready func(draft string) error) error {
	draft, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path)+draftMark)
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	defer draft.Close()
	size, err := fill(draft.Name(), from)
	if err != nil {
		return err
	}
	// bbolt grows a file in steps, beyond what it uses.
	if err := errors.Join(draft.Truncate(size), draft.Sync()); err != nil {
		return err
	}
	if err := ready(draft.Name()); err != nil {
		return err
	}
	if err := os.Rename(draft.Name(), path); err != nil {
		return err
	}
	return syncPath(filepath.Dir(path))
}

// fill makes an empty file a store, without syncing, and returns the size in use.
func fill(path string, from Source) (size int64, err error) {
	db, err := open(path, bbolt.Options{NoSync: true, NoGrowSync: true})
	if err != nil {
		return 0, err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	if err := db.Update(prepare); err != nil {
		return 0, err
	}
	if err := copyRecords(db, from); err != nil {
		return 0, err
	}
	err = db.View(func(tx *bbolt.Tx) error {
		size = tx.Size()
		return nil
	})
	return size, err
}

func copyRecords(db *bbolt.DB, from Source) error {
	var batch []Op
	held := 0
	flush := func() error {
		err := db.Update(func(tx *bbolt.Tx) error { return write(tx, batch, func(Table) bool { return true }) })
		batch, held = batch[:0], 0
		return err
	}
	err := from.Load(func(op Op) error {
		batch = append(batch, op.Clone())
		if held += len(op.Key) + len(op.Value); held < copyBatch {
			return nil
		}
		return flush()
	})
	if err != nil {
		return err
	}
	return flush()
}
