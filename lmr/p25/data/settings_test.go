package data_test

import (
	"errors"
	"net/netip"
	"testing"
	"time"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/p25/data"
	"example.org/lmr-iwf/lmr/setting"
)

func TestBadSettingsNameTheirKey(t *testing.T) {
	prefix := netip.MustParsePrefix
	radio := data.RadioAddress{ID: 1001, Address: address(home, 0)}
	table := func(second data.RadioAddress) func(*data.Settings) {
		return func(s *data.Settings) { s.Addresses = []data.RadioAddress{radio, second} }
	}
	for _, c := range []struct {
		key    string
		adjust func(*data.Settings)
	}{
		{"listen", func(s *data.Settings) { *s = *data.Driver().Settings().(*data.Settings) }},
		{"listen", func(s *data.Settings) { s.Listen = netip.IPv6Loopback() }},
		{"radio_net", func(s *data.Settings) { s.RadioNet = netip.Prefix{} }},
		{"radio_net", func(s *data.Settings) { s.RadioNet = prefix("127.0.0.0/16") }},
		{"allow", func(s *data.Settings) { s.Allow = []netip.Prefix{prefix("127.5.0.0/16")} }},
		{"group_net", func(s *data.Settings) { s.GroupNet = s.RadioNet }},
		{"ports", func(s *data.Settings) { s.Ports.ARS = s.Ports.TMS }},
		{"ports", func(s *data.Settings) { s.Ports.LRRP = 0 }},
		{"addresses[1].id", table(radio)},
		{"addresses[1].id", table(data.RadioAddress{ID: 1 << 24, Address: address("127.0.0.2", 0)})},
		{"addresses[1].address", table(data.RadioAddress{ID: 2, Address: radio.Address})},
		{"addresses[1].address", table(data.RadioAddress{ID: 2})},
		{"addresses[1].address", table(data.RadioAddress{ID: 2, Address: address("127.0.0.1", 0)})},
		{"addresses[1].address", table(data.RadioAddress{ID: 2, Address: address("127.0.0.1", 4005)})},
		{"talkgroups[0].id", func(s *data.Settings) { s.Talkgroups = []data.Talkgroup{{ID: 70000}} }},
		{"talkgroups[1].id", func(s *data.Settings) { s.Talkgroups = []data.Talkgroup{{ID: 1}, {ID: 1}} }},
		{"talkgroups[0].listen", func(s *data.Settings) { s.Talkgroups = []data.Talkgroup{{ID: 1, Listen: address("127.0.0.1", 0)}} }},
		{"refresh", func(s *data.Settings) { s.Refresh = time.Minute }},
		{"refresh", func(s *data.Settings) { s.Refresh = 64 * time.Hour }},
		{"location.interval", func(s *data.Settings) { s.Location.Interval = time.Millisecond }},
		{"max_text", func(s *data.Settings) { s.MaxText = 0 }},
		{"attempts", func(s *data.Settings) { s.Attempts = 0 }},
		{"kmf", func(s *data.Settings) { s.UserNet = prefix("127.99.0.0/16") }},
		{"kmf", func(s *data.Settings) { s.KMF = address("127.0.0.1", 0) }},
		{"user_net", func(s *data.Settings) { s.KMF, s.UserNet = radio.Address, prefix("::1/128") }},
		{"rsis[0]", func(s *data.Settings) { s.KMF, s.RSIs = radio.Address, []data.UserRSI{{ID: 1, RSI: 1 << 24}} }},
	} {
		s := data.Defaults()
		s.Listen, s.RadioNet = loopback, prefix("127.0.0.0/8")
		c.adjust(s)
		_, err := s.Open(lmr.Network{})
		if blamed, is := errors.AsType[*setting.Error](err); !is || blamed.Key != c.key {
			t.Errorf("got %v, want an error about %s", err, c.key)
		}
	}
}

func TestAddressesAreReadWithOrWithoutAPort(t *testing.T) {
	for text, want := range map[string]data.Address{
		"127.0.0.2": address("127.0.0.2", 0), "127.0.0.2:5": address("127.0.0.2", 5),
		"": {}, "localhost": {}, "[::1]:5": {}, "127.0.0.2:70000": {},
	} {
		var got data.Address
		if err := got.UnmarshalText([]byte(text)); got != want || (err == nil) != want.IsValid() {
			t.Errorf("%q gave %v, %v", text, got, err)
		}
	}
}
