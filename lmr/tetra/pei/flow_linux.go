package pei

import (
	"fmt"

	"go.bug.st/serial"
	"golang.org/x/sys/unix"
)

// withFlowControl switches RTS/CTS on after open, which switches it off and has
// no setting for it. The second descriptor comes first, as open bars others.
func withFlowControl(device string, open func() (serial.Port, error)) (serial.Port, error) {
	fd, err := unix.Open(device, unix.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	defer unix.Close(fd)
	port, err := open()
	if err != nil {
		return nil, err
	}
	termios, err := unix.IoctlGetTermios(fd, unix.TCGETS)
	if err == nil {
		termios.Cflag |= unix.CRTSCTS
		err = unix.IoctlSetTermios(fd, unix.TCSETS, termios)
	}
	if err != nil {
		port.Close()
		return nil, fmt.Errorf("switch on RTS/CTS: %w", err)
	}
	return port, nil
}
