package mcdata

import (
	"errors"
	"fmt"
	"time"

	"github.com/beevik/etree"
)

const (
	namespacePIDF     = "urn:ietf:params:xml:ns:pidf"
	namespacePresence = "urn:3gpp:ns:mcdataPresInfo:1.0"
)

// Presence is an application/pidf+xml body with per-group affiliation
// information, the form that servers exchange (TS 24.282 8.4.1).
type Presence struct {
	Entity string // the group
	PID    string // p-id, which ties a NOTIFY to its PUBLISH
	Tuples []Tuple
}

// Tuple is a user's affiliation to the group. With no clients, there is none.
type Tuple struct {
	ID      string // the user's MCData ID
	Clients []Client
}

// Client is one of a user's affiliated clients.
type Client struct {
	ID      string
	Expires time.Time // zero when absent, as in a PUBLISH
}

// ParsePresence reads an affiliation body. An encrypted URI gives ErrEncrypted.
func ParsePresence(b []byte) (Presence, error) {
	presence, err := readPresence(b)
	if err != nil {
		return Presence{}, fmt.Errorf("pidf: %w", err)
	}
	return presence, nil
}

func readPresence(b []byte) (Presence, error) {
	root, err := parseXML(b, namespacePIDF, "presence")
	if err != nil {
		return Presence{}, err
	}
	p := Presence{Entity: attribute(root, "entity")}
	if p.Entity == "" {
		return Presence{}, errors.New("<presence> has no entity")
	}
	if found := find(root, namespacePresence, "p-id"); len(found) > 0 {
		p.PID = textOf(found[0])
	}
	for _, e := range find(root, namespacePIDF, "tuple") {
		tuple, err := readTuple(e)
		if err != nil {
			return Presence{}, err
		}
		p.Tuples = append(p.Tuples, tuple)
	}
	return p, nil
}

func readTuple(e *etree.Element) (Tuple, error) {
	tuple := Tuple{ID: attribute(e, "id")}
	if tuple.ID == "" {
		return Tuple{}, errors.New("a <tuple> has no id")
	}
	for _, status := range find(e, namespacePIDF, "status") {
		for _, affiliation := range find(status, namespacePresence, "affiliation") {
			expires, err := parseExpires(attribute(affiliation, "expires"))
			if err != nil {
				return Tuple{}, err
			}
			tuple.Clients = append(tuple.Clients, Client{ID: attribute(affiliation, "client"), Expires: expires})
		}
	}
	return tuple, nil
}

// parseExpires reads an xs:dateTime. One without a zone is taken as UTC.
func parseExpires(text string) (time.Time, error) {
	if text == "" {
		return time.Time{}, nil
	}
	for _, zone := range []string{"", "Z"} {
		if t, err := time.Parse(time.RFC3339, text+zone); err == nil {
			return t.UTC(), nil
		}
	}
	return time.Time{}, fmt.Errorf("expires=%.64q is not a date and time", text)
}

// Marshal returns the document. Times are in whole seconds of UTC.
func (p Presence) Marshal() []byte {
	w := newXML(`<presence xmlns="` + namespacePIDF + `" xmlns:mcdataPI10="` + namespacePresence + `"`)
	w.text(` entity="`, p.Entity, `">`)
	for _, tuple := range p.Tuples {
		w.text(`<tuple id="`, tuple.ID, `"><status>`)
		for _, client := range tuple.Clients {
			client.write(&w)
		}
		w.markup("</status></tuple>")
	}
	if p.PID != "" {
		w.text("<mcdataPI10:p-id>", p.PID, "</mcdataPI10:p-id>")
	}
	w.markup("</presence>")
	return w
}

func (c Client) write(w *xmlWriter) {
	w.markup("<mcdataPI10:affiliation")
	if c.ID != "" {
		w.text(` client="`, c.ID, `"`)
	}
	if !c.Expires.IsZero() {
		w.markup(` expires="`, c.Expires.UTC().Format(time.RFC3339), `"`)
	}
	w.markup("/>")
}
