package p25_test

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"example.org/lmr-iwf/lmr/p25"
	"example.org/lmr-iwf/lmr/p25/dvm"
	"example.org/lmr-iwf/lmr/p25/internal/wiretest"
)

// fields is a decoded message under the names that the vectors use.
type fields = map[string]any

// flatten merges values by their JSON form; later ones win.
func flatten(t *testing.T, values ...any) fields {
	all := fields{}
	for _, value := range values {
		text, err := json.Marshal(value)
		if err != nil {
			t.Fatal(err)
		}
		maps.Copy(all, wiretest.Unmarshal[fields](t, text))
	}
	return all
}

// compare checks every expected field but those that describe the vector itself.
func compare(t *testing.T, want, got fields, notes ...string) {
	for key, value := range want {
		if flag, isFlag := got[key].(bool); isFlag && (value == 0.0 || value == 1.0) {
			got[key] = map[bool]float64{true: 1}[flag]
		}
		if !slices.Contains(notes, key) && !cmp.Equal(value, got[key], toAMetre) {
			t.Errorf("%s is %v, want %v", key, got[key], value)
		}
	}
}

func eachVector[T any](t *testing.T, kind string, decode func([]byte) (T, error), check func(t *testing.T, m T, want fields)) {
	for _, v := range wiretest.Vectors(t, kind) {
		t.Run(v.ID, func(t *testing.T) {
			m, err := decode(wiretest.Hex(v.Hex))
			if err != nil {
				t.Fatal(err)
			}
			check(t, m, wiretest.Unmarshal[fields](t, v.Expect))
		})
	}
}

func TestTMSVectors(t *testing.T) {
	eachVector(t, "tms", p25.DecodeTMS, func(t *testing.T, m p25.TMS, want fields) {
		compare(t, want, flatten(t, m, fields{"seq": m.Sequence, "address_hex": m.Address}), "encoding", "leading_crlf")
	})
}

func TestARSVectors(t *testing.T) {
	eachVector(t, "ars", p25.DecodeARS, func(t *testing.T, m p25.ARS, want fields) {
		compare(t, want, flatten(t, m, fields{
			"event": m.Event, "user_id": m.UserID, "password": string(m.Password), "success": !m.AckBit,
			"refresh_minutes": float64(m.Refresh) * p25.ARSRefreshUnit.Minutes(),
		}), "trailing_hex")
	})
}

func TestLRRPVectors(t *testing.T) {
	eachVector(t, "lrrp", p25.DecodeLRRP, func(t *testing.T, m p25.LRRP, want fields) {
		var flags []string
		q := m.Request
		for i, set := range []bool{q.Periodic, q.WantAccuracy && q.WantTime, q.WantAltitude, q.WantSpeed, q.WantDirection} {
			if set {
				flags = append(flags, []string{"periodic", "accuracy+time", "altitude", "speed", "direction"}[i])
			}
		}
		compare(t, want, flatten(t, m, q, m.Report, m.Report.Fix(), fields{
			"doc": uint8(m.Type), "flags": flags, "trigger_condition": q.Condition, "result": m.Report.Result,
		}))
	})
}

func TestCapturedRequestsAreWrittenAlike(t *testing.T) {
	for _, v := range wiretest.Vectors(t, "lrrp") {
		if m, _ := p25.DecodeLRRP(wiretest.Hex(v.Hex)); m.Type.IsRequest() {
			if written, err := m.Encode(); hex.EncodeToString(written) != v.Hex {
				t.Errorf("%s was written as %x, %v", v.ID, written, err)
			}
		}
	}
}

func TestKMMVectors(t *testing.T) {
	eachVector(t, "kmm", p25.DecodeKMM, func(t *testing.T, m p25.KMM, want fields) {
		compare(t, want, flatten(t, m.Header, fields{"preamble": m.Preamble != nil, "has_message_number": m.Header.MessageNumber != nil}))
	})
}

func TestTSBKVectors(t *testing.T) {
	eachVector(t, "tsbk", func(block []byte) ([]byte, error) { return block, nil }, compareBlock)
}

