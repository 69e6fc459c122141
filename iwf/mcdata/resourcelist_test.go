package mcdata

import "testing"

func listsWith(content string) string {
	return `<resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists">` + content + "</resource-lists>"
}

var resourceLists = []struct {
	name, xml string
	plain     bool
	want      []string
}{
	{"two entries", listsWith(`<list><entry uri="sip:a@x"/><entry uri="tel:1"/></list>`), true, []string{"sip:a@x", "tel:1"}},
	{"no entry", listsWith("<list></list>"), true, nil},
	{
		"indented, with copy control",
		listsWith("\n <list name=\"n\" xmlns:c=\"urn:c\">\n  <entry c:copyControl=\"to\" uri=\"sip:a@x\" c:uri=\"no\" />\n </list>\n"),
		true, []string{"sip:a@x"},
	},
	{
		"nested lists and display names",
		listsWith(`<list><entry uri='a'><display-name>A</display-name></entry><list><entry uri="b&amp;c"/></list></list><list><entry uri="d"/></list>`),
		false, []string{"a", "b&c", "d"},
	},
	{"a foreign entry", listsWith(`<list><entry xmlns="urn:other" uri="no"/><entry uri="a"/></list>`), false, []string{"a"}},
}

func TestParseResourceList(t *testing.T) {
	for _, tc := range resourceLists {
		t.Run(tc.name, func(t *testing.T) {
			parsesTo(t, ParseResourceList, []byte(tc.xml), tc.want)
			_, plain := scanResourceList([]byte(tc.xml))
			equal(t, plain, tc.plain)
		})
	}
	refuses(t, ParseResourceList, []byte(listsWith(`<list><entry/></list>`)), "has no uri")
	refuses(t, ParseResourceList, []byte(listsWith(`<list><entry uri="a"/><external anchor="b"/></list>`)), "<external> refers to another document")
	refuses(t, ParseResourceList, []byte(infoWith("")), "resource-lists: the root is <mcdatainfo>")
}

func TestMarshalResourceList(t *testing.T) {
	equal(t, string(MarshalResourceList("sip:a@x", `"&`)), xmlDeclaration+listsWith(`<list><entry uri="sip:a@x"/><entry uri="&#34;&amp;"/></list>`))
	s := newSource()
	for range trials {
		uris := []string{s.text(), s.text()}[:s.IntN(3)]
		parsesTo(t, ParseResourceList, MarshalResourceList(uris...), uris)
	}
}

func BenchmarkParseResourceList(b *testing.B) {
	benchmarkParser(b, ParseResourceList, MarshalResourceList("sip:1001@lmr.example.org"))
}
