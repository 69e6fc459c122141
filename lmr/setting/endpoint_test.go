package setting

import (
	"fmt"
	"strings"
	"testing"
)

func TestEndpointsAreRead(t *testing.T) {
	for text, want := range map[string]struct {
		written  string
		loopback bool
	}{
		"udp://127.0.0.1:5060":        {"udp://127.0.0.1:5060", true},
		"TLS://iwf.example.org:5061":  {"tls://iwf.example.org:5061", false},
		"tcp://[::1]:0":               {"tcp://[::1]:0", true},
		"tcp://[fe80::1%eth0]:7000":   {"tcp://[fe80::1%eth0]:7000", false},
		"localhost:8080":              {"tcp://localhost:8080", true},
		"localhost.example.org:8080":  {"tcp://localhost.example.org:8080", false},
		":8080":                       {"tcp://:8080", false},
		"0.0.0.0:8080":                {"tcp://0.0.0.0:8080", false},
		"unix:///run/iwf/bridge.sock": {"unix:///run/iwf/bridge.sock", true},
	} {
		var e Endpoint
		if err := e.UnmarshalText([]byte(text)); err != nil || e.String() != want.written || e.Loopback() != want.loopback {
			t.Errorf("%s: got %s, loopback %t, %v", text, e, e.Loopback(), err)
		}
	}
}

func TestBadEndpointsNameTheFix(t *testing.T) {
	for text, want := range map[string]string{
		"": "write host:port", "7000": "write host:port", "tcp://::1:5060": "[::1]:5060",
		"tcp://a:65536": "0 to 65535", "tcp://a:sip": "0 to 65535", "tcp://a:1/": "0 to 65535",
		"tcp://10.0.0.256:1": "neither an IP address nor a name", "tcp://a b:1": "neither",
		"http://a:80": "begin it with", "unix://bridge.sock": "full path", "tcp://me:hunter2@a:1": "no user or password",
	} {
		var e Endpoint
		got := fmt.Sprint(e.UnmarshalText([]byte(text)))
		if !strings.Contains(got, want) || strings.Contains(got, "hunter2") || !e.IsZero() {
			t.Errorf("%q: %s", text, got)
		}
	}
}

func TestRequire(t *testing.T) {
	udp := Endpoint{"udp", "a:1"}
	for _, c := range []struct {
		err  error
		want string
	}{
		{udp.Require("listen"), "<nil>"},
		{udp.Require("listen", "tcp", "udp"), "<nil>"},
		{udp.Require("listen", "tcp", "tls"), "listen: udp:// cannot be used here: write tcp:// or tls://"},
		{Endpoint{}.Require("listen", "tcp"), "listen: is required: write an address that begins with tcp://"},
		{Endpoint{}.Require("listen"), "listen: is required: write an address like tcp://host:port"},
	} {
		if fmt.Sprint(c.err) != c.want {
			t.Errorf("got %v, want %s", c.err, c.want)
		}
	}
}
