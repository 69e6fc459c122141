package radios

import (
	"context"
	"fmt"
	"math"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/sim"
	"example.org/lmr-iwf/test/internal/rig"
	"example.org/lmr-iwf/test/testkit"
)

func TestMain(m *testing.M) { rig.Main(m) }

const (
	network    = "air"
	talkgroup  = 100
	statusCode = 0x8001
	cancelCode = 0x8010
	donorURI   = "sip:donor@lmr.example.org"
	kmfURI     = "sip:kmf@lmr.example.org"
	fireURI    = "sip:fire@mcx.example.org"
	clientID   = "urn:uuid:00000000-0000-4000-8000-000000009001"
	// The user of the tests is also default_user.
	userID = 9001
	user   = "sip:9001@mcx.example.org"
)

// site is a gateway with one radio network and one peer.
type site struct {
	*rig.Gateway
	adapter
	t    *testing.T
	peer *rig.Peer
	// keys are those of the network.
	keys *rig.Section
	// connect is what the far side does once the gateway listens.
	connect func()
	// radio returns one of the radios 1001 and 1002.
	radio func(lmr.ID) sim.Radio
	// cut breaks the link, and mend lets it come back if it does not by itself.
	cut, mend func()
	// otar is where p25-data hears the key management facility.
	otar netip.AddrPort
}

// each runs a test in parallel on a site of each adapter, which it has to start.
func each(t *testing.T, adapters []adapter, test func(*testing.T, *site)) {
	t.Parallel()
	for _, a := range adapters {
		t.Run(a.name, func(t *testing.T) {
			t.Parallel()
			test(t, newSite(t, a))
		})
	}
}

func newSite(t *testing.T, a adapter) *site {
	b := &rig.Bench{Gateway: rig.NewGateway(t)}
	s := &site{Gateway: b.Gateway, adapter: a, t: t, peer: b.AddPeer("state", rig.PeerDomain), connect: func() {}, mend: func() {}}
	s.Config.Peer("state").Set("max_signalling_bytes: 4000")
	s.keys = s.Config.Network(network).Setf(`
gateway_id: %d
gateway_uri: %s
kmf_uri: %s
default_user: %s
emergency_group: fire
radios: [{ids: 1000-1999, uri: "sip:{id}@lmr.example.org"}]
users: [{ids: 9000-9099, uri: "sip:{id}@mcx.example.org"}]`, rig.GatewayID, donorURI, kmfURI, user)
	a.attach(s)
	return s
}

// start runs the gateway and turns radio 1001 on.
func (s *site) start() sim.Radio {
	s.Start()
	s.connect()
	s.AwaitLink(network, true)
	return s.on(1001)
}

func (s *site) on(id lmr.ID) sim.Radio {
	radio := s.radio(id)
	s.send(radio, lmr.Event{Body: lmr.Attach{}})
	return radio
}

func (s *site) send(radio sim.Radio, event lmr.Event) {
	s.t.Helper()
	ctx, cancel := context.WithTimeout(s.t.Context(), rig.Patience)
	defer cancel()
	if err := radio.Send(ctx, event); err != nil {
		s.t.Fatalf("radio %d could not send %+v: %v", radio.ID(), event, err)
	}
}

// toUser addresses the user as the network allows.
func (s *site) toUser(body lmr.Body) lmr.Event {
	if s.donor {
		return lmr.Event{Ref: "sent", Body: body}
	}
	return lmr.Event{Ref: "sent", To: userID, Body: body}
}

// shown is the user's text as a radio shows it.
func (s *site) shown(text string) lmr.Message {
	if s.singleAddress {
		text = "9001: " + text
	}
	return lmr.Message{Text: text}
}

// hears demands the next thing that a radio hears.
func (s *site) hears(radio sim.Radio, want lmr.Body) lmr.Event {
	s.t.Helper()
	got := testkit.Next(s.t, radio.Heard())
	if diff := cmp.Diff(want, got.Body); diff != "" {
		s.t.Fatalf("radio %d heard (-want +got):\n%s", radio.ID(), diff)
	}
	return got
}

// hearsNoMore sends a marker behind whatever is under way.
func (s *site) hearsNoMore(radio sim.Radio) {
	s.t.Helper()
	s.Settle()
	s.peer.Accepted(rig.NewSDS(user, uriOf(radio), "marker").ToParticipating())
	s.hears(radio, s.shown("marker"))
}

func uriOf(radio sim.Radio) string { return rig.CountyRadio(int(radio.ID())) }

// receives demands the next MESSAGE to the peer.
func (s *site) receives(from, to, group string, payloads ...rig.Payload) rig.SDS {
	s.t.Helper()
	got := s.peer.NextOf("MESSAGE").SDS()
	if got.From != from || got.To != to || got.Group != group || !slices.Equal(got.Payloads, payloads) {
		s.t.Fatalf("the peer got %+v, want %q from %s to %q in %q", got, payloads, from, to, group)
	}
	return got
}

// reported demands the next MESSAGE to the peer to be a notification.
func (s *site) reported(about rig.SDS, disposition byte) {
	s.t.Helper()
	got := s.receives(about.To, about.From, about.Group)
	if got.Disposition != disposition || got.Message != about.Message {
		s.t.Fatalf("the peer got disposition %d about %x, want %d about %x", got.Disposition, got.Message, disposition, about.Message)
	}
}

func text(words string) rig.Payload { return rig.Payload{Type: rig.ContentText, Data: words} }

// putFire creates the group, owned by the peer "state" or by "iwf".
func (s *site) putFire(home string) {
	s.Put("/v1/groups/fire", fmt.Sprintf(`{"uri": %q, "home": %q, "talkgroups": {%q: %d},
		"members": ["*@lmr.example.org", "*@mcx.example.org"],
		"statuses": [{"id": 7, "text": "En route", "codes": {%[3]q: %[5]d}}]}`, fireURI, home, network, talkgroup, statusCode))
}

// join puts radios on the talkgroup, and returns those whom the group's owner sees.
func (s *site) join(radios ...sim.Radio) (members []string) {
	for _, radio := range radios {
		s.send(radio, lmr.Event{Talkgroup: talkgroup, Body: lmr.Attach{}})
		members = append(members, uriOf(radio))
	}
	if s.donor {
		members = []string{donorURI}
	}
	for _, member := range members {
		rig.Eventually(s.t, member+" to be in the group", func() bool { return s.isAffiliated(member) })
	}
	return members
}

func (s *site) isAffiliated(member string) bool {
	items := rig.Items[struct{ Status string }](s.Gateway, "/v1/affiliations?group=fire&user="+member)
	return len(items) == 1 && strings.HasPrefix(items[0].Status, "affiliat")
}

// here is south and west, where the codings differ most.
func here() *lmr.Location { return &lmr.Location{Lat: -34.6037, Lon: -58.3816} }

// isHere reads the two coordinates of TS 23.032, and allows some 10 m.
func isHere(c rig.Coordinate) bool {
	lat := float64(c.Latitude&(1<<23-1)) * 90 / (1 << 23)
	if c.Latitude&(1<<23) != 0 {
		lat = -lat
	}
	lon := float64(int32(c.Longitude<<8)>>8) * 360 / (1 << 24)
	return math.Abs(lat-here().Lat) < 1e-4 && math.Abs(lon-here().Lon) < 1e-4
}
