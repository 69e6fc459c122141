package secure

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"os"
	"testing"

	"example.org/lmr-iwf/lmr/setting"
)

// TLSSetting returns files as the configuration takes them.
func TLSSetting(files setting.TLS) string {
	return fmt.Sprintf("tls: {cert: %q, key: %q, ca: %q}", files.Cert, files.Key, files.CA)
}

// TLS returns the configuration of a client or a server on loopback. It shows the
// certificate, if there is one, whoever asks, and demands one of the authority's.
func TLS(t testing.TB, files setting.TLS) *tls.Config {
	t.Helper()
	authority, err := os.ReadFile(string(files.CA))
	check(t, err)
	pool := x509.NewCertPool()
	pool.AppendCertsFromPEM(authority)
	config := &tls.Config{ServerName: "127.0.0.1", RootCAs: pool, ClientCAs: pool, ClientAuth: tls.RequireAndVerifyClientCert}
	if files.Cert != "" {
		own, err := tls.LoadX509KeyPair(string(files.Cert), string(files.Key))
		check(t, err)
		config.Certificates = []tls.Certificate{own}
		config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &own, nil }
	}
	return config
}
