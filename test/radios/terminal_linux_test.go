package radios

import (
	"os"
	"path/filepath"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"

	"example.org/lmr-iwf/lmr/sim/peiradio"
)

// attachPEIOnTerminal has the device come and go, as udev does with a USB cable.
func attachPEIOnTerminal(s *site) {
	donor, device := s.newDonor(peiradio.Motorola), filepath.Join(s.t.TempDir(), "radio")
	s.keys.Set("device: " + device)
	s.cut = func() {
		s.must(os.Remove(device))
		donor.Unplug()
	}
	s.mend = func() {
		master, terminal, err := pty.Open()
		s.must(err)
		defer master.Close()
		s.t.Cleanup(func() { terminal.Close() })
		s.must(os.Symlink(terminal.Name(), device))
		donor.Plug(interruptible(s, master))
	}
	s.mend()
}

// interruptible returns a copy of a file whose Close ends a read, and which no
// gateway that a parallel test starts can inherit and hold open.
func interruptible(s *site, file *os.File) *os.File {
	fd, err := unix.FcntlInt(file.Fd(), unix.F_DUPFD_CLOEXEC, 0)
	s.must(err)
	s.must(unix.SetNonblock(fd, true))
	return os.NewFile(uintptr(fd), file.Name())
}
