package mcdata

import (
	"iter"
	"strings"
	"unicode"
)

// splitUnquoted splits a header value at each separator outside quotes.
func splitUnquoted(value string, separator byte) iter.Seq[string] {
	return func(yield func(string) bool) {
		start, quoted := 0, false
		for i := 0; i < len(value); i++ {
			switch c := value[i]; {
			case c == '"':
				quoted = !quoted
			case c == '\\' && quoted:
				i++
			case c == separator && !quoted:
				if !yield(value[start:i]) {
					return
				}
				start = i + 1
			}
		}
		yield(value[start:])
	}
}

// parameter returns a header value's parameter of that name, unquoted.
func parameter(value, name string) (string, bool) {
	for field := range splitUnquoted(value, ';') {
		key, text, ok := strings.Cut(field, "=")
		if ok && strings.EqualFold(strings.TrimSpace(key), name) {
			return unquote(strings.TrimSpace(text)), true
		}
	}
	return "", false
}

// unquote returns the content of a quoted-string (RFC 3261 25.1), and any other
// text as it is.
func unquote(s string) string {
	if len(s) < 2 || s[0] != '"' || s[len(s)-1] != '"' {
		return s
	}
	s = s[1 : len(s)-1]
	if !strings.Contains(s, `\`) {
		return s
	}
	plain := make([]byte, 0, len(s))
	for i := 0; i < len(s); i++ {
		if s[i] == '\\' && i+1 < len(s) {
			i++
		}
		plain = append(plain, s[i])
	}
	return string(plain)
}

// oneLine makes text safe for a header: valid UTF-8 with no control characters.
func oneLine(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return -1
		}
		return r
	}, s)
}
