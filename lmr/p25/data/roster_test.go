package data

import (
	"errors"
	"net/netip"
	"slices"
	"testing"
	"time"

	"example.org/lmr-iwf/lmr"
)

var (
	here  = netip.MustParseAddr("127.5.0.1")
	there = netip.MustParseAddr("127.5.0.2")
)

func minute(n int) time.Time { return time.Unix(int64(60*(n+1)), 0) }

func rosterWithRadio(t *testing.T) *roster {
	r := newRoster(time.Hour, time.Minute)
	if _, err := r.register(1001, here, minute(0)); err != nil {
		t.Fatal(err)
	}
	return r
}

func TestARadioMovesOnlyIfItsOldAddressStaysSilent(t *testing.T) {
	r := rosterWithRadio(t)
	for n := 1; n <= 8; n++ {
		if _, err := r.register(1001, there, minute(n)); (err == nil) != (n == 8) {
			t.Fatalf("claim %d gave %v", n, err)
		}
		if n <= 5 {
			r.hear(1001, minute(n))
		}
	}
	if _, bound := r.owner(here); bound {
		t.Error("the old address is still bound")
	}
}

func TestAHolderRegainsADisputedAddress(t *testing.T) {
	r := rosterWithRadio(t)
	if _, err := r.register(1002, here, minute(1)); err == nil {
		t.Fatal("one datagram took the address")
	}
	if id, bound := r.owner(here); bound {
		t.Errorf("a disputed address belongs to %d", id)
	}
	_, err := r.register(1001, here, minute(2))
	if id, bound := r.owner(here); id != 1001 || !bound {
		t.Errorf("the address belongs to %d, %v", id, err)
	}
}

func TestASilentRadioLapses(t *testing.T) {
	r := rosterWithRadio(t)
	r.deregister(1002)
	r.hear(1001, minute(30))
	if lapsed := r.expire(minute(90)); lapsed != nil {
		t.Errorf("%v lapsed early", lapsed)
	}
	if lapsed := r.expire(minute(91)); !slices.Equal(lapsed, []lmr.ID{1001}) || len(r.at) > 0 {
		t.Errorf("%v lapsed, and %v are bound", lapsed, r.at)
	}
	if state, _ := r.find(1002); !state.off {
		t.Error("a radio that is off was forgotten")
	}
}

func TestTheRosterIsBounded(t *testing.T) {
	r := rosterWithRadio(t)
	for id := range lmr.ID(maxRadios + 10) {
		r.deregister(2000 + id)
	}
	if _, err := r.register(1002, there, minute(1)); !errors.Is(err, errRosterFull) || len(r.radios) != maxRadios {
		t.Errorf("got %v with %d radios", err, len(r.radios))
	}
	if r.expire(minute(1)); len(r.radios) != 1 {
		t.Errorf("%d radios are left", len(r.radios))
	}
}
