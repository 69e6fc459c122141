package brew

import (
	"bufio"
	"context"
	"crypto/md5"
	"encoding/hex"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"regexp"
	"strings"
	"testing"
	"time"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/internal/lmrtest"
	"example.org/lmr-iwf/lmr/setting"
	"example.org/lmr-iwf/lmr/tetra/internal/fleettest"
	"example.org/lmr-iwf/test/testkit"
)

const gateway, radio, user, talkgroup, alias lmr.ID = 9990, 1001, 9001, 91, 9091

// The same addresses on the wire, and other fields that tests use often.
const (
	wireRadio, wireUser, wireGroup, wireAlias = "E9030000", "29230000", "5B000000", "83230000"

	stamp    = "000000000000000000000000"
	someID   = "000102030405060708090A0B0C0D0E0F"
	noNumber = "0000000000000000000000000000000000000000000000000000000000000000"
)

func testSettings() *Settings {
	s := Driver().Settings().(*Settings)
	s.Listen = setting.Endpoint{Scheme: "tcp", Address: "127.0.0.1:0"}
	s.Stations = []Station{{"1", "first"}, {"2", "second"}}
	s.GroupAliases = map[lmr.ID]lmr.ID{alias: talkgroup}
	s.AckTimeout, s.KeepAlive, s.SDS.CancelStatus = testkit.Patience, time.Hour, new(fleettest.CancelStatus)
	return s
}

type rig struct {
	*testing.T
	*lmrtest.Host
	adapter lmr.Adapter
	address string
}

func newRig(t *testing.T, changes ...func(*Settings)) *rig {
	r, settings := &rig{T: t, Host: lmrtest.NewHost()}, testSettings()
	for _, change := range changes {
		change(settings)
	}
	r.SetTalkgroups(talkgroup)
	var err error
	if r.adapter, err = settings.Open(lmr.Network{GatewayID: gateway, Log: slog.New(slog.DiscardHandler)}); err != nil {
		t.Fatal(err)
	}
	bound := make(chan string, 1)
	r.adapter.(*adapter).server.BaseContext = func(l net.Listener) context.Context {
		bound <- l.Addr().String()
		return context.Background()
	}
	if err := r.adapter.Start(r.Host); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { r.adapter.Close() })
	r.address = testkit.Next(t, bound)
	return r
}

func (r *rig) got(event lmr.Event) string {
	r.Helper()
	return fleettest.Expect(r, r.Events, event)
}

func (r *rig) begin(event lmr.Event) <-chan lmr.Outcome { return lmrtest.Send(r, r.adapter, event) }

// client is a base station written out by hand, sharing no code with the adapter.
type client struct {
	*testing.T
	conn net.Conn
	in   *bufio.Reader
}

