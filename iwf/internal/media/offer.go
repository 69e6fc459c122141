package media

import (
	"cmp"
	"encoding/base64"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/pion/sdp/v3"

	"example.org/lmr-iwf/iwf/internal/msrp"
	"example.org/lmr-iwf/iwf/mcdata"
)

const (
	protoTCP = "TCP/MSRP"
	protoTLS = "TCP/TLS/MSRP"

	// The values of a=setup (RFC 6135 4.2).
	setupActive  = "active"
	setupPassive = "passive"
	setupEither  = "actpass"

	sendOnly = "sendonly"
	recvOnly = "recvonly"
	sendRecv = "sendrecv"
)

// Offer is a peer's SDP offer of a standalone SDS (TS 29.582 9.2.3.2.1).
type Offer struct {
	MIKEY []byte // the I_MESSAGE in a=key-mgmt, if any
	remote
}

// remote is the MSRP stream in a peer's offer or answer.
type remote struct {
	layout
	path      msrp.Path
	secure    bool
	host      string // of the c= line
	port      uint16 // of the m= line
	cema      bool
	setup     string
	direction string
	types     []string
	maxSize   int // 0 if there is none
	keys      []string
}

// layout is the order of the m= lines, which an answer must keep (RFC 3264 6).
type layout struct{ before, after []sdp.MediaName }

// ParseOffer reads an SDP offer. Its errors are of type *mcdata.Error: 400 if the
// SDP is malformed, and 488 if it offers no stream that can bring an SDS.
func ParseOffer(body []byte) (Offer, error) {
	r, err := parseRemote(body)
	if err != nil {
		return Offer{}, err
	}
	switch {
	case r.direction != sendOnly && r.direction != sendRecv:
		return Offer{}, errUnacceptable.Because("the MSRP stream is %s", r.direction)
	case !r.accepts(mcdata.TypeSignalling):
		return Offer{}, errUnacceptable.Because("accept-types does not name %s", mcdata.TypeSignalling)
	case !r.cema && r.diverted():
		return Offer{}, errUnacceptable.Because("the c= and m= lines do not match the path, and msrp-cema is absent (RFC 6714 4.3)")
	}
	mikey, err := r.mikey()
	if err != nil {
		return Offer{}, errMalformed.Because("the MIKEY message in key-mgmt is not base64")
	}
	return Offer{mikey, r}, nil
}

func parseRemote(body []byte) (remote, error) {
	text, others, err := isolateMSRP(body)
	if err != nil {
		return remote{}, errMalformed.Because("SDP: %v", err)
	}
	var session sdp.SessionDescription
	if session.UnmarshalString(text) != nil { // its error may quote a key
		return remote{}, errMalformed.Because("the SDP does not follow RFC 4566")
	}
	if len(session.MediaDescriptions) == 0 {
		return remote{}, errUnacceptable.Because("the SDP has no m=message stream over %s or %s", protoTCP, protoTLS)
	}
	stream := session.MediaDescriptions[0]
	r := remote{
		layout: others, secure: slices.Contains(stream.MediaName.Protos, "TLS"),
		port: uint16(stream.MediaName.Port.Value), direction: sendRecv,
	}
	if c := cmp.Or(stream.ConnectionInformation, session.ConnectionInformation); c != nil && c.Address != nil {
		r.host = c.Address.Address
	}
	if r.path, err = msrp.ParsePath(r.readAttributes(slices.Concat(session.Attributes, stream.Attributes))); err != nil {
		return remote{}, errUnacceptable.Because("a=path: %v", err)
	}
	if r.path.URIs[0].Secure != r.secure {
		return remote{}, errUnacceptable.Because("the scheme of a=path does not match the m= line")
	}
	return r, nil
}

