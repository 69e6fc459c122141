package dvm_test

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/p25"
	"example.org/lmr-iwf/lmr/p25/dvm"
	"example.org/lmr-iwf/lmr/p25/internal/wiretest"
)

const (
	ping = "9056 ffff 00000000 00000007 00fe0004 e1f0 74ff 00000009 00000007 00000001 00"
	// wrappedPing is ping under the key of 32 octets 11, as OpenSSL encrypts it.
	wrappedPing = "c0fe 83c42955c0239ab6f20d1e054919e6db 6ac462deeaca65a3d049fbdf7df86ed7 20ec0fc819042f40a665fc6888640935"
	alarm       = "50323544 27 0003e9 000065 0000000000000000000000 07 2d" +
		"5575f5ff77ff0000020000000000054888b2e28345a22222d2266a1c88889c8aa60c888a202f71800000000002 0000000000000000"
)

func benchKey(t testing.TB) dvm.Key {
	key, err := dvm.ParseKey(strings.Repeat("11", 32))
	if err != nil {
		t.Fatal(err)
	}
	return key
}

func TestFrames(t *testing.T) {
	want := dvm.Frame{Sequence: dvm.Single, Origin: 7, Function: dvm.Ping, Stream: 9, Peer: 7, Payload: []byte{0}}
	for digits, key := range map[string]dvm.Key{ping: {}, wrappedPing: benchKey(t)} {
		datagram := wiretest.Hex(digits)
		if got, err := key.Unwrap(datagram); !cmp.Equal(got, want) {
			t.Errorf("read %+v, %v", got, err)
		}
		if got := key.Wrap(want); !bytes.Equal(got, datagram) {
			t.Errorf("wrote %x, want %x", got, datagram)
		}
		for size := range datagram {
			if _, err := key.Unwrap(datagram[:size]); err == nil {
				t.Errorf("the first %d octets were accepted", size)
			}
		}
	}
}

func TestBadFramesNameTheCause(t *testing.T) {
	for _, c := range []struct {
		key          dvm.Key
		digits, want string
	}{
		{dvm.Key{}, strings.Replace(ping, "e1f0", "e1f1", 1), "CRC"},
		{dvm.Key{}, strings.Replace(ping, "9056", "8056", 1), "not a frame"},
		{dvm.Key{}, strings.Replace(ping, "00000001 00", "ffffffff 00", 1), "states 4294967295 octets"},
		{dvm.Key{}, wrappedPing, "no key is set"},
		{benchKey(t), ping, "not encrypted"},
		{benchKey(t), strings.Replace(wrappedPing, "83", "84", 1), "another key"},
	} {
		if _, err := c.key.Unwrap(wiretest.Hex(c.digits)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want an error with %q", err, c.want)
		}
	}
}

func TestSignalling(t *testing.T) {
	got, err := dvm.Signalling{Source: 1001, Destination: 101, Message: &p25.EmergencyAlarm{Group: 101, Source: 1001}}.Payload()
	if !bytes.Equal(got, wiretest.Hex(alarm)) {
		t.Errorf("wrote %x, %v", got, err)
	}
	if block, err := dvm.DecodeBlock(wiretest.Hex(alarm)); !bytes.Equal(block, wiretest.Hex("a70000000000650003e9e2ff")) {
		t.Errorf("read %x, %v", block, err)
	}
	if _, err := dvm.DecodeBlock(wiretest.Hex(strings.Replace(alarm, " 07 ", " 05 ", 1))); !errors.Is(err, dvm.ErrNotSignalling) {
		t.Errorf("voice gave %v", err)
	}
	if _, err := dvm.DecodeBlock(wiretest.Hex(strings.Replace(alarm, "b2e2", "0000", 1))); err == nil {
		t.Error("a damaged code was accepted")
	}
}

func TestRandomBlocksSurviveTheTrellis(t *testing.T) {
	random := rand.New(rand.NewPCG(25, 2))
	for range 1000 {
		want := &p25.StatusUpdate{Status: uint16(random.Uint32()),
			Units: p25.Units{Target: lmr.ID(random.Uint32() >> 8), Source: lmr.ID(random.Uint32() >> 8)}}
		payload, _ := dvm.Signalling{Message: want}.Payload()
		block, _ := dvm.DecodeBlock(payload)
		if got, err := p25.DecodeOSP(block); !cmp.Equal(got.Message, want) {
			t.Fatalf("%+v came back as %+v, %v", want, got.Message, err)
		}
	}
}

func TestLoggedAlarm(t *testing.T) {
	const opening = "...........A: 2026-03-04 05:06:07.890 P25 "
	for line, want := range map[string]lmr.ID{
		opening + "RF emergency alarm request request from 1001":                   1001,
		opening + "RF emergency alarm request from 7\n\x00":                        7,
		opening + "RF emergency alarm request request from 1001 denied":            0,
		opening + "RF cancel service request from 1001":                            0,
		opening + "RF status update from 5 P25 RF emergency alarm request from 10": 0,
		"short": 0,
	} {
		if got, found := dvm.LoggedAlarm([]byte(line)); got != want || found != (want != 0) {
			t.Errorf("%q gave %d", line, got)
		}
	}
}

func FuzzFrame(f *testing.F) {
	f.Add(wiretest.Hex(ping))
	f.Add(wiretest.Hex(wrappedPing))
	keys := []dvm.Key{{}, benchKey(f)}
	f.Fuzz(func(t *testing.T, datagram []byte) {
		for _, key := range keys {
			if frame, err := key.Unwrap(datagram); err == nil {
				if again, err := key.Unwrap(key.Wrap(frame)); !cmp.Equal(again, frame) {
					t.Fatalf("%+v came back as %+v, %v", frame, again, err)
				}
			}
		}
	})
}

func FuzzPayload(f *testing.F) {
	f.Add(wiretest.Hex(alarm))
	f.Fuzz(func(t *testing.T, payload []byte) {
		if block, err := dvm.DecodeBlock(payload); err == nil && len(block) != p25.TSBKBytes {
			t.Fatalf("the block is %x", block)
		}
		if salt, err := dvm.DecodeSalt(payload); err == nil && !bytes.Contains(payload, salt[:]) {
			t.Fatalf("the salt is %x", salt)
		}
		if _, found := dvm.LoggedAlarm(payload); found && !bytes.Contains(payload, []byte("emergency")) {
			t.Fatal("an alarm came from nothing")
		}
		if dvm.DecodeNak(payload).Error() == "" {
			t.Fatal("a refusal has no words")
		}
	})
}
