package rig

import (
	"fmt"
	"html"
	"strings"
)

// Forever is the Expires of an affiliation.
const Forever = "4294967295"

// Presence is a PIDF body in the form that servers exchange: Entity is the group.
type Presence struct {
	Entity string  `xml:"entity,attr"`
	Tuples []Tuple `xml:"tuple"`
	PID    string  `xml:"urn:3gpp:ns:mcdataPresInfo:1.0 p-id"`
}

// Tuple is a user with the clients that are affiliated.
type Tuple struct {
	User    string   `xml:"id,attr"`
	Clients []Client `xml:"status>affiliation"`
}

// Client is an affiliation element.
type Client struct {
	ID      string `xml:"client,attr"`
	Expires string `xml:"expires,attr"`
}

// Affiliated returns the presence of one user in a group. With no clients it is a deaffiliation.
func Affiliated(group, user string, clients ...string) Presence {
	tuple := Tuple{User: user}
	for _, id := range clients {
		tuple.Clients = append(tuple.Clients, Client{ID: id})
	}
	return Presence{Entity: group, Tuples: []Tuple{tuple}}
}

// Part returns the body.
func (p Presence) Part() Part {
	var tuples strings.Builder
	for _, tuple := range p.Tuples {
		fmt.Fprintf(&tuples, `<tuple%s><status>`, attribute("id", tuple.User))
		for _, client := range tuple.Clients {
			fmt.Fprintf(&tuples, `<mc:affiliation%s%s/>`, attribute("client", client.ID), attribute("expires", client.Expires))
		}
		tuples.WriteString(`</status></tuple>`)
	}
	return xmlPart(TypePIDF, `<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:mc="urn:3gpp:ns:mcdataPresInfo:1.0"%s>%s%s</presence>`,
		attribute("entity", p.Entity), &tuples, plain("mc:p-id", p.PID))
}

func attribute(name, value string) string {
	if value == "" {
		return ""
	}
	return " " + name + `="` + html.EscapeString(value) + `"`
}

// Presence returns the PIDF body.
func (m *Message) Presence() Presence { return decodeXML[Presence](m, TypePIDF) }

// Publish affiliates a user's clients to a group of the gateway or, with none, deaffiliates the user.
func Publish(group, user string, clients ...string) *Message {
	m := presenceRequest("PUBLISH", group, user, Affiliated(group, user, clients...).Part())
	if len(clients) == 0 {
		m.Set("Expires", "0")
	}
	return m
}

// Subscribe asks for a user's affiliation to a group of the gateway.
func Subscribe(group, user string) *Message {
	filter := xmlPart(TypeFilter, `<filter-set xmlns="urn:ietf:params:xml:ns:simple-filter"><ns-bindings>`+
		`<ns-binding prefix="pidf" urn="urn:ietf:params:xml:ns:pidf"/></ns-bindings><filter id="f1"><what>`+
		`<include>//pidf:presence/pidf:tuple[@id="%s"]</include></what></filter></filter-set>`, html.EscapeString(user))
	return presenceRequest("SUBSCRIBE", group, user, filter).Set("Accept", TypePIDF)
}

func presenceRequest(method, group, user string, body Part) *Message {
	return Request(method, ControllingPSI, Info{RequestURI: group, CallingUser: user}.Part(), body).
		Set("P-Asserted-Service", ICSI).Set("Event", "presence").Set("Expires", Forever)
}

// Notify returns a NOTIFY in the dialog of a SUBSCRIBE that a Peer received.
func Notify(subscribe *Message, sequence int, presence Presence) *Message {
	_, contact, _ := strings.Cut(subscribe.Header("Contact"), "<")
	contact, _, _ = strings.Cut(contact, ">")
	from, _, _ := strings.Cut(subscribe.Header("To"), ";tag=")
	return Request("NOTIFY", contact, presence.Part()).
		Set("From", from+";tag="+PeerTag).Set("To", subscribe.Header("From")).
		Set("Call-ID", subscribe.Header("Call-ID")).Set("CSeq", fmt.Sprintf("%d NOTIFY", sequence)).
		Set("Event", "presence").Set("Subscription-State", "active;expires="+Forever)
}
