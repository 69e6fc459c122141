package mcdata

import "bytes"

// scanner reads the plain documents that come with every message, many times
// faster than a tree is built: ASCII, elements without prefixes, no references,
// comments or CDATA. It judges nothing. On anything else it gives up, and the
// tree's reading decides; fuzz targets hold the two equal.
type scanner struct {
	rest   []byte
	gaveUp bool
}

// newScanner returns a scanner that is within the root element.
func newScanner(b []byte, namespace, root string) scanner {
	s := scanner{rest: b, gaveUp: len(b) > maxXMLSize}
	if s.skip(`<?xml version="1.0"`) {
		_ = s.skip(` encoding="UTF-8"`) || s.skip(` encoding="utf-8"`)
		_ = s.skip(` standalone="yes"`) || s.skip(` standalone="no"`)
		s.space()
		s.require(s.skip("?>"))
	}
	s.require(string(s.open(root, "xmlns")) == namespace)
	return s
}

func (s *scanner) require(plain bool) { s.gaveUp = s.gaveUp || !plain }

// done reports whether the whole document was read, and was plain.
func (s *scanner) done() bool {
	s.space()
	return !s.gaveUp && len(s.rest) == 0
}

// skip consumes a literal if it comes next.
func (s *scanner) skip(literal string) bool {
	if s.gaveUp || len(s.rest) < len(literal) || string(s.rest[:len(literal)]) != literal {
		return false
	}
	s.rest = s.rest[len(literal):]
	return true
}

// class is a set of octets.
type class [256]bool

func classOf(has func(byte) bool) (set *class) {
	set = new(class)
	for c := range set {
		set[c] = has(byte(c))
	}
	return set
}

var (
	plainOctets = classOf(isPlain)
	spaceOctets = classOf(func(c byte) bool { return c == ' ' || c == '\n' || c == '\r' || c == '\t' })
	nameOctets  = classOf(func(c byte) bool {
		return c >= 'a' && c <= 'z' || c >= 'A' && c <= 'Z' || c >= '0' && c <= '9' || c == '-'
	})
)

// span consumes the octets of a class.
func (s *scanner) span(in *class) []byte {
	n, rest := 0, s.rest
	for n < len(rest) && in[rest[n]] {
		n++
	}
	s.rest = rest[n:]
	return rest[:n]
}

func (s *scanner) space() { s.span(spaceOctets) }

// name consumes a name without a prefix.
func (s *scanner) name() []byte {
	name := s.span(nameOctets)
	s.require(len(name) > 0 && name[0] >= 'A')
	return name
}

// text consumes a value and the white space around it.
func (s *scanner) text() []byte {
	s.space()
	text := bytes.TrimRight(s.span(plainOctets), " ")
	s.space()
	return text
}

// start consumes the beginning of a start tag, if one is next, and returns its
// name.
func (s *scanner) start() ([]byte, bool) {
	s.space()
	if bytes.HasPrefix(s.rest, []byte("</")) || !s.skip("<") {
		return nil, false
	}
	return s.name(), true
}

// attributes consumes those of a start tag and returns the value of one. Of the
// rest it passes over only those with a prefix, which change nothing here.
func (s *scanner) attributes(wanted string) (value []byte) {
	for count := 1; s.skip(" "); count++ {
		if s.space(); bytes.HasPrefix(s.rest, []byte("/")) || bytes.HasPrefix(s.rest, []byte(">")) {
			break
		}
		name, prefixed := s.name(), s.skip(":")
		if prefixed {
			s.name()
		}
		s.require(s.skip(`="`))
		text := s.span(plainOctets)
		s.require(s.skip(`"`) && count <= maxXMLAttributes && !bytes.Contains(text, []byte("@mc1-encrypt")))
		if !prefixed {
			s.require(string(name) == wanted)
			value = text
		}
	}
	return value
}

// open consumes a start tag and returns the value of one attribute.
func (s *scanner) open(element, attribute string) []byte {
	name, _ := s.start()
	value := s.attributes(attribute)
	s.require(string(name) == element && s.skip(">"))
	return value
}

// close consumes an end tag.
func (s *scanner) close(element string) {
	s.space()
	s.require(s.skip("</") && s.skip(element) && s.skip(">"))
}
