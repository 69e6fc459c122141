//go:build !linux

package radios

func attachPEIOnTerminal(s *site) { s.t.Skip("the test of a serial port needs Linux") }
