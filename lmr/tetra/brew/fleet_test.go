package brew

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/setting"
	"example.org/lmr-iwf/lmr/sim/brewstation"
	"example.org/lmr-iwf/lmr/tetra/internal/fleettest"
)

// borrowCertificate saves httptest's certificate, and returns a client that trusts it.
func borrowCertificate(t *testing.T) (setting.TLS, *tls.Config) {
	server := httptest.NewTLSServer(nil)
	defer server.Close()
	key, err := x509.MarshalPKCS8PrivateKey(server.TLS.Certificates[0].PrivateKey)
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "both.pem")
	both := append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw}),
		pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})...)
	if err := os.WriteFile(path, both, 0o600); err != nil {
		t.Fatal(err)
	}
	return setting.TLS{Cert: setting.Path(path), Key: setting.Path(path)}, server.Client().Transport.(*http.Transport).TLSClientConfig
}

func TestASimulatedFleet(t *testing.T) {
	for _, scheme := range []string{"tcp", "tls"} {
		options := brewstation.Options{User: "1", Password: "wrong", Gateway: gateway, CancelStatus: fleettest.CancelStatus}
		r := newRig(t, func(s *Settings) {
			if s.Listen.Scheme = scheme; scheme == "tls" {
				s.TLS, options.TLS = borrowCertificate(t)
			}
		})
		options.Address = r.address
		if _, err := brewstation.Dial(t.Context(), options); err == nil {
			t.Fatal("a wrong password was taken")
		}
		options.Password = "first"
		station, err := brewstation.Dial(t.Context(), options)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(station.Close)
		fleettest.Do(t, station.Radio(radio), onGroup(talkgroup, lmr.Attach{}))
		for _, then := range []func(){station.Drop, func() {}} {
			r.got(onGroup(0, lmr.Attach{}))
			r.got(onGroup(talkgroup, lmr.Attach{}))
			fleettest.Exercise(t, r.adapter, r.Host, station.Radio(radio), user)
			then()
		}
		fleettest.Do(t, station.Radio(radio), lmr.Event{Body: lmr.Detach{}})
		r.got(onGroup(0, lmr.Detach{}))
		r.fails(text("Hi", 0), lmr.ErrAbsent)
	}
}
