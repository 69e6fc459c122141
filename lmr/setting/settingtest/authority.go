// Package settingtest makes certificates for tests. It is not part of the product.
package settingtest

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"

	"example.org/lmr-iwf/lmr/setting"
)

// Authority is a certificate authority that lasts for one test.
type Authority struct {
	files setting.TLS
	cert  *x509.Certificate
	key   *ecdsa.PrivateKey
}

// NewAuthority returns an authority with a new key.
func NewAuthority(t testing.TB) *Authority {
	return certify(t, nil, &x509.Certificate{
		Subject: pkix.Name{CommonName: "Test CA " + rand.Text()},
		IsCA:    true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign,
	})
}

// Issue writes a key and a certificate for host, a name or an IP address, that
// serve a server and a client alike. CA names the authority's own certificate.
func (a *Authority) Issue(t testing.TB, host string) setting.TLS {
	template := &x509.Certificate{Subject: pkix.Name{CommonName: host}, DNSNames: []string{host}}
	if ip := net.ParseIP(host); ip != nil {
		template.DNSNames, template.IPAddresses = nil, []net.IP{ip}
	}
	files := certify(t, a, template).files
	files.CA = a.files.Cert
	return files
}

// certify signs with the issuer's key or, without one, with the new key itself.
func certify(t testing.TB, issuer *Authority, template *x509.Certificate) *Authority {
	check := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	write := func(kind string, der []byte) setting.Path {
		path := filepath.Join(t.TempDir(), "file.pem")
		check(os.WriteFile(path, pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}), 0o600))
		return setting.Path(path)
	}
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	check(err)
	subject := &Authority{cert: template, key: key}
	if issuer == nil {
		issuer = subject
	}
	template.NotBefore, template.NotAfter = time.Now().Add(-time.Hour), time.Now().Add(time.Hour)
	cert, err := x509.CreateCertificate(rand.Reader, template, issuer.cert, key.Public(), issuer.key)
	check(err)
	private, err := x509.MarshalPKCS8PrivateKey(key)
	check(err)
	subject.files = setting.TLS{Cert: write("CERTIFICATE", cert), Key: write("PRIVATE KEY", private)}
	return subject
}
