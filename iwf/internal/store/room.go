package store

import (
	"fmt"

	"golang.org/x/sys/unix"
)

// The reserve is kept for alerts, reports and the deletions that win space back.
const (
	maxReserve   = 64 << 20
	reserveShare = 8 // of a small disk, one part in this many
)

// Room implements Store. Free pages inside the file count as room.
func (b *Bolt) Room() error {
	var disk unix.Statfs_t
	if err := unix.Statfs(b.dir, &disk); err != nil {
		return fmt.Errorf("data folder %s: %w", b.dir, err)
	}
	block := uint64(disk.Bsize)
	free := disk.Bavail*block + uint64(b.db.Stats().FreeAlloc)
	if reserve := min(maxReserve, disk.Blocks*block/reserveShare); free < reserve {
		return fmt.Errorf("%w: %d kB are left in %s", ErrFull, free>>10, b.dir)
	}
	return nil
}
