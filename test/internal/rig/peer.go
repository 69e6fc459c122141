package rig

import (
	"bufio"
	"bytes"
	"cmp"
	"crypto/tls"
	"net"
	"strings"
	"sync"
)

// PeerOptions describe a scripted MCData server.
type PeerOptions struct {
	// Domain is that of its identities; PeerDomain by default.
	Domain string
	// IP is its own loopback address; 127.0.0.1 by default.
	IP string
	// Gateway is the gateway's SIP port, at 127.0.0.1 or, for an IPv6 peer, ::1.
	Gateway int
	// TLS, if set, replaces TCP in both directions.
	TLS *tls.Config
}

// Peer is a scripted MCData server on TCP and UDP. It answers OPTIONS, accepts
// every other request unless told otherwise, and keeps those for Next and Expect.
type Peer struct {
	PeerOptions
	// Port is where it listens.
	Port int

	t         T
	requests  inbox[*Message]
	responses inbox[*Message]
	dialling  sync.Mutex
	mu        sync.Mutex
	listener  net.Listener
	socket    net.PacketConn
	conns     map[net.Conn]bool
	outgoing  net.Conn
	returns   map[*Message]func([]byte)
	datagrams map[string][]byte // by Via: the answer to repeat on a retransmission
	options   int
	answer    func(*Message) *Message
	handle    func(*Message)
}

// NewPeer returns a peer that listens.
func NewPeer(t T, options PeerOptions) *Peer {
	t.Helper()
	options.Domain, options.IP = cmp.Or(options.Domain, PeerDomain), cmp.Or(options.IP, "127.0.0.1")
	p := &Peer{
		PeerOptions: options, Port: Port(t), t: t,
		conns: map[net.Conn]bool{}, returns: map[*Message]func([]byte){}, datagrams: map[string][]byte{},
	}
	p.Up()
	t.Cleanup(p.Down)
	return p
}

// Address returns host:port, for next_hop.
func (p *Peer) Address() string { return hostPort(p.IP, p.Port) }

// Up listens again after Down.
func (p *Peer) Up() {
	p.t.Helper()
	var listener net.Listener
	var socket net.PacketConn
	var err error
	// A child that is being started may hold the old sockets for a moment.
	Eventually(p.t, "the peer's TCP port", func() bool { listener, err = net.Listen("tcp", p.Address()); return err == nil })
	Eventually(p.t, "the peer's UDP port", func() bool { socket, err = net.ListenPacket("udp", p.Address()); return err == nil })
	if p.TLS != nil {
		listener = tls.NewListener(listener, p.TLS)
	}
	p.mu.Lock()
	p.listener, p.socket = listener, socket
	p.mu.Unlock()
	go p.accept(listener)
	go p.readDatagrams(socket)
}

// Down closes the ports and every connection. The peer can still send on TCP.
func (p *Peer) Down() {
	p.mu.Lock()
	defer p.mu.Unlock()
	_, _ = p.listener.Close(), p.socket.Close()
	for conn := range p.conns {
		_ = conn.Close()
	}
	p.outgoing = nil
}

func (p *Peer) accept(listener net.Listener) {
	for {
		conn, err := listener.Accept()
		if err != nil {
			return
		}
		p.adopt(conn)
	}
}

func (p *Peer) adopt(conn net.Conn) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.conns[conn] = true
	go func() {
		defer p.drop(conn)
		for reader := bufio.NewReader(conn); ; {
			m, err := ReadMessage(reader)
			if err != nil {
				return
			}
			m.Transport = p.stream()
			p.receive(m, func(answer []byte) { _, _ = conn.Write(answer) })
		}
	}()
}

func (p *Peer) drop(conn net.Conn) {
	p.mu.Lock()
	defer p.mu.Unlock()
	_ = conn.Close()
	delete(p.conns, conn)
	if p.outgoing == conn {
		p.outgoing = nil
	}
}

func (p *Peer) stream() string {
	if p.TLS != nil {
		return "tls"
	}
	return "tcp"
}

