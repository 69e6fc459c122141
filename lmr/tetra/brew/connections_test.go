package brew

import (
	"net"
	"testing"
	"time"

	"example.org/lmr-iwf/test/testkit"
)

func TestSilentConnectionsKeepNoStationOut(t *testing.T) {
	r := newRig(t)
	silent := make([]net.Conn, maxConnections)
	for i := range silent {
		conn, err := net.Dial("tcp", r.address)
		if err != nil {
			t.Fatal(err)
		}
		defer conn.Close()
		silent[i] = conn
	}
	r.connect("1", "first")
	// The station got in while the others were open, not after they had timed out.
	newest := silent[len(silent)-1]
	_ = newest.SetDeadline(time.Now().Add(testkit.Patience))
	_, _ = newest.Write([]byte("GET / HTTP/1.1\r\nHost: core\r\n\r\n"))
	if _, err := newest.Read(make([]byte, 1)); err != nil {
		t.Errorf("the newest silent connection was closed: %v", err)
	}
}
