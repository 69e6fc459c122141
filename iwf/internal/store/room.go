package store

import (
	"fmt"
	"os"

	"go.etcd.io/bbolt"
	"golang.org/x/sys/unix"
)

// The reserve is kept for alerts, reports and the deletions that win space back.
const (
	maxReserve   = 64 << 20
	reserveShare = 8 // of a small disk, one part in this many
	// Up to maxHeld more is allocated at the end of the file, where another program
	// that fills the disk cannot take it.
	maxHeld = 8 << 20
)

// Room implements Store. Free pages inside the file count as room.
func (b *Bolt) Room() error {
	var disk unix.Statfs_t
	if err := unix.Fstatfs(int(b.folder.Fd()), &disk); err != nil {
		return inFolder(b.folder.Name(), err)
	}
	block := uint64(disk.Bsize)
	free := disk.Bavail*block + uint64(b.db.Stats().FreeAlloc)
	reserve := min(maxReserve, disk.Blocks*block/reserveShare)
	if free < reserve {
		return fmt.Errorf("%w: %d kB are left in %s", ErrFull, free>>10, b.folder.Name())
	}
	_ = b.hold(int64(min(maxHeld, reserve))) // not every file system can
	return nil
}

// hold keeps between half of ahead and all of it allocated beyond the last page.
func (b *Bolt) hold(ahead int64) error {
	return b.db.View(func(tx *bbolt.Tx) error {
		if tx.Size()+ahead/2 <= b.held {
			return nil
		}
		file, err := os.OpenFile(b.db.Path(), os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		defer file.Close()
		if err := allocate(file, tx.Size(), ahead); err != nil {
			return err
		}
		b.held = tx.Size() + ahead
		return nil
	})
}
