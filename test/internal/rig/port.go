package rig

import (
	"math/rand/v2"
	"net"
	"strconv"
	"syscall"
)

// Ports come from below the range that the kernel gives to outgoing connections.
// Port p belongs to whoever listens on p+portCount, so it stays reserved among
// all users of the rig while its server is down.
const (
	firstPort = 10000
	portCount = 11000
)

// Port reserves a loopback port, for TCP and UDP, until the end.
func Port(t T) int {
	t.Helper()
	for range 1000 {
		port := firstPort + rand.IntN(portCount)
		guard, err := net.Listen("tcp", Loopback(port+portCount))
		if err != nil {
			continue
		}
		if free(Loopback(port)) {
			t.Cleanup(func() { _ = guard.Close() })
			return port
		}
		_ = guard.Close()
	}
	t.Fatalf("no loopback port is free")
	return 0
}

// free probes by listening. It holds off forks, because a child that is being
// started would keep the socket open for a moment after it was closed here.
func free(address string) bool {
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return false
	}
	defer listener.Close()
	socket, err := net.ListenPacket("udp", address)
	return err == nil && socket.Close() == nil
}

// Loopback returns 127.0.0.1:port.
func Loopback(port int) string { return hostPort("127.0.0.1", port) }

func hostPort(host string, port int) string { return net.JoinHostPort(host, strconv.Itoa(port)) }
