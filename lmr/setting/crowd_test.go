package setting_test

import (
	"net"
	"net/http"
	"net/netip"
	"slices"
	"testing"

	"example.org/lmr-iwf/lmr/setting"
)

type guestConn struct {
	net.Conn
	address string
	closed  *[]string
}

func (c guestConn) RemoteAddr() net.Addr {
	return net.TCPAddrFromAddrPort(netip.MustParseAddrPort(c.address))
}

func (c guestConn) Close() error {
	*c.closed = append(*c.closed, c.address)
	return nil
}

func TestWhichConnectionMakesRoom(t *testing.T) {
	var closed []string
	limit := setting.LimitConnections(4)
	enter := func(address string, states ...http.ConnState) {
		for _, state := range append([]http.ConnState{http.StateNew}, states...) {
			limit(guestConn{address: address, closed: &closed}, state)
		}
	}
	enter("192.0.2.1:1")
	enter("192.0.2.2:1", http.StateActive, http.StateHijacked)
	enter("192.0.2.2:2", http.StateActive, http.StateClosed)
	enter("192.0.2.2:3", http.StateActive)
	enter("192.0.2.2:4", http.StateActive, http.StateIdle)
	enter("192.0.2.2:5")
	for _, address := range []string{"192.0.2.2:6", "192.0.2.2:7", "192.0.2.2:8"} {
		enter(address, http.StateActive)
	}
	if want := []string{"192.0.2.2:4", "192.0.2.2:5", "192.0.2.2:3"}; !slices.Equal(closed, want) {
		t.Errorf("closed %q, want %q", closed, want)
	}
}
