package mcdata

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/beevik/etree"
)

const namespaceResourceLists = "urn:ietf:params:xml:ns:resource-lists"

// ParseResourceList returns the URI of every entry in a resource-lists body
// (RFC 4826), nested lists included. An encrypted URI gives ErrEncrypted.
func ParseResourceList(b []byte) ([]string, error) {
	if uris, ok := scanResourceList(b); ok {
		return uris, nil
	}
	uris, err := readResourceList(b)
	if err != nil {
		return nil, fmt.Errorf("resource-lists: %w", err)
	}
	return uris, nil
}

// scanResourceList reads a plain document with one list of empty entries.
func scanResourceList(b []byte) (uris []string, ok bool) {
	s := newScanner(b, namespaceResourceLists, "resource-lists")
	s.open("list", "name")
	for name, more := s.start(); more; name, more = s.start() {
		uri := bytes.TrimSpace(s.attributes("uri"))
		s.require(string(name) == "entry" && len(uri) > 0 && s.skip("/>"))
		uris = append(uris, string(uri))
	}
	s.close("list")
	s.close("resource-lists")
	return uris, s.done()
}

func readResourceList(b []byte) ([]string, error) {
	root, err := parseXML(b, namespaceResourceLists, "resource-lists")
	if err != nil {
		return nil, err
	}
	return appendEntries(nil, root)
}

func appendEntries(uris []string, list *etree.Element) (_ []string, err error) {
	for e := range list.ChildElementsSeq() {
		if e.NamespaceURI() != namespaceResourceLists {
			continue
		}
		switch e.Tag {
		case "list":
			if uris, err = appendEntries(uris, e); err != nil {
				return nil, err
			}
		case "entry":
			uri := attribute(e, "uri")
			if uri == "" {
				return nil, errors.New("an <entry> has no uri")
			}
			uris = append(uris, uri)
		case "entry-ref", "external": // to pass over them would lose recipients
			return nil, fmt.Errorf("<%s> refers to another document", e.Tag)
		}
	}
	return uris, nil
}

// MarshalResourceList returns a resource-lists body with one list.
func MarshalResourceList(uris ...string) []byte {
	w := newXML(`<resource-lists xmlns="` + namespaceResourceLists + `"><list>`)
	for _, uri := range uris {
		w.text(`<entry uri="`, uri, `"/>`)
	}
	w.markup("</list></resource-lists>")
	return w
}
