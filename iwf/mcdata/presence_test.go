package mcdata

import (
	"math"
	"testing"
	"time"
)

func presenceWith(content string) string {
	return `<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:mcdataPI10="urn:3gpp:ns:mcdataPresInfo:1.0" entity="sip:g@x">` + content + "</presence>"
}

func filterWith(includes string) string {
	return `<filter-set xmlns="urn:ietf:params:xml:ns:simple-filter"><ns-bindings>` +
		`<ns-binding prefix="pidf" urn="urn:ietf:params:xml:ns:pidf"/><ns-binding prefix="mcdataPI10" urn="urn:3gpp:ns:mcdataPresInfo:1.0"/>` +
		`</ns-bindings><filter id="f1"><what>` + includes + "</what></filter></filter-set>"
}

var twoUsers = Presence{Entity: "sip:g@x", PID: "p1", Tuples: []Tuple{
	{ID: "sip:a@x", Clients: []Client{{ID: "c1"}, {ID: "c2", Expires: sentAt.In(time.FixedZone("", 3600))}}},
	{ID: "sip:b@x"},
}}

func TestMarshalPresence(t *testing.T) {
	equal(t, string(twoUsers.Marshal()), xmlDeclaration+presenceWith(
		`<tuple id="sip:a@x"><status><mcdataPI10:affiliation client="c1"/><mcdataPI10:affiliation client="c2" expires="2027-01-15T08:00:00Z"/></status></tuple>`+
			`<tuple id="sip:b@x"><status></status></tuple><mcdataPI10:p-id>p1</mcdataPI10:p-id>`))
}

func TestParsePresence(t *testing.T) {
	for _, expires := range []string{"2027-01-15T08:00:00Z", "2027-01-15T03:00:00.000-05:00", "2027-01-15T08:00:00"} {
		parsesTo(t, ParsePresence, []byte(`<p:presence xmlns:p="urn:ietf:params:xml:ns:pidf" xmlns="urn:3gpp:ns:mcdataPresInfo:1.0" entity="sip:g@x">
			<p:p-id>foreign</p:p-id> <p-id> p1 </p-id>
			<p:tuple id="sip:a@x"><p:status><p:basic>open</p:basic>
				<affiliation client="c1"/> <p:affiliation client="foreign"/> <affiliation expires="`+expires+`" client="c2"/>
			</p:status></p:tuple>
			<p:tuple id="sip:b@x"/></p:presence>`), twoUsers)
	}
	for xml, cause := range map[string]string{
		`<presence xmlns="urn:ietf:params:xml:ns:pidf"/>`: "has no entity",
		presenceWith("<tuple/>"):                          "has no id",
		presenceWith(`<tuple id="a"><status><mcdataPI10:affiliation expires="soon"/></status></tuple>`): `expires="soon" is not a date`,
	} {
		refuses(t, ParsePresence, []byte(xml), cause)
	}
}

func TestPresenceSurvivesARoundTrip(t *testing.T) {
	s := newSource()
	for range trials {
		p := Presence{Entity: s.text(), PID: maybe(s, s.text())}
		for range s.IntN(3) {
			expires := maybe(s, time.Unix(sentAt.Unix()+s.Int64N(math.MaxUint32+1), 0))
			p.Tuples = append(p.Tuples, Tuple{s.text(), []Client{{s.text(), expires}, {maybe(s, s.text()), expires}}[:s.IntN(3)]})
		}
		parsesTo(t, ParsePresence, p.Marshal(), p)
	}
}

func TestFilter(t *testing.T) {
	for user, literal := range map[string]string{
		"sip:a@x":       `"sip:a@x"`,
		"sip:o'b&c@x":   `"sip:o&#39;b&amp;c@x"`,
		`a"]`:           `&#39;a&#34;]&#39;`,
		`a"b'`:          `concat(&#34;a&#34;,&#39;&#34;&#39;,&#34;b&#39;&#34;)`,
		`/tuple[@id=a]`: `"/tuple[@id=a]"`,
	} {
		xml := xmlDeclaration + filterWith("<include>//pidf:presence/pidf:tuple[@id="+literal+"]</include>")
		equal(t, string(MarshalFilter(user)), xml)
		parsesTo(t, ParseFilter, []byte(xml), user)
	}
	parsesTo(t, ParseFilter, []byte(filterWith(`<include>//p:presence/m:p-id</include><include type="xpath">
		/p:presence/p:tuple[ @id = 'sip:a@x' ]/p:status </include>`)), "sip:a@x")
	for includes, cause := range map[string]string{
		"": "no <include> selects",
		`<include>//tuple[@id="a" or @id="b"]</include>`:         "no <include> selects",
		`<include>//tuple[@id="a"] | //tuple[@id="b"]</include>`: "more than one user",
	} {
		refuses(t, ParseFilter, []byte(filterWith(includes)), cause)
	}
	s := newSource()
	for range trials {
		user := s.text()
		parsesTo(t, ParseFilter, MarshalFilter(user), user)
	}
}

// What is read can be written, and then reads the same.
func FuzzXMLBodies(f *testing.F) {
	f.Add(twoUsers.Marshal())
	f.Add(MarshalFilter(`a"b'`))
	f.Add(MarshalLocationInfo(Location{1, -2}))
	f.Add(MarshalResourceList("a&b"))
	f.Fuzz(func(t *testing.T, b []byte) {
		if p, err := ParsePresence(b); err == nil {
			parsesTo(t, func(b []byte) (string, error) {
				again, err := ParsePresence(b)
				return string(again.Marshal()), err
			}, p.Marshal(), string(p.Marshal())) // which drops parts of a second
		}
		if user, err := ParseFilter(b); err == nil {
			parsesTo(t, ParseFilter, MarshalFilter(user), user)
		}
		if l, err := ParseLocationInfo(b); err == nil && l != nil {
			parsesTo(t, ParseLocationInfo, MarshalLocationInfo(*l), l)
		}
		if uris, err := ParseResourceList(b); err == nil {
			parsesTo(t, ParseResourceList, MarshalResourceList(uris...), uris)
		}
	})
}
