package wiretest

import (
	"fmt"
	"net"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/test/testkit"
)

// Receive returns a socket's next datagram, or fails the test.
func Receive(t testing.TB, conn *net.UDPConn) ([]byte, netip.AddrPort) {
	t.Helper()
	buffer := make([]byte, 1<<16)
	_ = conn.SetReadDeadline(time.Now().Add(testkit.Patience)) // the read fails too
	size, source, err := conn.ReadFromUDPAddrPort(buffer)
	if err != nil {
		t.Fatal(err)
	}
	return buffer[:size], source
}

// WantEvent checks the next event, but for its Ref, and returns it.
func WantEvent(t testing.TB, events <-chan lmr.Event, want lmr.Event) lmr.Event {
	t.Helper()
	got := testkit.Next(t, events)
	if diff := difference(want, got); diff != "" {
		t.Fatalf("event (-want +got):\n%s", diff)
	}
	return got
}

// AwaitEvent skips events, such as a radio's repeats, until the wanted one.
func AwaitEvent(t testing.TB, events <-chan lmr.Event, want lmr.Event) {
	t.Helper()
	testkit.Eventually(t, fmt.Sprintf("%+v", want), func() bool { return difference(want, testkit.Next(t, events)) == "" })
}

func difference(want, got lmr.Event) string {
	return cmp.Diff(want, got, cmpopts.IgnoreFields(got, "Ref"), cmpopts.EquateApprox(0, 1e-6))
}

// WantError checks that an error names its cause.
func WantError(t testing.TB, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Fatalf("got %v, want an error with %q", err, part)
	}
}

// Log collects the lines of a log.
type Log chan string

// NewLog has room for more than any test logs.
func NewLog() Log { return make(Log, 1<<12) }

func (l Log) Write(line []byte) (int, error) {
	l <- string(line)
	return len(line), nil
}

// Await skips lines until one has all the parts, or fails the test.
func (l Log) Await(t testing.TB, parts ...string) {
	t.Helper()
	for found := false; !found; {
		line := testkit.Next(t, l)
		found = true
		for _, part := range parts {
			found = found && strings.Contains(line, part)
		}
	}
}
