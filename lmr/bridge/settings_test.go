package bridge

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/setting"
)

func TestOpenBlamesTheKey(t *testing.T) {
	exposed := setting.Endpoint{Scheme: "tcp", Address: "0.0.0.0:7000"}
	for want, change := range map[string]func(*Settings){
		"<nil>":                   func(*Settings) {},
		"technology: is required": func(s *Settings) { s.Technology = "" },
		"listen: is required":     func(s *Settings) { s.Listen = setting.Endpoint{} },
		"listen: udp:// cannot":   func(s *Settings) { s.Listen.Scheme = "udp" },
		"token: is required":      func(s *Settings) { s.Listen = exposed },
		"token: is a sample":      func(s *Settings) { s.Listen, s.Token = exposed, "change-me" },
		"tls.cert: is required":   func(s *Settings) { s.Listen.Scheme = "tls" },
		"tls.key: is required":    func(s *Settings) { s.Listen.Scheme, s.TLS.Cert = "tls", "cert.pem" },
		"tls: would protect":      func(s *Settings) { s.TLS.Cert = "cert.pem" },
		"max_text: must":          func(s *Settings) { s.MaxText = 3 },
		"max_data: must":          func(s *Settings) { s.MaxData = -1 },
		"rate: must":              func(s *Settings) { s.Rate = -1 },
		"window: must":            func(s *Settings) { s.Window = -1 },
		"answer_timeout: must":    func(s *Settings) { s.AnswerTimeout = time.Millisecond },
		`reports[1]: "failed"`:    func(s *Settings) { s.Reports = []string{"read", "failed"} },
		`payloads[0]: "voice"`:    func(s *Settings) { s.Payloads = []string{"voice"} },
	} {
		s := Driver().Settings().(*Settings)
		s.Technology, s.Listen = lmr.TETRA, setting.Endpoint{Scheme: "tcp", Address: "127.0.0.1:7000"}
		change(s)
		if _, err := s.Open(lmr.Network{}); !strings.HasPrefix(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestCapabilitiesFollowTheSettings(t *testing.T) {
	for s, want := range map[*Settings]lmr.Capabilities{
		{}: {Payloads: lmr.AllPayloads, Reports: lmr.ReportDelivered | lmr.ReportRead, Window: 256, Pipelined: true},
		{MaxText: 140, MaxData: 200, Rate: 0.5, Window: 1, Reports: []string{}, Payloads: []string{"text", "emergency"}}: {
			Payloads: lmr.PayloadText | lmr.PayloadEmergency, MaxText: 140, MaxData: 200,
			Interval: 2 * time.Second, Window: 1, Pipelined: true,
		},
	} {
		if diff := cmp.Diff(want, open(t, *s).Capabilities()); diff != "" {
			t.Error(diff)
		}
	}
}

func TestReloadCannotOpenUpAnExposedListener(t *testing.T) {
	a := open(t, Settings{Listen: setting.Endpoint{Scheme: "tcp", Address: "0.0.0.0:7000"}})
	err := a.Reload(&Settings{Listen: setting.Endpoint{Scheme: "tcp", Address: "127.0.0.1:7000"}})
	if err == nil || *a.token.Load() != token {
		t.Errorf("the token was dropped: %v", err)
	}
}
