package fleet

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"

	"example.org/lmr-iwf/lmr/setting"
)

const byteOrderMark = "\uFEFF"

// decode returns a file's text with "\n" for every line end. A byte-order mark
// outranks the encoding that was named.
func (l *List) decode(raw []byte, named string) (string, error) {
	if begins(raw, "PK\x03\x04", "\xd0\xcf\x11\xe0") {
		return "", errors.New("the file is a workbook: save its sheet as CSV UTF-8")
	}
	if named != "" {
		coding, err := encodingNamed(named)
		if err != nil {
			return "", err
		}
		if !begins(raw, byteOrderMark, "\xff\xfe", "\xfe\xff", "\x00\x00\xfe\xff") {
			return l.decodeAs(raw, named, coding)
		}
	}
	text, err := setting.DecodeText(raw)
	if err != nil {
		return "", fmt.Errorf("%w, or name its encoding", err)
	}
	if setting.AssumesCodePage(raw) {
		l.warn("the file is not UTF-8, so Windows-1252 was assumed: check the accented names, and name the encoding if they are wrong")
	}
	return text, nil
}

func (l *List) decodeAs(raw []byte, name string, coding encoding.Encoding) (string, error) {
	decoded, err := coding.NewDecoder().Bytes(raw)
	if err != nil {
		return "", fmt.Errorf("the file is not %s text: %w", name, err)
	}
	text, err := setting.DecodeText(decoded)
	if err != nil {
		return "", err
	}
	if bytes.Equal(raw, decoded) {
		return text, nil
	}
	// Decoders put U+FFFD in place of what they cannot read.
	if before, _, found := strings.Cut(text, string(utf8.RuneError)); found {
		return "", fmt.Errorf("line %d is not valid %s: name another encoding", 1+strings.Count(before, "\n"), name)
	}
	if utf8.Valid(raw) && bytes.IndexByte(raw, 0) < 0 {
		l.warn("the file was read as %s, but looks like UTF-8: check the accented names", name)
	}
	return text, nil
}

func encodingNamed(name string) (encoding.Encoding, error) {
	if coding, err := htmlindex.Get(name); err == nil {
		return coding, nil
	}
	// The web's list lacks the code pages of DOS.
	if coding, err := ianaindex.IANA.Encoding(name); err == nil && coding != nil {
		return coding, nil
	}
	return nil, fmt.Errorf("%.40q is not a known encoding: write one such as utf-8, windows-1250, cp850 or shift_jis", name)
}

func begins(raw []byte, marks ...string) bool {
	return slices.ContainsFunc(marks, func(mark string) bool { return bytes.HasPrefix(raw, []byte(mark)) })
}
