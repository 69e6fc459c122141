// Package fnecore simulates a DVM network core with one site, the far side of
// the p25-fne adapter. Unlike a stock site, this one forwards alarms and leaves
// statuses whole.
package fnecore

import (
	"bytes"
	"crypto/rand"
	"encoding/binary"
	"errors"
	"net"
	"net/http"
	"net/netip"
	"sync"
	"time"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/p25/dvm"
)

const (
	coreID = 9000100
	siteID = 9000001
	// loopback is the only place where the simulator listens.
	loopback = "127.0.0.1:0"
)

// Core is a simulated core.
type Core struct {
	password string
	conn     *net.UDPConn
	rest     *http.Server
	workers  sync.WaitGroup

	mu     sync.Mutex
	peers  map[netip.AddrPort]*peer
	radios map[lmr.ID]*radio
	token  string
}

type peer struct {
	id   uint32
	salt dvm.Salt
	// next is the step of the log-in that is due, or dvm.Ping after the last.
	next dvm.Function
}

// Start listens on free loopback ports. The password serves peers and REST.
func Start(password string) (*Core, error) {
	conn, err := net.ListenUDP("udp4", net.UDPAddrFromAddrPort(netip.MustParseAddrPort(loopback)))
	if err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp4", loopback)
	if err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	c := &Core{password: password, conn: conn, radios: map[lmr.ID]*radio{}}
	c.rest = &http.Server{Addr: listener.Addr().String(), Handler: c.routes(), ReadHeaderTimeout: time.Minute}
	c.Restart()
	c.workers.Go(c.read)
	c.workers.Go(func() { _ = c.rest.Serve(listener) }) // it ends with Close
	return c, nil
}

// Address is the adapter's `address`.
func (c *Core) Address() string { return c.conn.LocalAddr().String() }

// URL is the adapter's `rest.url`.
func (c *Core) URL() string { return "http://" + c.rest.Addr }

// Restart forgets the peers and the REST token without a word, as a crash does.
// The radios stay affiliated.
func (c *Core) Restart() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.peers, c.token = map[netip.AddrPort]*peer{}, rand.Text()
}

// Close stops the core.
func (c *Core) Close() error {
	defer c.workers.Wait()
	return errors.Join(c.conn.Close(), c.rest.Close())
}

func (c *Core) read() {
	buffer := make([]byte, dvm.MaxDatagram)
	for {
		size, source, err := c.conn.ReadFromUDPAddrPort(buffer)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if frame, err := dvm.Decode(buffer[:max(size, 0)]); err == nil {
			if admitted := c.admit(frame, source); admitted {
				c.relay(frame, source)
				c.transmit(frame.Payload)
			}
		}
	}
}

// admit answers a peer's frame, and reports whether it is traffic to pass on.
func (c *Core) admit(frame dvm.Frame, source netip.AddrPort) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	p, id := c.peers[source], binary.BigEndian.AppendUint32(nil, frame.Peer)
	answer := func(function dvm.Function, parts ...[]byte) {
		c.write(source, dvm.Frame{Origin: coreID, Peer: frame.Peer, Stream: frame.Stream, Function: function, Payload: bytes.Join(parts, nil)})
	}
	switch due := p != nil && p.next == frame.Function; {
	case frame.Function == dvm.Login:
		p = &peer{id: frame.Peer, salt: dvm.Salt([]byte(rand.Text())), next: dvm.Authenticate}
		c.peers[source] = p
		answer(dvm.Ack, id, []byte{0, 0}, p.salt[:], make([]byte, 4))
	case frame.Function == dvm.Authenticate && due && bytes.Equal(frame.Payload, dvm.AuthenticatePayload(p.id, p.salt, c.password)):
		p.next = dvm.Configure
		answer(dvm.Ack, id, make([]byte, 6))
	case frame.Function == dvm.Configure && due:
		p.next = dvm.Ping
		answer(dvm.Ack, id, []byte{0, 0, 0x80}, make([]byte, 4))
	case frame.Function == dvm.Ping && due:
		answer(dvm.Pong, make([]byte, 6), binary.BigEndian.AppendUint64(nil, uint64(time.Now().UnixMilli())))
	case frame.Function == dvm.Ping, frame.Function == dvm.PeerClosing:
		delete(c.peers, source)
	case p != nil && p.next == dvm.Ping:
		return frame.Function == dvm.P25Traffic && frame.Stream != 0
	default:
		answer(dvm.Nak, make([]byte, 6), id, binary.BigEndian.AppendUint16(nil, uint16(dvm.Unauthorised)))
	}
	return false
}

// relay passes traffic to every peer but its sender.
func (c *Core) relay(frame dvm.Frame, sender netip.AddrPort) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for address, p := range c.peers {
		if frame.Peer = p.id; p.next == dvm.Ping && address != sender {
			c.write(address, frame)
		}
	}
}

func (c *Core) write(to netip.AddrPort, frame dvm.Frame) {
	frame.Sequence = dvm.Single
	_, _ = c.conn.WriteToUDPAddrPort(frame.Encode(), to) // the protocol has no retries
}
