package setting

import (
	"fmt"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func TestTextIsTheSameHoweverItIsSaved(t *testing.T) {
	const want = "id,name\n1001,Müller – €\n"
	for _, coding := range []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
	} {
		for _, lineEnd := range []string{"\n", "\r\n", "\r", "\r\r\n"} {
			raw, err := coding.NewEncoder().Bytes([]byte(strings.ReplaceAll(want, "\n", lineEnd)))
			if err != nil {
				t.Fatal(err)
			}
			got, err := DecodeText(raw)
			if got != want || err != nil || AssumesCodePage(raw) != (coding == charmap.Windows1252) {
				t.Errorf("%v, %q: got %q, %v, code page %t", coding, lineEnd, got, err, AssumesCodePage(raw))
			}
		}
	}
}

func TestDamagedTextIsRefused(t *testing.T) {
	for raw, want := range map[string]string{
		"\xef\xbb\xbfa\nM\xfcller":        "line 2 is not valid UTF-8",
		"\xff\xfea\x00\n\x00b":            "line 2 is not valid UTF-16",
		"\xff\xfe\x00\xd8a\x00":           "line 1 is not valid UTF-16",
		"Zürich\nM\xfcller":               "line 2 is not valid UTF-8",
		"a\n\xc8\xe2\xe0\xed":             "line 2 is in an unknown code page",
		"a\nb\n\x81":                      "line 3 is not valid Windows-1252",
		"PK\x03\x04\x14\x00\x00\x00\x08x": "not text",
	} {
		if _, err := DecodeText([]byte(raw)); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%q: %v", raw, err)
		}
	}
}

func FuzzDecodeText(f *testing.F) {
	for _, seed := range []string{"", "a\r\n", "\xff\xfea\x00", "\x00a\x00b", "\xfc"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		if text, _ := DecodeText(raw); !utf8.ValidString(text) || strings.ContainsAny(text, "\r\x00") {
			t.Errorf("got %q", text)
		}
	})
}