// get makes one request on a connection of its own.
func (r *rig) get(path, headers string) (c *client, status int, header http.Header, body string) {
	r.Helper()
	conn, err := net.Dial("tcp", r.address)
	if err != nil {
		r.Fatal(err)
	}
	r.Cleanup(func() { conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(2 * testkit.Patience))
	c = &client{r.T, conn, bufio.NewReader(conn)}
	fmt.Fprintf(conn, "GET %s HTTP/1.1\r\nHost: core\r\nUser-Agent: test\r\nX-Brew-Version: 1\r\n%s\r\n", path, headers)
	response, err := http.ReadResponse(c.in, nil)
	if err != nil || response.TransferEncoding != nil {
		r.Fatalf("the answer is chunked or faulty: %v", err)
	}
	defer response.Body.Close()
	content, _ := io.ReadAll(response.Body)
	return c, response.StatusCode, response.Header, string(content)
}

var challenge = regexp.MustCompile(`^Digest realm="([^",]+)", nonce="([^",]+)", algorithm=MD5, qop="auth"$`)

func (r *rig) authorization(name, password string) string {
	r.Helper()
	_, status, header, _ := r.get("/brew/", "")
	offer := challenge.FindStringSubmatch(header.Get("WWW-Authenticate"))
	if status != http.StatusUnauthorized || offer == nil {
		r.Fatalf("the challenge is %d %v", status, header)
	}
	sum := func(parts ...string) string { return fmt.Sprintf("%x", md5.Sum([]byte(strings.Join(parts, ":")))) }
	response := sum(sum(name, offer[1], password), offer[2], "00000001", "abc", "auth", sum("GET", "/brew/"))
	return fmt.Sprintf(`Authorization: Digest username="%s", realm="%s", nonce="%s", uri="/brew/", response="%s", `+
		"qop=auth, nc=00000001, cnonce=\"abc\"\r\n", name, offer[1], offer[2], response)
}

const upgrade = "Connection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\n" +
	"Sec-WebSocket-Key: dGhlIHNhbXBsZSBub25jZQ==\r\nSec-WebSocket-Protocol: brew\r\n"

func (r *rig) connect(name, password string) *client {
	r.Helper()
	_, _, _, path := r.get("/brew/", r.authorization(name, password))
	c, status, header, _ := r.get(path, upgrade)
	if status != http.StatusSwitchingProtocols || header.Get("Sec-WebSocket-Protocol") != "brew" {
		r.Fatalf("the upgrade was answered %d %v", status, header)
	}
	r.AwaitLink(r, true)
	return c
}

// cell connects a station at which the radio is registered.
func (r *rig) cell() *client {
	c := r.connect("1", "first")
	c.send("F001", wireRadio, stamp)
	r.got(lmr.Event{From: radio, Body: lmr.Attach{}})
	return c
}

// frame writes a frame without a mask.
func (c *client) frame(first byte, payload []byte) {
	header := []byte{first, byte(len(payload))}
	if len(payload) > 125 {
		header = []byte{first, 126, byte(len(payload) >> 8), byte(len(payload))}
	}
	_, _ = c.conn.Write(append(header, payload...))
}

func (c *client) send(fields ...string) {
	payload, err := hex.DecodeString(strings.Join(fields, ""))
	if err != nil {
		c.Fatal(err)
	}
	c.frame(0x82, payload)
}

func (c *client) sendSDS(to, length, data string) {
	c.send("F10B", someID, wireRadio, to, noNumber)
	c.send("F201", someID, length, data)
}

// next returns a frame's first octet and its payload in hex, or "" at the end.
func (c *client) next() string {
	header := make([]byte, 2)
	_, err := io.ReadFull(c.in, header)
	size := int(header[1])
	if size == 126 {
		_, _ = c.in.ReadByte()
		low, _ := c.in.ReadByte()
		size = int(low)
	}
	payload := make([]byte, size)
	if _, cut := io.ReadFull(c.in, payload); err != nil || cut != nil {
		return ""
	}
	return fmt.Sprintf("%02X%X", header[0], payload)
}

// expect matches the next binary message, and returns the pattern's last group.
func (c *client) expect(fields ...string) string {
	c.Helper()
	got := c.next()
	match := regexp.MustCompile("^82" + strings.Join(fields, "") + "$").FindStringSubmatch(got)
	if match == nil {
		c.Fatalf("got %s, want 82%s", got, strings.Join(fields, ""))
	}
	return match[len(match)-1]
}

// expectSDS returns the UUID of short data from the user to the radio.
func (c *client) expectSDS(length, data string) (id string) {
	c.Helper()
	id = c.expect("F10B", "(.{32})", wireUser, wireRadio, noNumber)
	c.expect("F201", id, length, data)
	return id
}

// quiet proves by a ping that all sent so far is handled and nothing is on its way.
func (c *client) quiet() {
	c.Helper()
	c.frame(0x89, []byte{0x55})
	if got := c.next(); got != "8A55" {
		c.Fatalf("got %s, want only the pong", got)
	}
}
