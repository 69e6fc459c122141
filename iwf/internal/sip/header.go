package sip

import "strings"

// Header is one header line.
type Header struct{ Name, Value string }

// Headers are header lines in their order. Names match whatever their case, and
// compact names are expanded on receipt.
type Headers []Header

// Get returns the value of the first line with a name, or "".
func (h Headers) Get(name string) string {
	for _, header := range h {
		if sameName(header.Name, name) {
			return header.Value
		}
	}
	return ""
}

// Values returns the value of each line with a name.
func (h Headers) Values(name string) []string {
	var values []string
	for _, header := range h {
		if sameName(header.Name, name) {
			values = append(values, header.Value)
		}
	}
	return values
}

// List returns the elements of a comma-separated header, over all its lines
// (RFC 3261 7.3.1). A comma within quotes or angle brackets separates nothing.
func (h Headers) List(name string) []string {
	var elements []string
	for _, header := range h {
		if !sameName(header.Name, name) {
			continue
		}
		for rest := header.Value; rest != ""; {
			var element string
			element, rest, _ = cutOutside(rest, ',')
			if element = strings.TrimSpace(element); element != "" {
				elements = append(elements, element)
			}
		}
	}
	return elements
}

func sameName(a, b string) bool { return len(a) == len(b) && (a == b || strings.EqualFold(a, b)) }

// fullName expands the compact header names that IANA has registered.
func fullName(name string) string {
	if len(name) != 1 {
		return name
	}
	names := [...]string{
		'a': "Accept-Contact", 'b': "Referred-By", 'c': "Content-Type", 'd': "Request-Disposition",
		'e': "Content-Encoding", 'f': "From", 'i': "Call-ID", 'j': "Reject-Contact", 'k': "Supported",
		'l': "Content-Length", 'm': "Contact", 'n': "Identity-Info", 'o': "Event", 'r': "Refer-To",
		's': "Subject", 't': "To", 'u': "Allow-Events", 'v': "Via", 'x': "Session-Expires", 'y': "Identity",
	}
	if lower := int(name[0] | 0x20); lower < len(names) && names[lower] != "" {
		return names[lower]
	}
	return name
}

// cutOutside is strings.Cut for a separator outside quotes and angle brackets.
func cutOutside(s string, separator byte) (before, after string, found bool) {
	var quoted, bracketed bool
	for i := 0; i < len(s); i++ {
		switch c := s[i]; {
		case quoted && c == '\\':
			i++
		case quoted:
			quoted = c != '"'
		case bracketed:
			bracketed = c != '>'
		case c == separator:
			return s[:i], s[i+1:], true
		default:
			quoted, bracketed = c == '"', c == '<'
		}
	}
	return s, "", false
}

// cutParam splits the first parameter off a semicolon-separated list.
func cutParam(params string) (name, value, rest string) {
	first, rest, _ := cutOutside(params, ';')
	name, value, _ = strings.Cut(first, "=")
	return strings.TrimSpace(name), strings.TrimSpace(value), rest
}

// param finds a parameter in a semicolon-separated list.
func param(params, want string) (value string, found bool) {
	for params != "" {
		var name string
		if name, value, params = cutParam(params); sameName(name, want) {
			return value, true
		}
	}
	return "", false
}

// inToken follows RFC 3261 25.1.
var inToken = func() (set [256]bool) {
	for _, c := range "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-.!%*_+`'~" {
		set[c] = true
	}
	return set
}()

func isToken(s string) bool {
	for i := range len(s) {
		if !inToken[s[i]] {
			return false
		}
	}
	return s != ""
}

// isLine reports whether text can stand in a header without ending it.
func isLine(s string) bool {
	return strings.IndexByte(s, '\r') < 0 && strings.IndexByte(s, '\n') < 0 && strings.IndexByte(s, 0) < 0
}
