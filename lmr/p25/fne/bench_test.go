package fne_test

import (
	"bytes"
	"fmt"
	"log/slog"
	"math/big"
	"net"
	"net/netip"
	"strings"
	"testing"
	"time"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/internal/lmrtest"
	"example.org/lmr-iwf/lmr/p25/dvm"
	"example.org/lmr-iwf/lmr/p25/fne"
	"example.org/lmr-iwf/lmr/p25/internal/wiretest"
	"example.org/lmr-iwf/test/testkit"
)

const (
	gatewayID lmr.ID = 9999 // 00270f, as radio 1001 is 0003e9 and user 9001 is 002329
	peerID           = 7
	password         = "bench"
	// digest is the SHA-256 of salt 01020304 and the password.
	digest = "e710ad8d55340a3198e743034a2875c240428b403cfc1a237431ea60046f7e38"
)

// peer is an adapter with a recording host.
type peer struct {
	*lmrtest.Host
	t        *testing.T
	adapter  lmr.Adapter
	settings *fne.Settings
	log      wiretest.Log
}

// startPeer neither pings nor times out, unless adjust says otherwise.
func startPeer(t *testing.T, host *lmrtest.Host, address string, adjust func(*fne.Settings)) *peer {
	p := &peer{Host: host, t: t, settings: fne.Defaults(), log: wiretest.NewLog()}
	s := p.settings
	s.Address, s.PeerID, s.Password, s.PingInterval, s.AckTimeout = address, peerID, password, time.Minute, time.Minute
	if adjust != nil {
		adjust(s)
	}
	var err error
	p.adapter, err = s.Open(lmr.Network{GatewayID: gatewayID, Log: slog.New(slog.NewTextHandler(p.log, nil))})
	p.must(err)
	p.must(p.adapter.Start(host))
	t.Cleanup(func() { p.must(p.adapter.Close()) })
	return p
}

func (p *peer) must(err error) {
	p.t.Helper()
	if err != nil {
		p.t.Fatal(err)
	}
}

func (p *peer) send(event lmr.Event) <-chan lmr.Outcome { return lmrtest.Send(p.t, p.adapter, event) }

func (p *peer) wantEvent(want lmr.Event) lmr.Event {
	p.t.Helper()
	return wiretest.WantEvent(p.t, p.Events, want)
}

func (p *peer) wantOutcome(outcome <-chan lmr.Outcome, want lmr.Outcome) {
	p.t.Helper()
	if got := testkit.Next(p.t, outcome); got != want {
		p.t.Fatalf("got %+v, want %+v", got, want)
	}
}

// bench is a peer, and a core that the test plays from literal payloads.
type bench struct {
	*peer
	conn *net.UDPConn
	from netip.AddrPort
	key  dvm.Key
}

func dial(t *testing.T, adjust func(*fne.Settings)) *bench {
	t.Parallel()
	conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	b := &bench{conn: conn, peer: startPeer(t, lmrtest.NewHost(), conn.LocalAddr().String(), adjust)}
	b.key, _ = dvm.ParseKey(string(b.settings.Key))
	return b
}

func start(t *testing.T, adjust func(*fne.Settings)) *bench {
	b := dial(t, adjust)
	b.admit()
	return b
}

func (b *bench) admit() {
	b.t.Helper()
	stream := b.want(0x60FF, "5250544c 00000007")
	b.say(0x7EFF, stream, "00000007 0000 01020304 00000000")
	b.say(0x7EFF, b.want(0x61FF, "5250544b 00000007"+digest), "00000007 000000000000")
	config := `{"identity":"IWF","software":"lmr-iwf"}`
	if b.settings.LoggedAlarms {
		config = strings.Replace(config, "}", `,"sysView":true}`, 1)
	}
	b.say(0x7EFF, b.want(0x62FF, fmt.Sprintf("52505443 00000000 %x", config)), "00000007 0000 80 00000000")
	b.AwaitLink(b.t, true)
}

func (b *bench) write(datagram []byte) {
	_, err := b.conn.WriteToUDPAddrPort(datagram, b.from)
	b.must(err)
}

func (b *bench) say(function dvm.Function, stream uint32, payload string) {
	b.write(b.key.Wrap(dvm.Frame{Origin: 100, Peer: peerID, Function: function, Stream: stream, Payload: wiretest.Hex(payload)}))
}

// want checks the next frame, and returns its stream.
func (b *bench) want(function dvm.Function, payload string) uint32 {
	b.t.Helper()
	var datagram []byte
	datagram, b.from = wiretest.Receive(b.t, b.conn)
	f, err := b.key.Unwrap(datagram)
	if f.Function != function || !bytes.Equal(f.Payload, wiretest.Hex(payload)) || f.Peer != peerID || f.Origin != peerID || f.Stream == 0 {
		b.t.Fatalf("got %x, %v, want function %x with %s", f, err, function, payload)
	}
	return f.Stream
}

// relay sends blocks, each given without its CRC.
func (b *bench) relay(blocks ...string) {
	for _, block := range blocks {
		b.say(0x0001, 1, traffic("000000 000000", wiretest.Seal(wiretest.Hex(block))))
	}
}

func (b *bench) wantBlock(route, block string) uint32 {
	b.t.Helper()
	return b.want(0x0001, traffic(route, wiretest.Seal(wiretest.Hex(block))))
}

// wantNothing shows that what was relayed caused no event and no answer, since
// those of a call alert would follow them.
func (b *bench) wantNothing() {
	b.t.Helper()
	b.relay("9f00 0000 00270f 00004d")
	b.wantEvent(lmr.Event{From: 77, To: gatewayID, Body: lmr.Message{Text: "Call alert"}})
	b.wantBlock("00270f 00004d", "a000 9f00 00270f 00004d")
}

// traffic lays a block out as a string of bits, sharing nothing with the codec.
func traffic(route string, block []byte) string {
	rows := [4][4]int{{2, 12, 1, 15}, {14, 0, 13, 3}, {9, 7, 10, 4}, {5, 11, 6, 8}}
	var runs [4]string
	for i, previous := 0, 0; i < 49; i++ {
		symbol := int(append(block[:12:12], 0)[i/4]>>(6-i%4*2)) & 3
		runs[i%4] += fmt.Sprintf("%04b", rows[previous][symbol])
		previous = symbol
	}
	bits, air := fmt.Sprintf("%048b%064b%s%042b", uint64(0x5575F5FF77FF), 0, strings.Join(runs[:], ""), 0), ""
	for ; bits != ""; bits = bits[70:] {
		air += bits[:70] + "10"
	}
	number, _ := new(big.Int).SetString(air, 2)
	return fmt.Sprintf("50323544 %02x %s 00000000 %02x 000000000000 072d %090x 0000000000000000", block[0]&0x3F, route, block[1], number)
}
