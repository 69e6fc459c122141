package mcdata

import (
	"fmt"
	"slices"

	"github.com/beevik/etree"
)

// maxKeptXML limits the unused elements of one mcdata-info body, in octets. Each
// repeats its namespaces, so together they can be far larger than the body.
const maxKeptXML = 64 << 10

// ParseInfo reads an mcdata-info body. Elements may come in any order, with or
// without their wrappers. Anything still encrypted gives ErrEncrypted.
func ParseInfo(b []byte) (Info, error) {
	if info, ok := scanInfo(b); ok {
		return info, nil
	}
	info, err := readInfo(b)
	if err != nil {
		return Info{}, fmt.Errorf("mcdata-info: %w", err)
	}
	return info, nil
}

// scanInfo reads a plain document that holds only elements which Info uses.
func scanInfo(b []byte) (info Info, ok bool) {
	fields := info.fields()
	s := newScanner(b, namespaceInfo, "mcdatainfo")
	s.open("mcdata-Params", "")
	for name, more := s.start(); more; name, more = s.start() {
		f := fieldNamed(fields[:], string(name))
		protection := s.attributes("type")
		if f == nil || !s.skip(">") || protection != nil && string(protection) != "Normal" {
			return Info{}, false
		}
		if f.wrapper != "" {
			s.open(f.wrapper, "")
		}
		s.require(f.set("", string(s.text())) == nil)
		if f.wrapper != "" {
			s.close(f.wrapper)
		}
		s.close(f.name)
	}
	s.close("mcdata-Params")
	s.close("mcdatainfo")
	return info, s.done()
}

func fieldNamed(fields []infoField, name string) *infoField {
	for i := range fields {
		if fields[i].name == name {
			return &fields[i]
		}
	}
	return nil
}

// infoReader fills an Info from a tree.
type infoReader struct {
	info Info
	kept int // octets in Other and OtherExt
}

func readInfo(b []byte) (Info, error) {
	root, err := parseXML(b, namespaceInfo, "mcdatainfo")
	if err != nil {
		return Info{}, err
	}
	var r infoReader
	fields := r.info.fields()
	for _, params := range find(root, namespaceInfo, "mcdata-Params") {
		for e := range params.ChildElementsSeq() {
			if err := r.parameter(e, &fields); err != nil {
				return Info{}, err
			}
		}
	}
	return r.info, nil
}

// parameter reads a child of mcdata-Params. Extensions count here too, since
// the procedures often leave their anyExt unsaid.
func (r *infoReader) parameter(e *etree.Element, fields *infoFields) error {
	if !is(e, namespaceInfo, "anyExt") {
		return r.element(e, fields[:], &r.info.Other)
	}
	for extension := range e.ChildElementsSeq() {
		if err := r.element(extension, fields[firstExtension:], &r.info.OtherExt); err != nil {
			return err
		}
	}
	return nil
}

// element stores an element in its field, or else keeps it among the others.
func (r *infoReader) element(e *etree.Element, fields []infoField, others *[]string) error {
	name := e.Tag
	if name == "mcdata-calling-user-identity" { // so in the prose, but not in the schema
		name = "mcdata-calling-user-id"
	}
	f := fieldNamed(fields, name)
	if f == nil || e.NamespaceURI() != namespaceInfo {
		return r.keep(e, others)
	}
	value, err := unwrap(e, wrapperURI, wrapperString, wrapperBoolean)
	if err != nil {
		return err
	}
	return f.set(name, value)
}

func (r *infoReader) keep(e *etree.Element, others *[]string) error {
	text := detach(e)
	if r.kept += len(text); r.kept > maxKeptXML {
		return fmt.Errorf("unknown elements are over the limit of %d octets", maxKeptXML)
	}
	at := len(*others)
	if is(e, namespaceInfo, "gw-mcdata-usage") { // the schema has it ahead of foreign elements
		at = 0
	}
	*others = slices.Insert(*others, at, text)
	return nil
}
