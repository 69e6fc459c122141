package affiliation

import (
	"errors"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
)

const (
	group   = "sip:fire@example.org"
	user    = "sip:1001@lmr.example.org"
	client  = "urn:uuid:a"
	forever = time.Duration(Forever) * time.Second
)

var start = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)

func publication(expires uint32, clients ...string) Publication {
	return Publication{Group: group, User: user, Expires: expires, Presence: &Presence{Entity: group, Tuples: []Tuple{{User: user, Clients: clients}}}}
}

func member(etag string, clients ...string) Member {
	return Member{Clients: clients, Expires: start.Add(forever), ETag: etag}
}

func numbered(count int) (clients []string) {
	for i := range count {
		clients = append(clients, strconv.Itoa(100+i))
	}
	return clients
}

func TestParseExpires(t *testing.T) {
	for value, want := range map[string]uint32{
		"0": 0, " 3600 ": 3600, "007": 7, "4294967294": Forever - 1,
		"4294967295": Forever, "4294967296": Forever, "184467440737095516160": Forever,
	} {
		if got, ok := ParseExpires(value); !ok || got != want {
			t.Errorf("%q gives %d, %t, want %d", value, got, ok, want)
		}
	}
	for _, value := range []string{"", " ", "-1", "+1", "1.0", "1 1", "0x10", "1_0", "99999999999x", "99999999999x9"} {
		if got, ok := ParseExpires(value); ok {
			t.Errorf("%q gives %d", value, got)
		}
	}
}

func TestExpires4294967295OverflowsNothing(t *testing.T) {
	for _, header := range []string{"4294967295", "4294967296"} {
		expires, err := Admit(header, true, true)
		var m Member
		_, refusal := m.Publish(publication(expires, client), "tag", start)
		m, stored := roundTrip(m)
		if err = errors.Join(err, refusal, stored); err != nil || m.Expires.UTC().Year() != 2166 {
			t.Errorf("Expires %s ends at %v: %v", header, m.Expires, err)
		}
	}
	for _, expiry := range []time.Time{start.Add(forever), time.Date(9999, 12, 31, 0, 0, 0, 0, time.UTC)} {
		e := affiliating()
		e.Notified(Notification{HasPresence: true, Listed: true, Expires: expiry}, start)
		if e, err := roundTrip(e); err != nil || e.Due().UTC().Year() != 2098 {
			t.Errorf("an affiliation until %v is refreshed at %v: %v", expiry, e.Due(), err)
		}
	}
}

// TestAdmit is steps 3 to 6 of 8.3.3.3 and of 8.3.3.4.
func TestAdmit(t *testing.T) {
	for _, c := range []struct {
		name, header  string
		group, member bool
		expires       uint32
		err           error
	}{
		{"step 3 no Expires", "", true, true, 0, ErrIntervalTooBrief},
		{"step 3 too brief", "4294967294", true, true, 0, ErrIntervalTooBrief},
		{"step 3 comes before step 4", "1", false, false, 0, ErrIntervalTooBrief},
		{"step 4 no such group", "0", false, false, 0, ErrNoGroup},
		{"step 5 not a member", "0", true, false, 0, ErrNotMember},
		{"step 6 selects 4294967295", "4294967295", true, true, Forever, nil},
		{"step 6 selects 0", "0", true, true, 0, nil},
	} {
		for _, clause := range []string{"8.3.3.3 ", "8.3.3.4 "} {
			t.Run(clause+c.name, func(t *testing.T) {
				if expires, err := Admit(c.header, c.group, c.member); expires != c.expires || !errors.Is(err, c.err) {
					t.Errorf("got %d, %v, want %d, %v", expires, err, c.expires, c.err)
				}
			})
		}
	}
}

