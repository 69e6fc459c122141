package main

import (
	"fmt"
	"math/rand/v2"
	"time"

	"example.org/lmr-iwf/test/internal/rig"
)

// sender returns once the gateway has answered an item, and says whether it took it.
type sender func(label, fate) bool

// route is where a flow's items go, and by which wires.
type route struct {
	places []string
	wires  []*wire
}

func to(places ...string) route         { return route{places: places} }
func (r route) by(wires ...*wire) route { return route{r.places, wires} }

// addMessages adds a flow whose items meet one of the fates each.
func (w *world) addMessages(name string, r route, send sender, fates ...fate) {
	index := w.journal.open(name, r.places...)
	w.flows = append(w.flows, flow{
		name: name, wires: r.wires, progress: func() int { return w.journal.progress(index) },
		step: func(random *rand.Rand) {
			f := fates[random.IntN(len(fates))]
			if l := w.journal.begin(index, f); send(l, f) {
				w.journal.acknowledge(l)
			}
		},
	})
}

// texts sends an SDS as a request of one of the two forms, or as a copy for each of some radios.
func (s *server) texts(sds rig.SDS, form func(rig.SDS) *rig.Message, recipients ...string) sender {
	return func(l label, f fate) bool {
		m := rig.NewSDS(sds.From, "", l.String())
		m.Group, m.ClientID, m.Message = sds.Group, sds.ClientID, l.id()
		if f != taken {
			m.Options = []byte{rig.AskDelivery}
		}
		for _, m.To = range recipients {
			if !s.send(form(m), nil) {
				return false
			}
		}
		return true
	}
}

func (r *radioSide) texts(from, user, talkgroup int) sender {
	return func(l label, f fate) bool {
		frame := rig.Frame{Type: "message", Ref: l.String(), From: from, To: user, Talkgroup: talkgroup, Text: l.String()}
		if f != taken {
			frame.Report = []string{"delivered"}
		}
		return r.send(frame)
	}
}

func (w *world) addOneToOne() {
	state, county, metro := w.state.wire, w.county.wire, w.metro.wire
	participating, controlling := rig.SDS.ToParticipating, rig.SDS.ToControlling
	add := func(name string, r route, send sender) {
		w.addMessages(name, r, send, taken, taken, confirmed, confirmed, confirmed, silent, refused)
	}
	add("user to radio, participating", to(w.county.radio(1001)).by(county),
		w.state.texts(rig.SDS{From: rig.User(9001)}, participating, rig.CountyRadio(1001)))
	add("user to radio, controlling", to(w.metro.radio(2002)).by(metro),
		w.state.texts(rig.SDS{From: rig.User(9002)}, controlling, rig.MetroRadio(2002)))
	add("radio to user, participating", to(rig.User(9003)).by(county, state), w.county.texts(1003, 9003, 0))
	add("radio to radio", to(w.metro.radio(2004)).by(county, metro), w.county.texts(1004, 2004, 0))
	add("radio to user on UDP, controlling", to(ruralUser(8005)).by(metro), paced(w.metro.texts(2005, 8005, 0)))
	add("user on UDP to radio", to(w.county.radio(1006)).by(county),
		paced(w.rural.texts(rig.SDS{From: ruralUser(8006)}, participating, rig.CountyRadio(1006))))
	add("user to user on UDP", to(ruralUser(8007)), paced(w.state.texts(rig.SDS{From: rig.User(9007)}, controlling, ruralUser(8007))))
}

// paced keeps a flow to what one destination on the lossy path can take, where
// each loss costs half a second.
func paced(send sender) sender {
	return func(l label, f fate) bool {
		time.Sleep(200 * time.Millisecond)
		return send(l, f)
	}
}

func (w *world) addSecurityData() {
	w.addMessages("security data to a radio", to(w.county.radio(1008)).by(w.county.wire), func(l label, _ fate) bool {
		request := rig.SecurityData(rig.ParticipatingPSI, rig.User(9008), rig.CountyRadio(1008), 0, l.String())
		return w.state.send(request, func() { w.journal.repeatAnonymously(l) })
	}, taken)
	w.addMessages("security data from a radio", to(rig.User(9009)).by(w.metro.wire, w.state.wire), func(l label, _ fate) bool {
		return w.metro.send(rig.Frame{Type: "security-data", Ref: l.String(), From: 2009, To: 9009, Data: []byte(l.String())})
	}, taken, taken, refused)
}

func (w *world) addGroupSDS() {
	state, county, metro := w.state.wire, w.county.wire, w.metro.wire
	own := w.addGroup("ops", "iwf", 100, 1010, 2010, 9010, 9011)
	w.addMessages("user to the gateway's group", to(rig.User(9011), w.county.talkgroup(100), w.metro.talkgroup(100)).by(state, county, metro),
		w.state.texts(rig.SDS{From: rig.User(9010), Group: own, ClientID: clientID}, rig.SDS.ToControlling, ""), taken)
	w.addMessages("radio to the gateway's group", to(rig.User(9010), rig.User(9011), w.metro.talkgroup(100)).by(state, county, metro),
		w.county.texts(1010, 0, 100), taken)
	theirs := w.addGroup("fire", "state", 101, 1020, 1021)
	w.addMessages("user to a peer's group", to(w.county.talkgroup(101)).by(county),
		w.state.texts(rig.SDS{From: rig.User(9020), Group: theirs}, rig.SDS.ToParticipating, rig.CountyRadio(1020), rig.CountyRadio(1021)), taken)
	w.addMessages("radio to a peer's group", to(theirs).by(county, state), w.county.texts(1020, 0, 101), taken, taken, refused)
}

const clientID = "urn:uuid:00000000-0000-4000-8000-000000000001"

// addGroup adds a group with the same talkgroup on both networks, affiliates
// radios and users by their numbers, and returns its URI.
func (w *world) addGroup(name, home string, talkgroup int, members ...int) string {
	uri := "sip:" + name + "@" + rig.PeerDomain
	if home == "iwf" {
		uri = "sip:" + name + "@" + rig.Host
	}
	w.gateway.Put("/v1/groups/"+name, fmt.Sprintf(`{"uri": %q, "home": %q, "talkgroups": {"county": %d, "metro": %[3]d},
		"members": ["*@lmr.example.org", "*@tetra.example.org", "*@mcx.example.org"]}`, uri, home, talkgroup))
	for _, id := range members {
		switch id / 1000 {
		case 1:
			w.gateway.Put(fmt.Sprintf("/v1/groups/%s/affiliations/county/%d", name, id), "")
		case 2:
			w.gateway.Put(fmt.Sprintf("/v1/groups/%s/affiliations/metro/%d", name, id), "")
		default:
			w.state.send(rig.Publish(uri, rig.User(id), clientID), nil)
		}
	}
	return uri
}
