package mcdata

import (
	"bytes"
	"encoding/xml"
	"slices"

	"github.com/beevik/etree"
)

const (
	xmlDeclaration = `<?xml version="1.0" encoding="UTF-8"?>`
	xmlSize        = 512 // room for most documents
)

// xmlWriter builds a document by appending.
type xmlWriter []byte

// newXML returns a writer that holds the declaration and then that markup.
func newXML(markup string) xmlWriter {
	return append(append(make(xmlWriter, 0, xmlSize), xmlDeclaration...), markup...)
}

// markup appends pieces of XML as they are.
func (w *xmlWriter) markup(pieces ...string) { *w = appendStrings(*w, pieces...) }

// text appends text, escaped for both content and attributes, between two
// pieces of markup. Characters that XML cannot hold become U+FFFD.
func (w *xmlWriter) text(before, text, after string) {
	for i := range len(text) {
		if !isPlain(text[i]) {
			var escaped bytes.Buffer
			_ = xml.EscapeText(&escaped, []byte(text)) // a Buffer cannot fail
			text = escaped.String()
			break
		}
	}
	w.markup(before, text, after)
}

// isPlain reports whether an octet stands for itself anywhere in a document.
func isPlain(c byte) bool {
	return c >= ' ' && c <= '~' && c != '<' && c != '>' && c != '&' && c != '"' && c != '\''
}

// detach returns an element as XML that means the same in any document: it
// declares the namespaces that it inherited.
func detach(e *etree.Element) string {
	detached := e.Copy()
	declareInherited(detached, detached, e)
	var text bytes.Buffer
	detached.WriteTo(&text, &etree.WriteSettings{CanonicalText: true, CanonicalAttrVal: true}) // these keep a CR
	return text.String()
}

// declareInherited declares on top the prefixes that e and its descendants took
// from around the original. An attribute whose prefix nobody declares is dropped.
func declareInherited(top, e, original *etree.Element) {
	declare := func(prefix string) bool {
		if uri, ok := lookUp(e, prefix); ok {
			return uri != ""
		}
		uri, _ := lookUp(original, prefix)
		switch {
		case prefix == "":
			top.Attr = append(top.Attr, etree.Attr{Key: "xmlns", Value: uri})
		case uri != "":
			top.Attr = append(top.Attr, etree.Attr{Space: "xmlns", Key: prefix, Value: uri})
		}
		return uri != ""
	}
	declare(e.Space)
	for _, a := range slices.Clone(e.Attr) {
		if a.Space != "" && a.Space != "xmlns" && a.Space != "xml" && !declare(a.Space) {
			e.RemoveAttr(a.FullKey())
		}
	}
	for child := range e.ChildElementsSeq() {
		declareInherited(top, child, original)
	}
}

// lookUp returns the namespace that a prefix, or none, stands for at an element.
func lookUp(e *etree.Element, prefix string) (string, bool) {
	for ; e != nil; e = e.Parent() {
		for _, a := range e.Attr {
			if a.Space == "xmlns" && a.Key == prefix || prefix == "" && a.Space == "" && a.Key == "xmlns" {
				return a.Value, true
			}
		}
	}
	return "", false
}