func TestMemberPublish(t *testing.T) {
	old := member("old", "x")
	document := func(entity string, tuples ...Tuple) Publication {
		return Publication{Group: group, User: user, Expires: Forever, Presence: &Presence{Entity: entity, Tuples: tuples}}
	}
	own, other := Tuple{user, []string{"a"}}, Tuple{"sip:other@example.org", []string{"b"}}
	for _, c := range []struct {
		name          string
		before, after Member
		p             Publication
		notify        bool
		err           error
	}{
		{"8.3.3.3 step 7 another entity changes nothing", old, old, document("sip:police@example.org", own), false, nil},
		{"8.3.3.3 step 8 another user's tuple changes nothing", old, old, document(group, other), false, nil},
		{"8.3.3.3 step 8 only the caller's tuple counts", old, member("new", "a"), document(group, other, own), true, nil},
		{"8.3.3.3 step 10 Expires 0 removes", old, Member{}, publication(0, "x"), true, nil},
		{"8.3.3.3 step 11b inserts", Member{}, member("new", "a"), publication(Forever, "a"), true, nil},
		{"8.3.3.3 step 11c replaces the clients", old, member("new", "a", "b"), publication(Forever, "b", "a", "b"), true, nil},
		{"8.3.3.3 step 11c no tuple leaves no client", old, Member{}, document(group), true, nil},
		{"8.3.3.3 step 13 and 8.3.3.5 notify though nothing changed", Member{}, Member{}, publication(0), true, nil},
		{"as many clients as allowed", old, member("new", numbered(MaxClients)...), publication(Forever, numbered(MaxClients)...), true, nil},
		{"too many clients", old, old, publication(Forever, numbered(MaxClients+1)...), false, ErrTooManyClients},
		{"RFC 3903 refresh", old, member("new", "x"), Publication{Expires: Forever, IfMatch: "old"}, true, nil},
		{"RFC 3903 removal", old, Member{}, Publication{IfMatch: "old"}, true, nil},
		{"RFC 3903 stale entity tag", old, old, Publication{IfMatch: "older"}, false, ErrStaleETag},
	} {
		t.Run(c.name, func(t *testing.T) {
			m := c.before
			notify, err := m.Publish(c.p, "new", start)
			if diff := cmp.Diff(c.after, m); diff != "" || notify != c.notify || !errors.Is(err, c.err) {
				t.Errorf("notify %t, error %v\n%s", notify, err, diff)
			}
		})
	}
}

func TestEligible(t *testing.T) {
	for _, c := range []struct {
		name          string
		group, member bool
		err           error
	}{
		{"8.3.3.6 steps 3 and 5 no such group", false, true, ErrNoGroup},
		{"8.3.3.6 step 4 not a member", true, false, ErrNotMember},
		{"8.3.3.6 step 6 eligible", true, true, nil},
	} {
		t.Run(c.name, func(t *testing.T) {
			if err := Eligible(c.group, c.member); !errors.Is(err, c.err) {
				t.Errorf("got %v, want %v", err, c.err)
			}
		})
	}
}

func TestMemberImplicit(t *testing.T) {
	full := numbered(MaxClients)
	for _, c := range []struct {
		name          string
		before, after Member
		notify        bool
	}{
		{"8.3.3.7 steps 4c and 5 insert and notify", Member{}, member("", "a"), true},
		{"8.3.3.7 step 4d adds the client", member("tag", "x"), member("tag", "x", "a"), true},
		{"8.3.3.7 step 4d client already present", member("tag", "a"), member("tag", "a"), false},
		{"8.3.3.7 step 4d expired clients stay out", Member{Clients: []string{"a", "x"}, Expires: start}, member("", "a"), true},
		{"the limit gives way", member("", full...), member("", slices.Concat(full[1:], []string{"a"})...), true},
	} {
		t.Run(c.name, func(t *testing.T) {
			m := c.before
			notify := m.Implicit("a", start)
			if diff := cmp.Diff(c.after, m); diff != "" || notify != c.notify {
				t.Errorf("notify %t\n%s", notify, diff)
			}
		})
	}
}

func TestMemberIsAffiliated(t *testing.T) {
	for _, c := range []struct {
		name, client string
		m            Member
		want         bool
	}{
		{"6.3.5 steps 1 and 2 no entry", "", Member{}, false},
		{"6.3.5 step 3 another client", "b", member("", "a"), false},
		{"6.3.5 step 3 the client", "b", member("", "a", "b"), true},
		{"6.3.5 step 3 no client named", "", member("", "a"), true},
		{"6.3.5 step 4 expired", "a", Member{Clients: []string{"a"}, Expires: start}, false},
	} {
		t.Run(c.name, func(t *testing.T) {
			if got := c.m.IsAffiliated(c.client, start); got != c.want {
				t.Errorf("got %t", got)
			}
		})
	}
}