// isolateMSRP returns the SDP with its first MSRP stream only, and the m= lines
// of the others with port 0. pion/sdp refuses a protocol that it does not know,
// and a last line without its CRLF.
func isolateMSRP(body []byte) (text string, others layout, err error) {
	if len(body) > maxSDPSize {
		return "", layout{}, fmt.Errorf("more than %d octets", maxSDPSize)
	}
	var kept strings.Builder
	keep, found := true, false
	for line := range strings.Lines(string(body)) {
		line = strings.TrimRight(line, " \t\r\n")
		if value, ok := strings.CutPrefix(line, "m="); ok {
			name, wanted, err := parseMediaLine(value)
			switch keep = wanted && !found; {
			case err != nil:
				return "", layout{}, err
			case keep:
				found = true
			case found:
				others.after = append(others.after, name)
			default:
				others.before = append(others.before, name)
			}
		}
		if keep && line != "" {
			kept.WriteString(line + "\r\n")
		}
	}
	if len(others.before)+len(others.after) >= maxSDPMedia {
		return "", layout{}, fmt.Errorf("more than %d media", maxSDPMedia)
	}
	return kept.String(), others, nil
}

// parseMediaLine returns the line that would decline a stream, and whether the
// stream is MSRP.
func parseMediaLine(value string) (declined sdp.MediaName, wanted bool, err error) {
	fields := strings.Fields(value)
	if len(fields) < 3 || strings.ContainsFunc(value, func(r rune) bool { return r < ' ' || r > '~' }) {
		return sdp.MediaName{}, false, errors.New("an m= line is malformed")
	}
	media, port, proto := fields[0], fields[1], fields[2]
	wanted = media == "message" && strings.Trim(port, "0") != "" && (proto == protoTCP || proto == protoTLS)
	return sdp.MediaName{Media: media, Protos: []string{proto}, Formats: fields[3:]}, wanted, nil
}

// readAttributes lets a later attribute override an earlier one, and so a
// stream's own override the session's. It returns the path.
func (r *remote) readAttributes(attributes []sdp.Attribute) (path string) {
	for _, a := range attributes {
		switch key, value := strings.ToLower(a.Key), strings.TrimSpace(a.Value); key {
		case "path":
			path += " " + value
		case "setup":
			r.setup = strings.ToLower(value)
		case "msrp-cema":
			r.cema = true
		case "accept-types", "accept-wrapped-types":
			r.types = append(r.types, strings.Fields(strings.ToLower(value))...)
		case "max-size":
			r.maxSize, _ = strconv.Atoi(value) // it is only advice (RFC 4975 8.6)
		case "key-mgmt":
			r.keys = append(r.keys, value)
		case sendOnly, recvOnly, sendRecv, "inactive":
			r.direction = key
		}
	}
	return path
}

// mikey follows RFC 4567 3.1.
func (r *remote) mikey() ([]byte, error) {
	for _, key := range slices.Backward(r.keys) {
		if protocol, data, _ := strings.Cut(key, " "); protocol == "mikey" {
			return base64.RawStdEncoding.DecodeString(strings.Trim(data, " ="))
		}
	}
	return nil, nil
}

// accepts takes multipart/mixed to stand for whatever it may hold.
func (r *remote) accepts(mediaType string) bool {
	return slices.ContainsFunc(r.types, func(t string) bool {
		t, _, _ = strings.Cut(t, ";")
		return t == mediaType || t == "*" || t == "application/*" || t == "multipart/mixed"
	})
}

// diverted reports whether the c= and m= lines are known to name another place
// than the path does. The port of an active end means nothing.
func (r *remote) diverted() bool {
	own, err := netip.ParseAddr(r.host)
	return err == nil && !slices.ContainsFunc(r.path.URIs, func(uri msrp.URI) bool {
		address, err := netip.ParseAddr(uri.Host)
		return err != nil || address == own && (uri.Port == r.port || r.setup == setupActive)
	})
}

// target returns where an active end connects (RFC 4975 6.2, RFC 6714 4.2).
func (r *remote) target() (host string, port uint16) {
	if r.cema && r.host != "" {
		return r.host, r.port
	}
	return r.path.URIs[0].Host, r.path.URIs[0].Port
}
