package rig

import "slices"

// Bench is a gateway with its peers and radio sides.
type Bench struct {
	*Gateway
	State         *Peer
	County, Metro *Bridge
	peers         []*Peer
	bridges       []*Bridge
}

// New prepares the default bench: peer state, and the bridge networks county
// (P25) and metro (TETRA). Alter Config, then call Start.
func New(t T) *Bench {
	t.Helper()
	b := &Bench{Gateway: NewGateway(t)}
	b.State = b.AddPeer("state", PeerDomain)
	b.County, b.Metro = b.AddBridge("county", "p25"), b.AddBridge("metro", "tetra")
	const (
		county = `{ids: 1000-1999, uri: "sip:{id}@lmr.example.org"}`
		metro  = `{ids: 2000-2999, uri: "sip:{id}@tetra.example.org"}`
		users  = `{ids: 9000-9099, uri: "sip:{id}@mcx.example.org"}`
	)
	b.Config.Network("county").Setf("radios: [%s]\nusers: [%s, %s]", county, users, metro)
	b.Config.Network("metro").Setf("radios: [%s]\nusers: [%s, %s]", metro, users, county)
	return b
}

// Start is New(t).Start().
func Start(t T) *Bench {
	t.Helper()
	return New(t).Start()
}

// AddPeer configures a peer on TCP, with the identities sip:pf@domain and sip:cf@domain.
func (b *Bench) AddPeer(name, domain string) *Peer {
	b.t.Helper()
	p := NewPeer(b.t, PeerOptions{Domain: domain, Gateway: b.SIPPort})
	b.Config.Peer(name).Setf("domains: [%[1]s]\nnext_hop: tcp://%[2]s\nallow: [127.0.0.1/32]\n"+
		"participating_psi: sip:pf@%[1]s\ncontrolling_psi: sip:cf@%[1]s", domain, p.Address())
	b.peers = append(b.peers, p)
	return p
}

// AddBridge configures a bridge network with no radios or users.
func (b *Bench) AddBridge(name, technology string) *Bridge {
	b.t.Helper()
	bridge := NewBridge(b.t, name, Loopback(Port(b.t)))
	b.Config.Network(name).Setf("adapter: bridge\ntechnology: %s\nlisten: tcp://%s\ntoken: %s\ngateway_id: %d\ndefault_user: %s",
		technology, bridge.Address, BridgeToken, GatewayID, Dispatch)
	b.bridges = append(b.bridges, bridge)
	return bridge
}

// Start starts the gateway and connects the radio sides of the networks that are
// still configured, except those on which Disconnect was called.
func (b *Bench) Start() *Bench {
	b.t.Helper()
	b.Gateway.Start()
	for _, p := range b.peers {
		p.Redial()
	}
	for _, bridge := range b.bridges {
		if !bridge.absent && slices.ContainsFunc(b.Config.Networks, func(s *Section) bool { return s.name == bridge.Name }) {
			bridge.Connect()
		}
	}
	return b
}

// Restart is Kill and Start. What was sent but not yet recorded as taken is sent
// again; call Settle first to rule that out.
func (b *Bench) Restart() {
	b.t.Helper()
	b.Kill()
	b.Start()
}

// Quiet proves that nothing more was sent. A marker goes from radio 1999 or 2999
// to user 9099 and from there to each radio side; once they have all arrived and
// the outbox is empty, nothing else may be unread.
func (b *Bench) Quiet() {
	b.t.Helper()
	b.mark(b.County, 1999, CountyRadio(1999))
	b.mark(b.Metro, 2999, MetroRadio(2999))
	b.Settle()
	for _, p := range b.peers {
		if unread := p.Unread(); len(unread) > 0 {
			b.t.Fatalf("the peer of %s also got %v", p.Domain, unread)
		}
	}
	for _, bridge := range b.bridges {
		if unread := bridge.Unread(); len(unread) > 0 {
			b.t.Fatalf("%s also got %v", bridge.Name, unread)
		}
	}
}

func (b *Bench) mark(bridge *Bridge, radio int, uri string) {
	b.t.Helper()
	const marker = "marker"
	if !bridge.connected() {
		return
	}
	b.State.Accepted(NewSDS(User(9099), uri, marker).ToParticipating())
	bridge.Expect("the marker", func(f Frame) bool { return f.Text == marker })
	bridge.Accepted(Text(radio, 9099, marker))
	b.State.Expect("the marker", func(m *Message) bool { return m.Text() == marker })
}
