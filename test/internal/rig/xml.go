package rig

import (
	"encoding/xml"
	"fmt"
	"html"
	"strings"
)

// Media types and services.
const (
	TypeInfo         = "application/vnd.3gpp.mcdata-info+xml"
	TypeSignalling   = "application/vnd.3gpp.mcdata-signalling"
	TypePayload      = "application/vnd.3gpp.mcdata-payload"
	TypeInterworking = "application/vnd.3gpp.interworking-data"
	TypeResourceList = "application/resource-lists+xml"
	TypeLocation     = "application/vnd.3gpp.mcdata-location-info+xml"
	TypePIDF         = "application/pidf+xml"
	TypeFilter       = "application/simple-filter+xml"

	ICSI    = "urn:urn-7:3gpp-service.ims.icsi.mcdata"
	ICSISDS = ICSI + ".sds"
	ICSIFD  = ICSI + ".fd"
)

// Service sets Accept-Contact and P-Asserted-Service for an ICSI.
func (m *Message) Service(icsi string) *Message {
	return m.Set("Accept-Contact", AcceptContact(icsi)...).Set("P-Asserted-Service", icsi)
}

// AcceptContact returns the two values that ask for an ICSI (TS 29.582 6.2.4.1).
func AcceptContact(icsi string) []string {
	return []string{
		"*;+g.3gpp.mcdata" + strings.TrimPrefix(icsi, ICSI) + ";require;explicit",
		`*;+g.3gpp.icsi-ref="` + strings.ReplaceAll(icsi, ":", "%3A") + `";require;explicit`,
	}
}

// Info is an mcdata-info body. Empty fields are absent; indications are "true" or "false".
type Info struct {
	RequestType   string `xml:"mcdata-Params>request-type"`
	RequestURI    string `xml:"mcdata-Params>mcdata-request-uri>mcdataURI"`
	CallingUser   string `xml:"mcdata-Params>mcdata-calling-user-id>mcdataURI"`
	CallingGroup  string `xml:"mcdata-Params>mcdata-calling-group-id>mcdataURI"`
	Alert         string `xml:"mcdata-Params>alert-ind>mcdataBoolean"`
	OriginatedBy  string `xml:"mcdata-Params>originated-by>mcdataURI"`
	ClientID      string `xml:"mcdata-Params>mcdata-client-id>mcdataString"`
	ControllerPSI string `xml:"mcdata-Params>mcdata-controller-psi>mcdataURI"`
	Emergency     string `xml:"mcdata-Params>anyExt>emergency-ind"`
	AlertReceived string `xml:"mcdata-Params>anyExt>alert-ind-rcvd"`
	Organization  string `xml:"mcdata-Params>anyExt>mc-org"`
	ExtensionType string `xml:"mcdata-Params>anyExt>request-type"`
}

// Part returns the body.
func (i Info) Part() Part {
	extensions := plain("emergency-ind", i.Emergency) + plain("alert-ind-rcvd", i.AlertReceived) +
		plain("mc-org", i.Organization) + plain("request-type", i.ExtensionType)
	parameters := plain("request-type", i.RequestType) +
		wrapped("mcdata-request-uri", "mcdataURI", i.RequestURI) +
		wrapped("mcdata-calling-user-id", "mcdataURI", i.CallingUser) +
		wrapped("mcdata-calling-group-id", "mcdataURI", i.CallingGroup) +
		wrapped("alert-ind", "mcdataBoolean", i.Alert) +
		wrapped("originated-by", "mcdataURI", i.OriginatedBy) +
		wrapped("mcdata-client-id", "mcdataString", i.ClientID) +
		wrapped("mcdata-controller-psi", "mcdataURI", i.ControllerPSI) +
		element("anyExt", "", extensions)
	return xmlPart(TypeInfo, `<mcdatainfo xmlns="urn:3gpp:ns:mcdataInfo:1.0"><mcdata-Params>%s</mcdata-Params></mcdatainfo>`, parameters)
}

func xmlPart(mediaType, format string, args ...any) Part {
	return Part{mediaType, fmt.Appendf([]byte(xml.Header), format, args...)}
}

func element(name, attributes, content string) string {
	if content == "" {
		return ""
	}
	return "<" + name + attributes + ">" + content + "</" + name + ">"
}

func plain(name, value string) string { return element(name, "", html.EscapeString(value)) }

func wrapped(name, wrapper, value string) string {
	return element(name, ` type="Normal"`, plain(wrapper, value))
}

// decodeXML leaves the value empty if the part is missing or not well formed.
func decodeXML[V any](m *Message, mediaType string) (value V) {
	if err := xml.Unmarshal(m.Part(mediaType), &value); err != nil {
		return *new(V)
	}
	return value
}

// Info returns the mcdata-info body.
func (m *Message) Info() Info { return decodeXML[Info](m, TypeInfo) }

// EditInfo changes the mcdata-info body.
func (m *Message) EditInfo(edit func(*Info)) *Message {
	info := m.Info()
	edit(&info)
	return m.SetPart(TypeInfo, info.Part().Body)
}

// ResourceList returns a body that lists users.
func ResourceList(uris ...string) Part {
	var entries strings.Builder
	for _, uri := range uris {
		fmt.Fprintf(&entries, `<entry uri="%s"/>`, html.EscapeString(uri))
	}
	return xmlPart(TypeResourceList, `<resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists"><list>%s</list></resource-lists>`, &entries)
}

// Target returns the entries of the resource list, joined by spaces.
func (m *Message) Target() string {
	var uris []string
	for _, entry := range decodeXML[struct {
		Entries []struct {
			URI string `xml:"uri,attr"`
		} `xml:"urn:ietf:params:xml:ns:resource-lists list>entry"`
	}](m, TypeResourceList).Entries {
		uris = append(uris, entry.URI)
	}
	return strings.Join(uris, " ")
}

// Coordinate is a position in the three octets of TS 23.032, as numbers.
type Coordinate struct {
	Longitude int `xml:"Report>CurrentLocation>CurrentCoordinate>longitude>threebytes"`
	Latitude  int `xml:"Report>CurrentLocation>CurrentCoordinate>latitude>threebytes"`
}

// Part returns the location body of an alert.
func (c Coordinate) Part() Part {
	return xmlPart(TypeLocation, `<location-info xmlns="urn:3gpp:ns:mcdataLocationInfo:1.0"><Report ReportType="Emergency">`+
		`<CurrentLocation><CurrentCoordinate>%s%s</CurrentCoordinate></CurrentLocation></Report></location-info>`,
		wrapped("longitude", "threebytes", fmt.Sprint(c.Longitude)), wrapped("latitude", "threebytes", fmt.Sprint(c.Latitude)))
}

// Coordinate returns the position of the location body.
func (m *Message) Coordinate() Coordinate { return decodeXML[Coordinate](m, TypeLocation) }

// Alert returns an emergency MESSAGE (clause 18): an alert, a cancellation or a receipt, as info says.
func Alert(psi string, info Info, more ...Part) *Message {
	return Request("MESSAGE", psi, append([]Part{info.Part()}, more...)...).Service(ICSI)
}