func compareBlock(t *testing.T, block []byte, want fields) {
	decode := p25.DecodeOSP
	if want["direction"] == "in" {
		decode = p25.DecodeISP
	}
	_, asItCame := decode(block)
	// Some vectors show a layout and leave the CRC zero.
	m, err := decode(wiretest.Seal(block))
	if err != nil {
		t.Fatal(err)
	}
	got := flatten(t, m.Message, m, fields{"crc_ok": asItCame == nil})
	if update, isUpdate := m.Message.(*p25.MessageUpdate); isUpdate {
		got["message"] = float64(update.Code)
	}
	compare(t, want, got, "direction")
}

func TestFNEVectors(t *testing.T) {
	for _, v := range wiretest.Vectors(t, "fne") {
		t.Run(v.ID, func(t *testing.T) {
			want := wiretest.Unmarshal[fields](t, v.Expect)
			digits, _ := want["aes_key"].(string)
			key, _ := dvm.ParseKey(digits)
			f, err := key.Unwrap(wiretest.Hex(v.Hex))
			if err != nil {
				t.Fatal(err)
			}
			got := flatten(t, fields{"seq": f.Sequence, "ssrc": f.Origin, "func": f.Function >> 8, "subfunc": f.Function & 0xFF,
				"stream_id": f.Stream, "peer_id": f.Peer, "length": len(f.Payload)}, payloadFields(t, f, want))
			// The rest is about packet data, lists and announcements, which are not read.
			maps.DeleteFunc(want, func(name string, _ any) bool { return got[name] == nil })
			compare(t, want, got)
			if want := wiretest.Hex(v.Hex); digits == "" && !cmp.Equal(f.Encode()[8:], want[8:]) {
				t.Errorf("after the timestamp, the frame was written as %x", f.Encode()[8:])
			}
		})
	}
}

func payloadFields(t *testing.T, f dvm.Frame, want fields) fields {
	var written []byte
	switch f.Function {
	case dvm.Login:
		written = dvm.LoginPayload(f.Peer)
	case dvm.Authenticate:
		written = dvm.AuthenticatePayload(f.Peer, dvm.Salt(wiretest.Hex(want["salt"].(string))), want["password"].(string))
	case dvm.Configure:
		written = dvm.PeerConfig{Identity: "IWF", Software: "LAB"}.Payload()
	case dvm.Ack:
		salt, _ := dvm.DecodeSalt(f.Payload)
		return fields{"salt": p25.Octets(salt[:])}
	case dvm.Nak:
		return fields{"reason": dvm.DecodeNak(f.Payload)}
	case dvm.Activity:
		if radio, _ := dvm.LoggedAlarm(f.Payload); radio != 1001 {
			t.Errorf("the alarm is from %d", radio)
		}
	case dvm.P25Traffic:
		block, err := dvm.DecodeBlock(f.Payload)
		if meaning, isBlock := want["tsbk"].(fields); isBlock {
			compareBlock(t, block, meaning)
		} else if !errors.Is(err, dvm.ErrNotSignalling) {
			t.Errorf("packet data gave %v", err)
		}
		return fields{"tsbk_hex": p25.Octets(block)}
	}
	if written != nil && !cmp.Equal(written, f.Payload) {
		t.Errorf("the payload was written as %x", written)
	}
	return nil
}

// The core relayed these, and so could read them.
func TestRelayedBlocksAreWrittenAlike(t *testing.T) {
	written := map[string]dvm.Signalling{
		"fne-tsdu-relay-status":    {Source: 1001, Destination: p25.Dispatch, Message: &p25.StatusUpdate{Status: 5, Units: p25.Units{Target: p25.Dispatch, Source: 1001}}},
		"fne-tsdu-relay-emergency": {Source: 1001, Destination: 1, Message: &p25.EmergencyAlarm{Group: 1, Source: 1001}},
	}
	for _, v := range wiretest.Vectors(t, "fne") {
		if s, listed := written[v.ID]; listed {
			delete(written, v.ID)
			if got, err := s.Payload(); !cmp.Equal(got, wiretest.Hex(v.Hex)[32:]) {
				t.Errorf("%s was written as %x, %v", v.ID, got, err)
			}
		}
	}
	if len(written) > 0 {
		t.Errorf("%d vectors are missing", len(written))
	}
}
