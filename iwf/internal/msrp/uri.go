package msrp

import (
	"errors"
	"fmt"
	"net"
	"net/url"
	"strconv"
	"strings"
)

const registeredPort = 2855 // RFC 4975 15.4

// URI names a session or a relay (RFC 4975 6).
type URI struct {
	Secure  bool // the scheme is msrps
	Host    string
	Port    uint16
	Session string
}

// String returns the URI, as in msrp://192.0.2.1:2855/iau39;tcp.
func (u URI) String() string {
	scheme := "msrp"
	if u.Secure {
		scheme = "msrps"
	}
	return scheme + "://" + net.JoinHostPort(u.Host, strconv.Itoa(int(u.Port))) + "/" + u.Session + ";tcp"
}

// Path is the way to a session: any relays, and then the session's own URI.
type Path struct {
	URIs []URI
	text string // as the peer wrote it, which is how it is sent back
}

// ParsePath reads the value of To-Path, From-Path or the SDP attribute path.
func ParsePath(value string) (Path, error) {
	fields := strings.Fields(value)
	if len(fields) == 0 || len(fields) > maxPathURIs {
		return Path{}, fmt.Errorf("an MSRP path has %d URIs, not 1 to %d", len(fields), maxPathURIs)
	}
	path := Path{text: strings.Join(fields, " ")}
	for _, field := range fields {
		uri, err := parseURI(field)
		if err != nil {
			return Path{}, err
		}
		path.URIs = append(path.URIs, uri)
	}
	return path, nil
}

// String returns the path as a header's value.
func (p Path) String() string { return p.text }

func parseURI(text string) (URI, error) {
	address, parameters, _ := strings.Cut(text, ";")
	parsed, err := url.Parse(address)
	if err != nil || parsed.Hostname() == "" || strings.ContainsFunc(text, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return URI{}, errors.New("an MSRP URI is malformed")
	}
	if parsed.Scheme != "msrp" && parsed.Scheme != "msrps" {
		return URI{}, errors.New("the scheme of an MSRP URI is neither msrp nor msrps")
	}
	if transport, _, _ := strings.Cut(parameters, ";"); !strings.EqualFold(transport, "tcp") {
		return URI{}, errors.New("the transport of an MSRP URI is not tcp")
	}
	port := uint64(registeredPort)
	if parsed.Port() != "" {
		if port, err = strconv.ParseUint(parsed.Port(), 10, 16); err != nil {
			return URI{}, errors.New("the port of an MSRP URI is out of range")
		}
	}
	return URI{parsed.Scheme == "msrps", parsed.Hostname(), uint16(port), strings.TrimPrefix(parsed.Path, "/")}, nil
}
