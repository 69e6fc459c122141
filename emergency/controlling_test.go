package emergency

import (
	"testing"
	"time"
)

func TestJudge(t *testing.T) {
	type says = Indications
	var (
		nothing, raise = Authority{}, Authority{Raise: true}
		alert, group   = Authority{CancelAlert: true}, Authority{CancelEmergency: true}
		both           = Authority{CancelAlert: true, CancelEmergency: true}
	)
	for _, c := range []struct {
		name        string
		request     Indications
		may         Authority
		inEmergency bool
		want        Verdict
	}{
		{"18.2.1 4a unauthorised alert", says{True, Absent}, both, false, Verdict{Refused: true, Sender: says{False, Absent}}},
		{"18.2.1 4a starts no emergency", says{True, True}, both, false, Verdict{Refused: true, Sender: says{False, Absent}}},
		{"18.2.1 4a ends no emergency", says{True, False}, both, true, Verdict{Refused: true, InEmergency: true, Sender: says{False, Absent}}},
		{"18.2.1 4b alert and receipt", says{True, Absent}, raise, false, Verdict{Members: says{True, Absent}, Sender: says{True, Absent}}},
		{"18.2.1 4b with an emergency", says{True, True}, raise, false, Verdict{InEmergency: true, Members: says{True, True}, Sender: says{True, Absent}}},
		{"18.2.1 4b ends no emergency", says{True, False}, raise, true, Verdict{InEmergency: true, Members: says{True, Absent}, Sender: says{True, Absent}}},
		{"emergency-ind alone raises", says{Absent, True}, raise, false, Verdict{InEmergency: true, Members: says{True, True}, Sender: says{True, Absent}}},

		{"18.2.2 1a i unauthorised", says{False, Absent}, group, true, Verdict{Refused: true, InEmergency: true, Sender: says{True, Absent}}},
		{"18.2.2 1a i no emergency in progress", says{False, False}, nothing, false, Verdict{Refused: true, Sender: says{True, Absent}}},
		{"18.2.2 1a ii emergency goes on", says{False, False}, nothing, true, Verdict{Refused: true, InEmergency: true, Sender: says{True, True}}},
		{"18.2.2 1b only the emergency ends", says{False, False}, group, true, Verdict{Members: says{Absent, False}, Sender: says{True, False}}},
		{"18.2.2 1b no emergency to end", says{False, False}, group, false, Verdict{Refused: true, Sender: says{True, False}}},
		{"18.2.1 3 and 18.2.2 2c alert ends", says{False, Absent}, both, true, Verdict{EndAlert: true, InEmergency: true, Members: says{False, Absent}, Sender: says{False, Absent}}},
		{"18.2.2 2c starts no emergency", says{False, True}, both, false, Verdict{EndAlert: true, Members: says{False, Absent}, Sender: says{False, Absent}}},
		{"18.2.2 2d and 2j i both end", says{False, False}, both, true, Verdict{EndAlert: true, Members: says{False, False}, Sender: says{False, False}}},
		{"18.2.2 2j i no emergency in progress", says{False, False}, both, false, Verdict{EndAlert: true, Members: says{False, Absent}, Sender: says{False, False}}},
		{"18.2.2 2j ii emergency goes on", says{False, False}, alert, true, Verdict{EndAlert: true, InEmergency: true, Members: says{False, Absent}, Sender: says{False, True}}},
		{"18.2.2 2j neither case", says{False, False}, alert, false, Verdict{EndAlert: true, Members: says{False, Absent}, Sender: says{False, Absent}}},

		{"emergency-ind alone ends no alert", says{Absent, False}, both, true, Verdict{Members: says{Absent, False}, Sender: says{Absent, False}}},
		{"emergency-ind alone repeated", says{Absent, False}, both, false, Verdict{Sender: says{Absent, False}}},
		{"emergency-ind alone unauthorised", says{Absent, False}, alert, true, Verdict{Refused: true, InEmergency: true, Sender: says{Absent, True}}},
		{"no indication", says{}, both, true, Verdict{Refused: true, InEmergency: true}},
	} {
		t.Run(c.name, func(t *testing.T) {
			if got := Judge(c.request, c.may, c.inEmergency); got != c.want {
				t.Errorf("got  %+v\nwant %+v", got, c.want)
			}
		})
	}
}

func TestNoVerdictExceedsItsAuthority(t *testing.T) {
	for i := range 9 << 4 {
		request := Indications{Indication(i >> 4 / 3), Indication(i >> 4 % 3)}
		may, before := Authority{i&1 != 0, i&2 != 0, i&4 != 0}, i&8 != 0
		v := Judge(request, may, before)
		if v.Refused && (v.EndAlert || v.InEmergency != before || v.Members != Indications{}) ||
			v.EndAlert && (!may.CancelAlert || request.Alert != False) ||
			before && !v.InEmergency && (!may.CancelEmergency || request.Emergency != False) ||
			v.Members.Raises() != (request.Raises() && may.Raise) {
			t.Errorf("%+v with %+v, in emergency %t: %+v", request, may, before, v)
		}
	}
}

func TestCopyRepeats(t *testing.T) {
	for _, c := range []struct {
		name, played, alert, addressee string
		elapsed                        time.Duration
		stillThere, want               bool
	}{
		{"the same fan-out", "1", "1", "b", 0, true, true},
		{"a late fan-out", "1", "1", "b", 10*quiet - 1, true, true},
		{"too late for a fan-out", "1", "1", "b", 10 * quiet, true, false},
		{"a repeated request", "1", "1", "a", quiet - 1, true, true},
		{"a new press", "1", "1", "a", quiet, true, false},
		{"a new press after the first addressee left", "1", "1", "b", quiet, false, false},
		{"another alert", "1", "2", "b", 0, true, false},
		{"its cancellation", "1", "", "b", 0, true, false},
		{"the cancellation's fan-out", "", "", "b", time.Second, true, true},
		{"an alert after a cancellation", "", "1", "a", 0, true, false},
		{"the clock was set back", "1", "1", "b", -1, true, false},
	} {
		t.Run(c.name, func(t *testing.T) {
			if got := (Copy{c.alert, c.addressee, start.Add(c.elapsed)}).Repeats(Copy{c.played, "a", start}, c.stillThere, quiet); got != c.want {
				t.Errorf("got %t", got)
			}
		})
	}
}
