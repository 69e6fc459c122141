package mcdata

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const utf8BOM = "\uFEFF"

// Numbers (MIBenum) from the IANA registry of character sets.
const (
	mibUTF8    = 106
	mibUCS2    = 1000
	mibUTF16BE = 1013
	mibUTF16LE = 1014
	mibUTF16   = 1015
	mibGB2312  = 2025

	mibLength = 2
)

var (
	utf16BE = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	utf16LE = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)

	charsetsByMIB = sync.OnceValue(func() map[uint16]encoding.Encoding { return indexCharsets(charmap.ISO8859_1.ID) })
)

// indexCharsets lists the character sets of x/text by number. Each tells its
// number as a type that is internal to x/text; the argument supplies that type.
func indexCharsets[MIB ~uint16](func() (MIB, string)) map[uint16]encoding.Encoding {
	ascii, _ := ianaindex.IANA.Encoding("US-ASCII")
	// Two sets that x/text has only as part of a larger one.
	index := map[uint16]encoding.Encoding{mibUCS2: utf16BE, mibGB2312: simplifiedchinese.GBK}
	for _, charset := range slices.Concat([]encoding.Encoding{ascii}, unicode.All, utf32.All, charmap.All,
		japanese.All, korean.All, simplifiedchinese.All, traditionalchinese.All) {
		if registered, ok := charset.(interface{ ID() (MIB, string) }); ok {
			if mib, unofficial := registered.ID(); unofficial == "" {
				index[uint16(mib)] = charset
			}
		}
	}
	return index
}

// charsetByName finds a character set by its IANA name or a common alias.
func charsetByName(name string) (encoding.Encoding, error) {
	if charset, err := ianaindex.IANA.Encoding(name); err == nil && charset != nil {
		return charset, nil
	}
	if charset, err := htmlindex.Get(name); err == nil {
		return charset, nil
	}
	return nil, errors.New("unknown character set")
}

// decodeCodedText reads a character set's number and then text in that set.
func decodeCodedText(data []byte) (string, error) {
	if len(data) < mibLength {
		return "", errors.New("no character set")
	}
	mib, data := uint16(bigEndian(data[:mibLength])), data[mibLength:]
	charset, ok := charsetsByMIB()[mib]
	if !ok {
		return "", fmt.Errorf("unknown character set (MIBenum %d)", mib)
	}
	switch mib {
	case mibUTF8, mibUCS2, mibUTF16BE, mibUTF16LE, mibUTF16:
		return decodeText(byteOrder(charset, data))
	}
	return decodeText(charset, data)
}

// byteOrder lets a byte-order mark overrule the assumed form of Unicode.
func byteOrder(assumed encoding.Encoding, data []byte) (encoding.Encoding, []byte) {
	switch {
	case bytes.HasPrefix(data, []byte{0xFE, 0xFF}):
		return utf16BE, data
	case bytes.HasPrefix(data, []byte{0xFF, 0xFE}):
		return utf16LE, data
	}
	return assumed, data
}

// decodeText converts text to UTF-8 and drops a byte-order mark.
func decodeText(charset encoding.Encoding, data []byte) (string, error) {
	if charset == unicode.UTF8 {
		if !utf8.Valid(data) {
			return "", errNotUTF8
		}
		return strings.TrimPrefix(string(data), utf8BOM), nil
	}
	text, err := charset.NewDecoder().Bytes(data)
	if err != nil || substituted(charset, text, data) {
		return "", fmt.Errorf("not valid %v", charset)
	}
	return strings.TrimPrefix(string(text), utf8BOM), nil
}

// substituted reports whether a decoder put U+FFFD in place of bad octets,
// which it does silently. The sender's own U+FFFD encodes back to what was sent.
func substituted(charset encoding.Encoding, text, data []byte) bool {
	if !bytes.Contains(text, []byte("\uFFFD")) {
		return false
	}
	again, err := charset.NewEncoder().Bytes(text)
	return err != nil || !bytes.HasSuffix(again, data) // an encoder may add a byte-order mark
}
