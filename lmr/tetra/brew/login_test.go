package brew

import (
	"errors"
	"io"
	"log/slog"
	"net/http"
	"strings"
	"testing"
	"time"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/setting"
	"example.org/lmr-iwf/test/testkit"
)

func (r *rig) answers(path, headers string, want int) (body string) {
	r.Helper()
	_, status, _, body := r.get(path, headers)
	if status != want {
		r.Fatalf("%s was answered %d, want %d", path, status, want)
	}
	return body
}

func TestWrongLogInsAreRefusedAndCounted(t *testing.T) {
	r := newRig(t)
	for name, password := range map[string]string{"1": "second", "3": "first", "4": ""} {
		r.answers("/brew/", r.authorization(name, password), http.StatusUnauthorized)
		if err := testkit.Next(t, r.Discards); !strings.Contains(err.Error(), "wrong user or password") {
			t.Error(err)
		}
	}
	r.answers("/brew/", "Authorization: Basic MTpmaXJzdA==\r\n", http.StatusUnauthorized)
	r.answers("/brew/", upgrade, http.StatusUnauthorized)
	r.answers("/brew/guess", upgrade, http.StatusNotFound)
	r.answers("/", "", http.StatusNotFound)
}

func TestNoncesAndTokensServeOnce(t *testing.T) {
	r := newRig(t)
	authorization := r.authorization("1", "first")
	path := r.answers("/brew/", authorization, http.StatusOK)
	r.answers("/brew/", authorization, http.StatusUnauthorized)
	r.answers(path, upgrade, http.StatusSwitchingProtocols)
	r.answers(path, upgrade, http.StatusNotFound)
}

func TestReloadDropsOnlyStationsWhoseLogInChanged(t *testing.T) {
	r := newRig(t)
	first, second := r.cell(), r.connect("2", "second")
	unused := r.answers("/brew/", r.authorization("1", "first"), http.StatusOK)
	next := testSettings()
	next.Stations[0].Password = "new"
	if err := r.adapter.(lmr.Reloader).Reload(next); err != nil {
		t.Fatal(err)
	}
	if got := first.next(); got != "" {
		t.Errorf("the first station still gets %s", got)
	}
	second.quiet()
	r.answers(unused, upgrade, http.StatusNotFound)
	r.connect("1", "new").quiet()
}

func TestAStationReplacesItsOlderConnection(t *testing.T) {
	r := newRig(t)
	older := r.cell()
	newer := r.cell()
	if got := older.next(); got != "" {
		t.Errorf("the older connection still gets %s", got)
	}
	r.begin(text("Hi", 0))
	newer.expectSDS("3000", "8202CA014869")
}

func TestASilentStationIsPingedAndDropped(t *testing.T) {
	r := newRig(t, func(s *Settings) { s.KeepAlive = 20 * time.Millisecond })
	testkit.Eventually(t, "a ping", func() bool {
		c, _, _, _ := r.get(r.answers("/brew/", r.authorization("1", "first"), http.StatusOK), upgrade)
		rest, err := io.ReadAll(c.in)
		if err != nil {
			t.Fatal(err)
		}
		return strings.HasPrefix(string(rest), "\x89\x00")
	})
	r.AwaitLink(t, false)
}

func TestSettingsNameTheKeyAtFault(t *testing.T) {
	for key, change := range map[string]func(*Settings){
		"listen":               func(s *Settings) { s.Listen.Scheme = "udp" },
		"stations":             func(s *Settings) { s.Stations = nil },
		"stations[0].user":     func(s *Settings) { s.Stations[0].User = "" },
		"stations[1].user":     func(s *Settings) { s.Stations[1].User = "1" },
		"stations[0].password": func(s *Settings) { s.Stations[0].Password = "" },
		"stations[1].password": func(s *Settings) { s.Listen.Address, s.Stations[1].Password = ":3000", "change-me" },
		"group_aliases.9091":   func(s *Settings) { s.GroupAliases[alias] = alias },
		"group_aliases.5":      func(s *Settings) { s.GroupAliases[5] = 0 },
		"tls":                  func(s *Settings) { s.TLS.Cert = "cert.pem" },
		"tls.cert":             func(s *Settings) { s.Listen.Scheme = "tls" },
		"tls.key":              func(s *Settings) { s.Listen.Scheme, s.TLS.Cert = "tls", "cert.pem" },
		"ack_timeout":          func(s *Settings) { s.AckTimeout = 0 },
		"report_timeout":       func(s *Settings) { s.SDS.ReportTimeout = 0 },
	} {
		settings := testSettings()
		change(settings)
		_, err := settings.Open(lmr.Network{Log: slog.Default()})
		if blamed, ok := errors.AsType[*setting.Error](err); !ok || blamed.Key != key {
			t.Errorf("got %v, want an error for %s", err, key)
		}
	}
}
