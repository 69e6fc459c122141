package rig

import (
	"crypto/rand"
	"crypto/tls"
	"fmt"
	"net"
	"slices"
	"strings"
	"time"
)

// Prepare returns a copy of a request with whichever of Via, From, To, Call-ID,
// CSeq, Max-Forwards, P-Asserted-Identity and Contact it lacks.
func (p *Peer) Prepare(request *Message, transport string) *Message {
	m, own := *request, "<sip:cf@"+p.Domain+">"
	if m.URI == ControllingPSI {
		own = "<sip:pf@" + p.Domain + ">"
	}
	m.Lines = slices.Clone(m.Lines)
	m.setDefault("Via", fmt.Sprintf("SIP/2.0/%s %s;branch=z9hG4bK%s", strings.ToUpper(transport), p.Address(), rand.Text()))
	if m.Header("From") == "" {
		m.setDefault("P-Asserted-Identity", own)
	}
	m.setDefault("From", own+";tag="+PeerTag)
	m.setDefault("To", "<"+m.URI+">")
	m.setDefault("Call-ID", rand.Text())
	m.setDefault("CSeq", "1 "+m.Method)
	m.setDefault("Max-Forwards", "70")
	if m.Method == "SUBSCRIBE" || m.Method == "NOTIFY" || m.Method == "INVITE" {
		m.setDefault("Contact", p.contact())
	}
	return &m
}

func (p *Peer) contact() string {
	return fmt.Sprintf("<sip:peer@%s;transport=%s>", p.Address(), p.stream())
}

func (p *Peer) gateway() string {
	if strings.Contains(p.IP, ":") {
		return hostPort("::1", p.Gateway)
	}
	return Loopback(p.Gateway)
}

// TryWrite sends octets as they are on the peer's connection to the gateway,
// which it opens if need be.
func (p *Peer) TryWrite(octets []byte) error {
	conn, err := p.connection()
	if err == nil {
		_, err = conn.Write(octets)
	}
	return err
}

func (p *Peer) connection() (net.Conn, error) {
	p.dialling.Lock()
	defer p.dialling.Unlock()
	p.mu.Lock()
	conn := p.outgoing
	p.mu.Unlock()
	if conn != nil {
		return conn, nil
	}
	dialer := net.Dialer{LocalAddr: &net.TCPAddr{IP: net.ParseIP(p.IP)}, Timeout: time.Minute}
	conn, err := dialer.Dial("tcp", p.gateway())
	if err != nil {
		return nil, err
	}
	if p.TLS != nil {
		conn = tls.Client(conn, p.TLS)
	}
	p.mu.Lock()
	p.outgoing = conn
	p.mu.Unlock()
	p.adopt(conn)
	return conn, nil
}

// Redial makes the next request open a new connection.
func (p *Peer) Redial() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.outgoing = nil
}

// Write is TryWrite to a gateway that must be there.
func (p *Peer) Write(octets []byte) {
	p.t.Helper()
	check(p.t, p.TryWrite(octets))
}

// Post sends a request on TCP or TLS without waiting, and returns it as it was sent.
func (p *Peer) Post(request *Message) *Message {
	p.t.Helper()
	m := p.Prepare(request, p.stream())
	p.Write(m.Bytes())
	return m
}

// ResponseTo waits for the final response to a request that was prepared or posted.
func (p *Peer) ResponseTo(request *Message) *Message {
	p.t.Helper()
	return p.responses.take(p.t, "the response to "+request.Method, func(m *Message) bool {
		return m.Status >= 200 && m.Header("Call-ID") == request.Header("Call-ID") && m.Header("CSeq") == request.Header("CSeq")
	})
}

// Send sends a request on TCP or TLS and returns the final response.
func (p *Peer) Send(request *Message) *Message {
	p.t.Helper()
	return p.ResponseTo(p.Post(request))
}

// SendUDP is Send in one datagram.
func (p *Peer) SendUDP(request *Message) *Message {
	p.t.Helper()
	m := p.Prepare(request, "udp")
	gateway, err := net.ResolveUDPAddr("udp", p.gateway())
	check(p.t, err)
	_, err = p.socket.WriteTo(m.Bytes(), gateway)
	check(p.t, err)
	return p.ResponseTo(m)
}

// Accepted is Send that demands a 2xx.
func (p *Peer) Accepted(request *Message) *Message {
	p.t.Helper()
	response := p.Send(request)
	if response.Status/100 != 2 {
		p.t.Fatalf("a request was refused: %v %v", request, response)
	}
	return response
}

// Refused is Send that demands a status and an MCData warning code, 0 for none.
func (p *Peer) Refused(request *Message, status, warning int) *Message {
	p.t.Helper()
	response := p.Send(request)
	if response.Status != status || response.Warning() != warning {
		p.t.Fatalf("want status %d with warning %d for %v\ngot %v", status, warning, request, response)
	}
	return response
}
