package setting

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"strings"
	"unicode"
)

// Endpoint is a place to listen on or connect to. It is written as udp://,
// tcp:// or tls:// with host:port, as unix:///path, or as host:port for TCP.
type Endpoint struct {
	// Scheme is "udp", "tcp", "tls" or "unix".
	Scheme string
	// Address is host:port or a socket's path, as package net takes it.
	Address string
}

// UnmarshalText reads an endpoint. Port 0 asks for any free port, and an empty
// host for every interface.
func (e *Endpoint) UnmarshalText(text []byte) error {
	scheme, address, found := strings.Cut(strings.TrimSpace(string(text)), "://")
	if !found {
		scheme, address = "tcp", scheme
	}
	if strings.Contains(address, "@") && scheme != "unix" {
		// Not quoted: what stands before the @ may be a password.
		return errors.New("an endpoint has no user or password: write it like tcp://127.0.0.1:5060")
	}
	read := Endpoint{Scheme: strings.ToLower(scheme), Address: address}
	if err := read.check(); err != nil {
		return fmt.Errorf("%q is not an endpoint: %w", text, err)
	}
	*e = read
	return nil
}

func (e Endpoint) check() error {
	switch e.Scheme {
	case "udp", "tcp", "tls":
		return checkHostPort(e.Address)
	case "unix":
		if !strings.HasPrefix(e.Address, "/") || strings.HasSuffix(e.Address, "/") {
			return errors.New("write the socket's full path, like unix:///run/iwf/bridge.sock")
		}
		return nil
	default:
		return errors.New("begin it with udp://, tcp://, tls:// or unix://")
	}
}

func checkHostPort(address string) error {
	host, port, err := net.SplitHostPort(address)
	if err != nil {
		return errors.New("write host:port, like 127.0.0.1:5060 or [::1]:5060")
	}
	if _, err := strconv.ParseUint(port, 10, 16); err != nil {
		return errors.New("the port must be a number from 0 to 65535")
	}
	if _, err := netip.ParseAddr(host); err != nil && host != "" && !isHostName(host) {
		return errors.New("the host is neither an IP address nor a name")
	}
	return nil
}

// isHostName refuses a mistyped address such as 10.0.0.256, too.
func isHostName(host string) bool {
	foreign := func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("-._", r)
	}
	return strings.ContainsFunc(host, unicode.IsLetter) && !strings.ContainsFunc(host, foreign)
}

// String gives the endpoint as it is written, or "" for the zero value.
func (e Endpoint) String() string {
	if e.IsZero() {
		return ""
	}
	return e.Scheme + "://" + e.Address
}

// IsZero reports whether the endpoint is unset.
func (e Endpoint) IsZero() bool { return e == Endpoint{} }

// Loopback reports whether only this machine can reach the endpoint.
func (e Endpoint) Loopback() bool {
	if e.Scheme == "unix" {
		return true
	}
	host, _, _ := net.SplitHostPort(e.Address)
	addr, _ := netip.ParseAddr(host)
	return addr.IsLoopback() || strings.EqualFold(host, "localhost")
}

// Require returns an *Error for key unless the endpoint is set and has one of
// the schemes. With no schemes, any will do.
func (e Endpoint) Require(key string, schemes ...string) error {
	for _, scheme := range schemes {
		if e.Scheme == scheme {
			return nil
		}
	}
	forms := strings.Join(schemes, ":// or ") + "://"
	switch {
	case len(schemes) == 0 && e.IsZero():
		return Errorf(key, "is required: write an address like tcp://host:port")
	case len(schemes) == 0:
		return nil
	case e.IsZero():
		return Errorf(key, "is required: write an address that begins with %s", forms)
	default:
		return Errorf(key, "%s:// cannot be used here: write %s", e.Scheme, forms)
	}
}