func (p *Peer) readDatagrams(socket net.PacketConn) {
	for buffer := make([]byte, 1<<16); ; {
		n, source, err := socket.ReadFrom(buffer)
		if err != nil {
			return
		}
		m, err := ReadMessage(bufio.NewReader(bytes.NewReader(buffer[:n])))
		if err != nil {
			m = &Message{Method: "UNREADABLE", Body: bytes.Clone(buffer[:n])}
		}
		m.Transport = "udp"
		back := func(answer []byte) {
			p.mu.Lock()
			p.datagrams[m.Header("Via")] = answer
			p.mu.Unlock()
			_, _ = socket.WriteTo(answer, source)
		}
		p.mu.Lock()
		earlier := p.datagrams[m.Header("Via")]
		p.mu.Unlock()
		if earlier != nil {
			back(earlier)
		} else {
			p.receive(m, back)
		}
	}
}

func (p *Peer) receive(m *Message, back func([]byte)) {
	p.mu.Lock()
	answer, handle := p.answer, p.handle
	if m.Method == "OPTIONS" {
		p.options++
		answer, handle = Accept, func(*Message) {}
	}
	p.mu.Unlock()
	keep := &p.responses
	if m.Method != "" {
		keep = &p.requests
		p.answerRequest(m, answer, back)
	}
	if handle == nil {
		handle = keep.put
	}
	handle(m)
}

func (p *Peer) answerRequest(m *Message, answer func(*Message) *Message, back func([]byte)) {
	if m.Method == "ACK" {
		return
	}
	if answer == nil {
		answer = Accept
	}
	if response := answer(m); response != nil {
		back(p.complete(m, *response))
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.returns[m] = back
}

// PeerTag is the tag that a Peer adds to To.
const PeerTag = "rig"

func (p *Peer) complete(request *Message, response Message) []byte {
	response.Set("Via", request.Headers("Via")...)
	to := request.Header("To")
	if !strings.Contains(to, ";tag=") {
		to += ";tag=" + PeerTag
	}
	response.setDefault("To", to)
	for _, name := range []string{"From", "Call-ID", "CSeq"} {
		response.setDefault(name, request.Header(name))
	}
	if request.Method == "SUBSCRIBE" || request.Method == "INVITE" {
		response.setDefault("Contact", p.contact())
	}
	return response.Bytes()
}

// Accept is the default answer: 202 to a MESSAGE, else 200.
func Accept(request *Message) *Message {
	switch request.Method {
	case "MESSAGE":
		return Response(202)
	case "PUBLISH":
		return Response(200, "Expires: "+request.Header("Expires"), "SIP-ETag: rig")
	case "SUBSCRIBE":
		return Response(200, "Expires: "+request.Header("Expires"))
	}
	return Response(200)
}

// Answer scripts the answers to all but OPTIONS. A nil answer is silence, until
// Respond; a nil function is Accept again.
func (p *Peer) Answer(answer func(request *Message) *Message) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.answer = answer
}

// Respond answers a request that was met with silence.
func (p *Peer) Respond(request, response *Message) {
	p.mu.Lock()
	back := p.returns[request]
	p.mu.Unlock()
	back(p.complete(request, *response))
}

// Handle passes every message but OPTIONS, responses too, to a function instead of keeping it.
func (p *Peer) Handle(handle func(*Message)) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.handle = handle
}

// Options returns how many OPTIONS requests it has answered.
func (p *Peer) Options() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.options
}

// Next returns the oldest unread request.
func (p *Peer) Next() *Message {
	p.t.Helper()
	return p.Expect("a request", func(*Message) bool { return true })
}

// NextOf returns the oldest unread request with a method.
func (p *Peer) NextOf(method string) *Message {
	p.t.Helper()
	return p.Expect("a "+method, func(m *Message) bool { return m.Method == method })
}

// Expect returns the oldest unread request that matches, and leaves the others.
func (p *Peer) Expect(what string, matches func(*Message) bool) *Message {
	p.t.Helper()
	return p.requests.take(p.t, what+" at the peer", matches)
}

// Unread removes and returns the requests that are there now.
func (p *Peer) Unread() []*Message { return p.requests.drain() }
