package mcdata

import (
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

func declaring(charset string) string { return `<?xml version="1.0" encoding="` + charset + `"?>` }

func TestXMLInAnyEncoding(t *testing.T) {
	for name, tc := range map[string]struct {
		prolog  string
		charset encoding.Encoding
	}{
		"UTF-8 with a mark":         {utf8BOM + declaring("UTF-8"), unicode.UTF8},
		"UTF-16LE with a mark":      {utf8BOM + declaring("UTF-16"), utf16LE},
		"UTF-16BE with a mark only": {utf8BOM, utf16BE},
		"UTF-16LE without a mark":   {declaring("UTF-16LE"), utf16LE},
		"UTF-16BE without a mark":   {declaring("UTF-16"), utf16BE},
		"a mark against the text":   {utf8BOM + declaring("ISO-8859-1"), utf16LE},
		"UTF-16 in name only":       {declaring("utf-16"), unicode.UTF8},
		"UTF-8 by an alias":         {declaring("utf8"), unicode.UTF8},
		"Latin-1":                   {declaring("ISO-8859-1"), charmap.ISO8859_1},
		"Latin-1 declared twice":    {declaring("latin1") + declaring("latin1"), charmap.ISO8859_1},
		"code page 850":             {declaring("IBM850"), charmap.CodePage850},
	} {
		t.Run(name, func(t *testing.T) {
			b, err := tc.charset.NewEncoder().Bytes([]byte(tc.prolog + infoWith("<mc-org>Malmö</mc-org>")))
			if err != nil {
				t.Fatal(err)
			}
			parsesTo(t, ParseInfo, b, Info{Organization: "Malmö"})
		})
	}
}

func TestBadXMLNamesTheCause(t *testing.T) {
	good := infoWith(callerA)
	var attributes string
	for i := range maxXMLAttributes {
		attributes += fmt.Sprintf(` xmlns:p%d="u"`, i)
	}
	for _, tc := range []struct{ xml, cause string }{
		{"", "0 root elements"},
		{"hello", "0 root elements"},
		{good + good, "2 root elements"},
		{good + "x", "text outside the root"},
		{good[:len(good)-1], "unexpected EOF"},
		{infoRoot, "tags do not match"},
		{infoWith("<a></b>"), "tags do not match"},
		{infoWith("<mc-org>&nbsp;</mc-org>"), "entity"},
		{infoWith("<mc-org>\xf6</mc-org>"), "invalid UTF-8"},
		{infoWith("<x:alert-ind>true</x:alert-ind>"), "prefix of <x:alert-ind> is not declared"},
		{`<!DOCTYPE mcdatainfo [<!ENTITY a "b">]>` + good, "DOCTYPE"},
		{declaring("klingon") + good, "unknown character set"},
		{"\xff\xfe<\x00a", "not valid UTF-16LE"},
		{"<mcdatainfo/>", `in namespace ""`},
		{strings.ReplaceAll(good, "mcdatainfo", "mcpttinfo"), "the root is <mcpttinfo>"},
		{infoWith(strings.Repeat("<a>", maxXMLDepth)), "nested deeper than 32"},
		{strings.Replace(good, ">", attributes+">", 1), "more than 64 attributes"},
		{good + strings.Repeat(" ", maxXMLSize), "over the limit of 1048576"},
	} {
		refuses(t, ParseInfo, []byte(tc.xml), tc.cause)
	}
}
