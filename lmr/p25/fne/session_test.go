package fne_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/p25/dvm"
	"example.org/lmr-iwf/lmr/p25/fne"
	"example.org/lmr-iwf/lmr/p25/internal/wiretest"
	"example.org/lmr-iwf/lmr/setting"
	"example.org/lmr-iwf/test/testkit"
)

const unauthorised = "000000000000 00000007 0003"

func TestLogInWarnAndTakeLeave(t *testing.T) {
	for name, key := range map[string]string{"plain": "", "encrypted": strings.Repeat("11", 32)} {
		t.Run(name, func(t *testing.T) {
			b := start(t, func(s *fne.Settings) { s.Address, s.Key = "udp://"+s.Address, setting.Secret(key) })
			b.log.Await(t, "WARN", "rule out public-safety use", "do not forward")
			outcome := b.send(status(9001, 1001, 5))
			b.wantBlock("002329 0003e9", "9800 0005 0003e9 002329")
			b.must(b.adapter.Close())
			b.want(0x70FF, "00")
			b.wantOutcome(outcome, lmr.Outcome{Err: lmr.ErrLinkDown})
		})
	}
}

func TestARefusedPasswordIsTriedAgainAfterAReload(t *testing.T) {
	b := dial(t, func(s *fne.Settings) { s.Password = "stale" })
	stream := b.want(0x60FF, "5250544c 00000007")
	b.wantOutcome(b.send(status(9001, 1001, 5)), lmr.Outcome{Err: lmr.ErrLinkDown})
	b.must(b.adapter.(lmr.Reloader).Reload(&fne.Settings{Password: password}))
	b.say(0x7EFF, stream, "00000007 0000 01020304 00000000")
	wiretest.Receive(t, b.conn)
	b.say(0x7FFF, stream+1, unauthorised)
	b.admit()
}

func TestTheCoreEndsASession(t *testing.T) {
	b := start(t, nil)
	for function, payload := range map[dvm.Function]string{0x71FF: "00", 0x7FFF: unauthorised} {
		outcome := b.send(status(9001, 1001, 5))
		b.wantBlock("002329 0003e9", "9800 0005 0003e9 002329")
		b.say(function, 1, payload)
		b.wantOutcome(outcome, lmr.Outcome{Err: lmr.ErrLinkDown})
		b.AwaitLink(t, false)
		b.admit()
	}
}

func TestMissingPongsMeanARestart(t *testing.T) {
	b := start(t, func(s *fne.Settings) { s.PingInterval = 200 * time.Millisecond })
	for range b.settings.MissedPings {
		b.want(0x74FF, "00")
	}
	b.AwaitLink(t, false)
	b.want(0x60FF, "5250544c 00000007")
}

func TestPongsKeepTheSession(t *testing.T) {
	b := start(t, func(s *fne.Settings) { s.PingInterval, s.MissedPings = 200*time.Millisecond, 15 })
	for range b.settings.MissedPings + 2 {
		b.say(0x75FF, b.want(0x74FF, "00"), "000000000000 0000000000000001")
	}
}

func TestBadFramesAreCountedAndDropped(t *testing.T) {
	b := start(t, nil)
	alarm := traffic("0003e9 000065", wiretest.Hex("a70000000000650003e9e2ff"))
	for cause, act := range map[string]func(){
		"too few":       func() { b.write([]byte{0x90}) },
		"for peer 8":    func() { b.write(dvm.Frame{Peer: 8, Function: 0x0001, Payload: wiretest.Hex(alarm)}.Encode()) },
		"CRC is wrong":  func() { b.say(0x0001, 1, traffic("000000 000000", wiretest.Hex("609167ef32c1623034197de7"))) },
		"no P25 header": func() { b.say(0x0001, 1, "00") },
		"turned off":    func() { b.say(0x7FFF, 1, "000000000000 00000007 0001") },
	} {
		act()
		wiretest.WantError(t, testkit.Next(t, b.Discards), cause)
	}
	// Voice, packet data and the core's lists are no fault.
	b.say(0x0001, 1, strings.Replace(alarm, "072d", "052d", 1))
	b.say(0x0001, 1, strings.Replace(alarm, "072d", "0c31", 1))
	b.say(0x0100, 1, "000000000000 00000001 000003e9")
	if b.wantNothing(); len(b.Discards) > 0 {
		t.Error(<-b.Discards)
	}
}

func TestBadSettingsNameTheirKey(t *testing.T) {
	for _, c := range []struct {
		key    string
		adjust func(*fne.Settings)
	}{
		{"address", func(s *fne.Settings) { *s = *fne.Driver().Settings().(*fne.Settings) }},
		{"address", func(s *fne.Settings) { s.Address = ":62031" }},
		{"address", func(s *fne.Settings) { s.Address = "tcp://127.0.0.1:62031" }},
		{"peer_id", func(s *fne.Settings) { s.PeerID = 0 }},
		{"password", func(s *fne.Settings) { s.Password = "" }},
		{"key", func(s *fne.Settings) { s.Key = "0011" }},
		{"identity", func(s *fne.Settings) { s.Identity = "" }},
		{"ping_interval", func(s *fne.Settings) { s.PingInterval = 0 }},
		{"rest.url", func(s *fne.Settings) { s.REST.Password = password }},
		{"rest.url", func(s *fne.Settings) { s.REST.URL = "127.0.0.1:9990" }},
		{"rest.password", func(s *fne.Settings) { s.REST.URL = "http://127.0.0.1:9990" }},
	} {
		s := fne.Defaults()
		s.Address, s.PeerID, s.Password = "127.0.0.1:62031", peerID, password
		c.adjust(s)
		if _, err := s.Open(lmr.Network{}); !errors.As(err, new(*setting.Error)) || !strings.HasPrefix(err.Error(), c.key+": ") {
			t.Errorf("got %v, want an error about %s", err, c.key)
		}
	}
}
