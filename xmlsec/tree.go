package xmlsec

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/beevik/etree"
)

// Limits on one XML body.
const (
	maxBodySize   = 1 << 20
	maxDepth      = 32
	maxAttributes = 64 // of one element
)

const whiteSpace = " \t\r\n"

// parse reads a document and returns its root. It refuses what two parsers might
// read differently: a second root, a DOCTYPE, a repeated attribute. Its errors
// quote nothing of the document.
func parse(body []byte) (*etree.Element, error) {
	if len(body) > maxBodySize {
		return nil, fmt.Errorf("the XML is longer than %d octets", maxBodySize)
	}
	if !utf8.Valid(body) {
		return nil, errors.New("the XML is not in UTF-8")
	}
	doc := etree.NewDocument()
	doc.ReadSettings = etree.ReadSettings{PreserveDuplicateAttrs: true, MaxDepth: maxDepth}
	err := doc.ReadFromBytes(bytes.TrimPrefix(body, []byte("\ufeff")))
	if errors.Is(err, etree.ErrMaxDepth) {
		return nil, fmt.Errorf("the XML is nested more than %d deep", maxDepth)
	}
	if err != nil || len(doc.ChildElements()) != 1 || !isBlank(text(&doc.Element)) {
		return nil, errors.New("the XML is not well-formed")
	}
	return doc.Root(), checkUnambiguous(&doc.Element)
}

func checkUnambiguous(e *etree.Element) error {
	if len(e.Attr) > maxAttributes {
		return fmt.Errorf("an element has more than %d attributes", maxAttributes)
	}
	for i, a := range e.Attr {
		if slices.ContainsFunc(e.Attr[:i], func(b etree.Attr) bool { return a.Space == b.Space && a.Key == b.Key }) {
			return errors.New("an element repeats an attribute")
		}
	}
	for _, token := range e.Child {
		switch child := token.(type) {
		case *etree.Directive:
			return errors.New("the XML has a DOCTYPE")
		case *etree.Element:
			if err := checkUnambiguous(child); err != nil {
				return err
			}
		}
	}
	return nil
}

// serialize writes tokens so that line ends and tabs survive being read again.
func serialize(tokens ...etree.Token) []byte {
	var out bytes.Buffer
	for _, token := range tokens {
		token.WriteTo(&out, &etree.WriteSettings{CanonicalText: true, CanonicalAttrVal: true})
	}
	return out.Bytes()
}

func document(root *etree.Element) []byte { return append([]byte(xml.Header), serialize(root)...) }

// text returns all of an element's own text, wherever comments may cut it.
func text(e *etree.Element) string {
	var all strings.Builder
	for _, token := range e.Child {
		if data, ok := token.(*etree.CharData); ok {
			all.WriteString(data.Data)
		}
	}
	return all.String()
}

func isBlank(s string) bool { return strings.Trim(s, whiteSpace) == "" }

// attribute returns the value of an attribute without a prefix; etree's own
// selection takes any prefix.
func attribute(e *etree.Element, key string) string {
	for _, a := range e.Attr {
		if a.Space == "" && a.Key == key {
			return a.Value
		}
	}
	return ""
}

func is(e *etree.Element, namespace, tag string) bool {
	return e.Tag == tag && e.NamespaceURI() == namespace
}

// child returns the first child of that name, or nil. e may be nil.
func child(e *etree.Element, namespace, tag string) *etree.Element {
	if e == nil {
		return nil
	}
	for c := range e.ChildElementsSeq() {
		if is(c, namespace, tag) {
			return c
		}
	}
	return nil
}

func setContent(e *etree.Element, tokens ...etree.Token) {
	for len(e.Child) > 0 {
		e.RemoveChildAt(len(e.Child) - 1)
	}
	for _, token := range tokens {
		e.AddChild(token)
	}
}

func addAlgorithm(parent *etree.Element, tag, algorithm string) {
	parent.CreateElement(tag).CreateAttr("Algorithm", algorithm)
}

// keyName returns the KeyName in an element's KeyInfo, or "".
func keyName(e *etree.Element) string {
	if name := child(child(e, nsSignature, "KeyInfo"), nsSignature, "KeyName"); name != nil {
		return strings.TrimSpace(text(name))
	}
	return ""
}
