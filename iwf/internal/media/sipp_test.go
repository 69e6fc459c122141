package media

import (
	"bytes"
	"context"
	"net"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"

	"example.org/lmr-iwf/test/testkit"
)

const sippCalls = 5

// sipp starts a scenario, and returns a function that waits for its verdict.
func sipp(t *testing.T, scenario string, args ...string) (verdict func()) {
	ctx, cancel := context.WithTimeout(t.Context(), testkit.Patience)
	t.Cleanup(cancel)
	args = append(args, "-sf", must(filepath.Abs("testdata/"+scenario)), "-i", "127.0.0.1", "-ci", "127.0.0.1", "-m", strconv.Itoa(sippCalls), "-nostdin")
	var output bytes.Buffer
	command := exec.CommandContext(ctx, testkit.Program(t, "sipp"), args...)
	command.Dir, command.Stdout, command.Stderr = t.TempDir(), &output, &output
	if err := command.Start(); err != nil {
		t.Fatal(err)
	}
	return func() {
		if err := command.Wait(); err != nil {
			t.Fatalf("%v\n%s", err, &output)
		}
	}
}

func portOf(listener net.Listener) string { return strconv.Itoa(listener.Addr().(*net.TCPAddr).Port) }

func freePort(t *testing.T) string {
	listener := listenTCP(t)
	defer listener.Close()
	return portOf(listener)
}

func TestSIPpCalls(t *testing.T) {
	t.Parallel()
	g := start(t, Config{})
	for _, address := range g.sip.Addrs() {
		sipp(t, "uac.xml", "-t", address.Transport[:1]+"1", "-p", freePort(t), "-r", "100", address.HostPort)()
	}
	g.expectNoSession()
}

// SIPp has no MSRP, so its answer names a port of the test's.
func TestSIPpIsCalled(t *testing.T) {
	t.Parallel()
	port, listener := freePort(t), listenTCP(t)
	verdict := sipp(t, "uas.xml", "-t", "t1", "-p", port, "-key", "msrp_port", portOf(listener))
	testkit.Eventually(t, "SIPp to listen", func() bool {
		conn, err := net.Dial("tcp", "127.0.0.1:"+port)
		if err == nil {
			t.Cleanup(func() { _ = conn.Close() })
		}
		return err == nil
	})
	g := start(t, Config{}, func(g *gateway) { g.peer.Route = g.route("127.0.0.1:"+port, 0) })
	for range sippCalls {
		result := g.send(longPayload())
		s := accept(t, listener, "")
		s.answer(s.take(), 200)
		expectStatus(t, result, 200)
	}
	verdict()
}
