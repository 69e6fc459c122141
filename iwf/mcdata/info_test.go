package mcdata

import (
	"errors"
	"strings"
	"testing"
)

const (
	infoRoot = `<mcdatainfo xmlns="urn:3gpp:ns:mcdataInfo:1.0">`
	callerA  = `<mcdata-calling-user-id type="Normal"><mcdataURI>sip:a@x</mcdataURI></mcdata-calling-user-id>`
)

func infoWith(params string) string {
	return infoRoot + "<mcdata-Params>" + params + "</mcdata-Params></mcdatainfo>"
}

var groupSDSInfo = Info{
	RequestType: RequestGroupSDS, RequestURI: "sip:fire@mcx.example.org", CallingUser: "sip:1001@lmr.example.org",
	ClientID: "urn:uuid:c0c1c2c3-c4c5-c6c7-c8c9-cacbcccdcecf",
}

// infos are the forms in which peers write; plain ones must not need a tree.
var infos = []struct {
	name, xml string
	plain     bool
	want      Info
}{
	{"our own", string(groupSDSInfo.Marshal()), true, groupSDSInfo},
	{"no declaration", infoWith(callerA), true, Info{CallingUser: "sip:a@x"}},
	{
		"indented, out of order, with no type",
		`<?xml version="1.0" encoding="utf-8" standalone="yes" ?>` + "\r\n" +
			`<mcdatainfo xmlns:xsi="urn:xsi" xmlns="urn:3gpp:ns:mcdataInfo:1.0" xsi:schemaLocation="a b">` + "\r\n <mcdata-Params>\r\n" +
			"  <mcdata-request-uri>\r\n   <mcdataURI>\r\n\ttel:+15555550100 </mcdataURI>\r\n  </mcdata-request-uri>\r\n" +
			"  <request-type>group-sds</request-type>\r\n </mcdata-Params>\r\n</mcdatainfo>\r\n",
		true, Info{RequestType: RequestGroupSDS, RequestURI: "tel:+15555550100"},
	},
	{
		"flags as digits, extensions outside anyExt",
		infoWith(`<alert-ind><mcdataBoolean>1</mcdataBoolean></alert-ind><emergency-ind>0</emergency-ind>`),
		true, Info{Alert: new(true), Emergency: new(false)},
	},
	{"a repeat that agrees", infoWith(callerA + callerA), true, Info{CallingUser: "sip:a@x"}},
	{"no parameters", infoRoot + "</mcdatainfo>", false, Info{}},
	{"no wrapper", infoWith(`<originated-by>sip:a@x</originated-by><alert-ind>False</alert-ind>`), false, Info{OriginatedBy: "sip:a@x", Alert: new(false)}},
	{
		"wrappers that the schema does not have there",
		infoWith(`<mcdata-client-id><mcdataURI>c</mcdataURI></mcdata-client-id><anyExt><alert-ind-rcvd><mcdataBoolean>true</mcdataBoolean></alert-ind-rcvd></anyExt>`),
		false, Info{ClientID: "c", AlertReceived: new(true)},
	},
	{"the name in the prose", infoWith(strings.ReplaceAll(callerA, "user-id", "user-identity")), false, Info{CallingUser: "sip:a@x"}},
	{"references, comments and CDATA", infoWith(`<mc-org>A&amp;<!-- c -->&#66;<![CDATA[<C>]]></mc-org>`), false, Info{Organization: "A&B<C>"}},
	{
		"prefixes, and a foreign element of the same name",
		`<m:mcdatainfo xmlns:m="urn:3gpp:ns:mcdataInfo:1.0" xmlns="urn:other"><m:mcdata-Params>` +
			`<request-type>no</request-type><m:request-type>notify</m:request-type></m:mcdata-Params></m:mcdatainfo>`,
		false, Info{RequestType: RequestNotify, Other: []string{`<request-type xmlns="urn:other">no</request-type>`}},
	},
	{
		"unused elements",
		`<mcdatainfo xmlns="urn:3gpp:ns:mcdataInfo:1.0" xmlns:v="urn:v" xmlns:w="urn:w" xmlns:unused="urn:u"><mcdata-Params>` +
			`<anyExt><request-type>Interworking Security Data message</request-type></anyExt>` +
			`<v:a w:b="1" nobody:c="2" xml:lang="en"><d>&#13;&lt;</d></v:a><gw-mcdata-usage>true</gw-mcdata-usage></mcdata-Params></mcdatainfo>`,
		false, Info{
			Other: []string{
				`<gw-mcdata-usage xmlns="urn:3gpp:ns:mcdataInfo:1.0">true</gw-mcdata-usage>`,
				`<v:a w:b="1" xml:lang="en" xmlns:v="urn:v" xmlns:w="urn:w" xmlns="urn:3gpp:ns:mcdataInfo:1.0"><d>&#xD;&lt;</d></v:a>`,
			},
			OtherExt: []string{`<request-type xmlns="urn:3gpp:ns:mcdataInfo:1.0">Interworking Security Data message</request-type>`},
		},
	},
	{"an element in no namespace", infoWith(`<mc-org xmlns="">x</mc-org>`), false, Info{Other: []string{`<mc-org xmlns="">x</mc-org>`}}},
}

func TestParseInfo(t *testing.T) {
	for _, tc := range infos {
		t.Run(tc.name, func(t *testing.T) {
			parsesTo(t, ParseInfo, []byte(tc.xml), tc.want)
			parsesTo(t, readInfo, []byte(tc.xml), tc.want)
			parsesTo(t, ParseInfo, tc.want.Marshal(), tc.want)
			_, plain := scanInfo([]byte(tc.xml))
			equal(t, plain, tc.plain)
		})
	}
}

