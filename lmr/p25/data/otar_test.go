package data_test

import (
	"net"
	"net/netip"
	"runtime"
	"testing"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/p25/data"
	"example.org/lmr-iwf/lmr/p25/internal/wiretest"
	"example.org/lmr-iwf/test/testkit"
)

const (
	// Both would be for RSI 9001, could the second be read.
	inClear   = "00 00 80 0000 000000000000000000 0c 0008 80 002329 98967f 01"
	encrypted = "00 00 84 0001 010203040506070809 0c 0008 80 002329 98967f 01"
)

func startWithKMF(t *testing.T, adjust func(*data.Settings)) (*bench, *station) {
	conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: loopback.AsSlice()})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	b := start(t, func(s *data.Settings) {
		s.KMF = data.Address{AddrPort: conn.LocalAddr().(*net.UDPAddr).AddrPort()}
		adjust(s)
	})
	return b, &station{t, conn, netip.AddrPortFrom(loopback, b.ports.OTAR)}
}

func keys(from, to lmr.ID, datagram string) lmr.Event {
	return lmr.Event{From: from, To: to, Body: lmr.SecurityData{Data: wiretest.Hex(datagram)}}
}

func TestKeyManagementIsRoutedByRSI(t *testing.T) {
	b, kmf := startWithKMF(t, func(s *data.Settings) { s.RSIs = []data.UserRSI{{ID: 9002, RSI: 7}} })
	kmf.send(inClear)
	b.wantEvent(keys(kmfID, 9001, inClear))
	kmf.send("0c 0007 80 000007 98967f")
	b.wantEvent(keys(kmfID, 9002, "0c 0007 80 000007 98967f"))

	if got := testkit.Next(t, b.send(keys(9001, kmfID, encrypted))); got != (lmr.Outcome{}) {
		t.Errorf("got %+v", got)
	}
	kmf.want(encrypted)
	wiretest.WantError(t, testkit.Next(t, b.send(keys(9001, 1001, encrypted))).Err, "only to a key management facility")
}

func TestKeyManagementThatCannotBeRoutedIsCounted(t *testing.T) {
	b, kmf := startWithKMF(t, func(*data.Settings) {})
	b.Answer(func(_ lmr.Event, done func(error)) { done(lmr.Refuse("no user has ID 9001")) })
	for datagram, cause := range map[string]string{
		encrypted: "RSI is encrypted", inClear: "no user has ID 9001", "": "empty", "0c00": "KMM at octet 1",
		"0c 0007 80 ffffff 98967f": "not that of one user",
	} {
		kmf.send(datagram)
		b.wantDiscard(cause)
	}
	b.stationAt(home, 0, b.ports.OTAR).send(inClear)
	b.wantDiscard("not that of kmf")
}

func TestKeyManagementIsRoutedByAddress(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux routes all of 127.0.0.0/8 to itself")
	}
	b, kmf := startWithKMF(t, func(s *data.Settings) { s.UserNet, s.UserBase = netip.MustParsePrefix("127.99.0.0/24"), 9000 })
	kmf.send(inClear)
	b.wantEvent(keys(kmfID, 9001, inClear))
	b.send(keys(9256, kmfID, inClear)) // a user beyond the prefix
	kmf.want(inClear)

	kmf.gateway = address("127.99.0.5", b.ports.OTAR).AddrPort
	for _, datagram := range []string{encrypted, inClear, "ff"} {
		kmf.send(datagram)
		b.wantEvent(keys(kmfID, 9005, datagram))
	}
	b.send(keys(9005, kmfID, encrypted))
	kmf.want(encrypted)

	kmf.gateway = address("127.99.1.5", b.ports.OTAR).AddrPort
	kmf.send(inClear)
	b.wantDiscard("127.99.1.5 is neither")
}
