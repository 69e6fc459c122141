package xmlsec

import (
	"bytes"
	"errors"
	"fmt"
	"net/url"
	"strings"
)

// signaturesType is MCPTT's (TS 24.379 F.6); MCData has none of its own.
const signaturesType = "application/vnd.3gpp.mcptt-signed+xml"

// Part is one MIME body of a message.
type Part struct {
	// Type is the Content-Type, and ID the Content-ID without its angle brackets.
	Type, ID string
	Body     []byte
}

func (p Part) mediaType() string {
	mediaType, _, _ := strings.Cut(p.Type, ";")
	return strings.ToLower(strings.TrimSpace(mediaType))
}

func (p Part) isSignatures() bool { return p.mediaType() == signaturesType }

func (p Part) hasXMLType() bool {
	t := p.mediaType()
	return strings.HasSuffix(t, "+xml") || strings.HasSuffix(t, "/xml") || t == "application/resource-lists"
}

// isXML looks at the body too, so that a false type escapes no check.
func (p Part) isXML() bool {
	body := bytes.TrimPrefix(p.Body, []byte("\ufeff"))
	return p.hasXMLType() || bytes.HasPrefix(bytes.TrimLeft(body, whiteSpace), []byte("<"))
}

// blame says which part an error is about.
func (p Part) blame(err error) error { return fmt.Errorf("part %.80q: %w", p.mediaType(), err) }

// checkType makes sure that a part's type, which no signature covers, is the one
// that goes with its root element, which is covered.
func (p Part) checkType(root string) error {
	if !p.hasXMLType() {
		return errors.New("it is XML under a type that is not")
	}
	for _, known := range [...]struct{ mediaType, root string }{
		{"application/vnd.3gpp.mcdata-info", "mcdatainfo"},
		{"application/vnd.3gpp.mcdata-location-info", "location-info"},
		{"application/vnd.3gpp.mcdata-affiliation-command", "command-list"},
		{"application/resource-lists", "resource-lists"},
		{"application/pidf", "presence"},
		{"application/simple-filter", "filter-set"},
	} {
		if (strings.TrimSuffix(p.mediaType(), "+xml") == known.mediaType) != (root == known.root) {
			return fmt.Errorf("its type does not go with the root element %.40q", root)
		}
	}
	return nil
}

func (p Part) contentID() string { return strings.Trim(p.ID, "<>"+whiteSpace) }

// cid returns the URL that names the part (RFC 2392).
func (p Part) cid() string { return "cid:" + url.PathEscape(p.contentID()) }

// parseCID returns the Content-ID that a URL names.
func parseCID(uri string) (string, error) {
	scheme, escaped, _ := strings.Cut(uri, ":")
	id, err := url.PathUnescape(escaped)
	if err != nil || id == "" || !strings.EqualFold(scheme, "cid") {
		return "", errors.New("a reference is no cid: URL")
	}
	return id, nil
}

// byContentID indexes the parts that have a Content-ID.
func byContentID(parts []Part) (map[string]Part, error) {
	index := make(map[string]Part, len(parts))
	for _, part := range parts {
		id := part.contentID()
		if _, taken := index[id]; taken {
			return nil, part.blame(errors.New("another part has the same Content-ID"))
		}
		if id != "" {
			index[id] = part
		}
	}
	return index, nil
}
