package sip

import (
	"log/slog"
	"net"
	"sync/atomic"

	sipgo "github.com/emiago/sipgo/sip"
)

// repeater is the connection that sipgo's transaction machines write to. They
// decide when a message is sent again; what is sent is the same bytes as the
// first time, so they need only an outline of each message. The first sending is
// not theirs: the caller does it and sees its error.
type repeater struct {
	path *path
	wire atomic.Pointer[[]byte] // nil while there is nothing to repeat
}

// WriteMsg takes a failed retransmission for a lost one.
func (r *repeater) WriteMsg(sipgo.Message) error {
	if wire := r.wire.Load(); wire != nil {
		_ = r.path.write(*wire)
	}
	return nil
}

func (r *repeater) LocalAddr() net.Addr { return net.UDPAddrFromAddrPort(r.path.local) }

// The endpoint owns the socket, so the rest of sipgo.Connection does nothing.

func (r *repeater) Ref(int) int            { return 1 }
func (r *repeater) TryClose() (int, error) { return 1, nil }
func (r *repeater) Close() error           { return nil }

func outline(method string, p *path) *sipgo.Request {
	request := &sipgo.Request{Method: sipgo.RequestMethod(method)}
	request.SetTransport(viaTransport(p.transport))
	return request
}

// serverMachine repeats responses and times the end of a server transaction
// (RFC 3261 17.2, RFC 6026 7.1).
type serverMachine struct {
	repeater
	tx *sipgo.ServerTx
}

func newServerMachine(method string, p *path, ended func()) *serverMachine {
	m := &serverMachine{repeater: repeater{path: p}}
	m.tx = sipgo.NewServerTx("", outline(method, p), &m.repeater, slog.New(slog.DiscardHandler))
	m.tx.OnTerminate(func(string, error) { ended() })
	_ = m.tx.Init() // never fails
	return m
}

// respond tells the machine of a response that the caller is about to send.
func (m *serverMachine) respond(status int, wire []byte) {
	m.wire.Store(nil)
	_ = m.tx.Respond(&sipgo.Response{StatusCode: status}) // fails only once the transaction has ended
	m.wire.Store(&wire)
}

// repeat tells the machine of a retransmitted request, or of an ACK.
func (m *serverMachine) repeat(method string) {
	_ = m.tx.Receive(outline(method, m.path)) // fails only for another method
}

// clientMachine repeats a request over UDP (RFC 3261 17.1, timers A and E).
type clientMachine struct {
	repeater
	tx *sipgo.ClientTx
}

func newClientMachine(method string, p *path, wire []byte) *clientMachine {
	m := &clientMachine{repeater: repeater{path: p}}
	m.tx = sipgo.NewClientTx("", outline(method, p), &m.repeater, slog.New(slog.DiscardHandler))
	_ = m.tx.Init() // fails only if WriteMsg does
	m.wire.Store(&wire)
	return m
}

// proceed tells the machine of a provisional response. It insists on passing
// the response up through an unbuffered channel.
func (m *clientMachine) proceed() {
	go m.tx.Receive(&sipgo.Response{StatusCode: sipgo.StatusTrying})
	select {
	case <-m.tx.Responses():
	case <-m.tx.Done():
	}
}

// stop ends the machine. Timer K is not needed, as a response that matches no
// transaction is dropped anyway.
func (m *clientMachine) stop() {
	if m != nil {
		m.tx.Terminate()
	}
}
