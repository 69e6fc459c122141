package mcdata

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/beevik/etree"
	"golang.org/x/text/encoding/unicode"
)

// Limits on an XML body.
const (
	maxXMLSize       = 1 << 20 // octets; a NOTIFY for some 5,000 members
	maxXMLDepth      = 32
	maxXMLAttributes = 64 // of one element
)

const (
	xmlSpace            = " \t\r\n"
	namespaceEncryption = "http://www.w3.org/2001/04/xmlenc#"
)

// parseXML reads a document whose root must have that namespace and name.
func parseXML(b []byte, namespace, name string) (*etree.Element, error) {
	doc, err := readDocument(b)
	if err == nil {
		err = checkDocument(doc)
	}
	if err != nil {
		return nil, err
	}
	root := doc.Root()
	if !is(root, namespace, name) {
		return nil, fmt.Errorf("the root is <%.64s> in namespace %.64q, not <%s> in %q", root.Tag, root.NamespaceURI(), name, namespace)
	}
	return root, nil
}

func readDocument(b []byte) (*etree.Document, error) {
	if len(b) > maxXMLSize {
		return nil, fmt.Errorf("%d octets are over the limit of %d", len(b), maxXMLSize)
	}
	b, decoded, err := fromUnicode(b)
	if err != nil {
		return nil, err
	}
	doc := etree.NewDocument()
	doc.ReadSettings.MaxDepth = maxXMLDepth
	doc.ReadSettings.CharsetReader = func(name string, input io.Reader) (io.Reader, error) {
		// A declaration of UTF-16 that could be read as it stands is mistaken.
		if decoded || strings.HasPrefix(strings.ToLower(name), "utf-16") {
			return input, nil
		}
		decoded = true
		charset, err := charsetByName(name)
		if err != nil {
			return nil, err
		}
		return charset.NewDecoder().Reader(input), nil
	}
	switch err := doc.ReadFromBytes(b); {
	case errors.Is(err, etree.ErrMaxDepth):
		return nil, fmt.Errorf("elements are nested deeper than %d", maxXMLDepth)
	case errors.Is(err, etree.ErrXML):
		return nil, errors.New("broken XML: start and end tags do not match")
	case err != nil:
		return nil, fmt.Errorf("broken XML: %w", err)
	}
	return doc, nil
}

// fromUnicode converts a document to UTF-8 if its first octets give its
// encoding (XML 1.0 appendix F), and reports whether they did.
func fromUnicode(b []byte) ([]byte, bool, error) {
	charset, _ := byteOrder(nil, b)
	switch {
	case bytes.HasPrefix(b, []byte(utf8BOM)):
		charset = unicode.UTF8
	case bytes.HasPrefix(b, []byte("\x00<")):
		charset = utf16BE
	case bytes.HasPrefix(b, []byte("<\x00")):
		charset = utf16LE
	case charset == nil:
		return b, false, nil
	}
	text, err := decodeText(charset, b)
	return []byte(text), true, err
}

// checkDocument refuses what etree lets pass.
func checkDocument(doc *etree.Document) error {
	if err := checkElement(&doc.Element); err != nil {
		return err
	}
	if roots := len(doc.ChildElements()); roots != 1 {
		return fmt.Errorf("broken XML: %d root elements", roots)
	}
	if textOf(&doc.Element) != "" {
		return errors.New("broken XML: text outside the root element")
	}
	return nil
}

func checkElement(e *etree.Element) error {
	switch {
	case len(e.Attr) > maxXMLAttributes:
		return fmt.Errorf("<%.64s> has more than %d attributes", e.Tag, maxXMLAttributes)
	case e.Space != "" && e.NamespaceURI() == "":
		return fmt.Errorf("broken XML: the prefix of <%.64s> is not declared", e.FullTag())
	case isEncrypted(e):
		return fmt.Errorf("<%.64s>: %w", e.Tag, ErrEncrypted)
	}
	for _, token := range e.Child {
		switch child := token.(type) {
		case *etree.Directive:
			return errors.New("a DOCTYPE is not allowed")
		case *etree.Element:
			if err := checkElement(child); err != nil {
				return err
			}
		}
	}
	return nil
}

// isEncrypted reports whether an element or one of its URIs is encrypted (6.5.2).
func isEncrypted(e *etree.Element) bool {
	for _, a := range e.Attr {
		if isEncryptedURI(a.Value) {
			return true
		}
	}
	return attribute(e, "type") == "Encrypted" || is(e, namespaceEncryption, "EncryptedData")
}

// isEncryptedURI knows the host of TS 23.003 26.2 and that of TS 33.180's example.
func isEncryptedURI(uri string) bool {
	return strings.HasSuffix(uri, "@mc1-encrypted.3gppnetwork.org") || strings.HasSuffix(uri, "@mc1-encryption.3gppnetwork.org")
}

// is matches an element by namespace, where etree's own selectors go by prefix.
func is(e *etree.Element, namespace, name string) bool {
	return e.Tag == name && e.NamespaceURI() == namespace
}

// find returns the elements at the end of a path of names in one namespace.
func find(e *etree.Element, namespace string, path ...string) []*etree.Element {
	if len(path) == 0 {
		return []*etree.Element{e}
	}
	var found []*etree.Element
	for child := range e.ChildElementsSeq() {
		if is(child, namespace, path[0]) {
			found = append(found, find(child, namespace, path[1:]...)...)
		}
	}
	return found
}

// attribute returns the trimmed value of an attribute that has no prefix.
func attribute(e *etree.Element, name string) string {
	for _, a := range e.Attr {
		if a.Space == "" && a.Key == name {
			return strings.Trim(a.Value, xmlSpace)
		}
	}
	return ""
}

// textOf returns the trimmed text directly within an element.
func textOf(e *etree.Element) string {
	var text strings.Builder
	for _, token := range e.Child {
		if data, ok := token.(*etree.CharData); ok {
			text.WriteString(data.Data)
		}
	}
	return strings.Trim(text.String(), xmlSpace)
}

// unwrap returns the text of an element, which the schema puts within one of
// the wrappers and some peers do not.
func unwrap(e *etree.Element, wrappers ...string) (string, error) {
	for _, wrapper := range wrappers {
		if found := find(e, e.NamespaceURI(), wrapper); len(found) > 0 {
			return textOf(found[0]), nil
		}
	}
	if children := e.ChildElements(); len(children) > 0 {
		return "", fmt.Errorf("<%s> holds <%.64s> in place of a value", e.Tag, children[0].FullTag())
	}
	return textOf(e), nil
}
