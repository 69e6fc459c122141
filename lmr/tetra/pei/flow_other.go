//go:build !linux

package pei

import (
	"errors"

	"go.bug.st/serial"
)

func withFlowControl(string, func() (serial.Port, error)) (serial.Port, error) {
	return nil, errors.New("rts_cts works on Linux only: switch flow control off in the radio")
}