func TestInfoIsWrittenInSchemaOrder(t *testing.T) {
	info := Info{"rt", "ru", "cu", "cp", "cg", "ob", "ci", "psi", "at", "<&>\x01", new(true), new(true), new(false), []string{"<o/>"}, []string{"<x/>"}}
	equal(t, string(info.Marshal()), xmlDeclaration+infoWith(
		`<mcdata-access-token type="Normal"><mcdataString>at</mcdataString></mcdata-access-token>`+
			`<request-type>rt</request-type>`+
			`<mcdata-request-uri type="Normal"><mcdataURI>ru</mcdataURI></mcdata-request-uri>`+
			`<mcdata-calling-user-id type="Normal"><mcdataURI>cu</mcdataURI></mcdata-calling-user-id>`+
			`<mcdata-called-party-id type="Normal"><mcdataURI>cp</mcdataURI></mcdata-called-party-id>`+
			`<mcdata-calling-group-id type="Normal"><mcdataURI>cg</mcdataURI></mcdata-calling-group-id>`+
			`<alert-ind type="Normal"><mcdataBoolean>true</mcdataBoolean></alert-ind>`+
			`<originated-by type="Normal"><mcdataURI>ob</mcdataURI></originated-by>`+
			`<mcdata-client-id type="Normal"><mcdataString>ci</mcdataString></mcdata-client-id>`+
			`<mcdata-controller-psi type="Normal"><mcdataURI>psi</mcdataURI></mcdata-controller-psi>`+
			`<o/><anyExt><emergency-ind>false</emergency-ind><alert-ind-rcvd>true</alert-ind-rcvd>`+
			"<mc-org>&lt;&amp;&gt;\uFFFD</mc-org><x/></anyExt>"))
}

func TestBadInfo(t *testing.T) {
	for params, cause := range map[string]string{
		`<alert-ind><mcdataBoolean>yes</mcdataBoolean></alert-ind>`:       "<alert-ind> is neither true nor false",
		`<anyExt><emergency-ind/></anyExt>`:                               "<emergency-ind> is neither",
		`<alert-ind>true</alert-ind><alert-ind>0</alert-ind>`:             "<alert-ind> is given twice",
		callerA + strings.Replace(callerA, "a@x", "b@x", 1):               "given twice",
		`<mcdata-request-uri><mcpttURI>a</mcpttURI></mcdata-request-uri>`: "holds <mcpttURI> in place of a value",
		strings.Repeat("<a/>", 2000):                                      "unknown elements are over the limit",
	} {
		refuses(t, ParseInfo, []byte(infoWith(params)), cause)
	}
}

func TestEncryptedContentIsNeverTakenForAValue(t *testing.T) {
	const uri = "sip:AA==;iv=AA==;key-id=AA==;alg=128-aes-gcm@mc1-encrypted.3gppnetwork.org"
	errs := make([]error, 7)
	_, errs[0] = ParseInfo([]byte(infoWith(strings.Replace(callerA, "Normal", "Encrypted", 1))))
	_, errs[1] = ParseInfo([]byte(infoWith(`<anyExt><functional-alias-URI type="Encrypted"/></anyExt>`)))
	_, errs[2] = ParseInfo([]byte(infoWith(`<alert-ind><EncryptedData xmlns="http://www.w3.org/2001/04/xmlenc#"/></alert-ind>`)))
	_, errs[3] = ParseResourceList(MarshalResourceList(uri))
	_, errs[4] = ParseResourceList(MarshalResourceList(strings.Replace(uri, "encrypted", "encryption", 1)))
	_, errs[5] = ParsePresence(Presence{Entity: uri}.Marshal())
	_, errs[6] = ParseLocationInfo([]byte(locationWith(`<longitude type="Encrypted"/>`)))
	for i, err := range errs {
		if !errors.Is(err, ErrEncrypted) {
			t.Errorf("case %d: %v", i, err)
		}
	}
}

func TestInfoSurvivesARoundTrip(t *testing.T) {
	s := newSource()
	text := func() string { return maybe(s, s.text()) }
	flag := func() *bool { return maybe(s, new(s.flip())) }
	for range trials {
		info := Info{text(), text(), text(), text(), text(), text(), text(), text(), text(), text(), flag(), flag(), flag(), nil, nil}
		parsesTo(t, ParseInfo, info.Marshal(), info)
	}
}

// What is read, unused elements too, is written as XML that reads the same.
func FuzzInfo(f *testing.F) {
	for _, tc := range infos {
		f.Add([]byte(tc.xml))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		info, err := ParseInfo(b)
		if err != nil {
			return
		}
		again, err := ParseInfo(info.Marshal())
		if err != nil && !strings.Contains(err.Error(), "attributes") { // declarations add to them
			t.Fatal(err)
		}
		if err == nil {
			equal(t, again, info)
		}
	})
}

func BenchmarkParseInfo(b *testing.B)     { benchmarkParser(b, ParseInfo, groupSDSInfo.Marshal()) }
func BenchmarkParseInfoTree(b *testing.B) { benchmarkParser(b, readInfo, groupSDSInfo.Marshal()) }

func BenchmarkMarshalInfo(b *testing.B) {
	b.ReportAllocs()
	for b.Loop() {
		groupSDSInfo.Marshal()
	}
}
