package setting

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"os"
	"strings"
	"sync/atomic"
)

// TLS names the PEM files of one end of a TLS connection.
type TLS struct {
	// Cert is this end's certificate, followed by any intermediates.
	Cert Path `yaml:"cert"`
	// Key is the certificate's private key, without a passphrase.
	Key Path `yaml:"key"`
	// CA lists the authorities that vouch for the other end. On a listener it
	// demands client certificates.
	CA Path `yaml:"ca"`
}

// Certificates holds what a TLS setting names, and can be reloaded while the
// configurations that it has given out are in use.
type Certificates struct {
	current atomic.Pointer[credentials]
}

type credentials struct {
	own []tls.Certificate
	ca  *x509.CertPool
}

// LoadCertificates reads the files. Its error is an *Error for the key cert, key
// or ca. A client needs none of the three; a listener must see that Cert is set.
func LoadCertificates(files TLS) (*Certificates, error) {
	c := new(Certificates)
	if err := c.Reload(files); err != nil {
		return nil, err
	}
	return c, nil
}

// Reload reads the files for the handshakes to come. On error nothing changes.
func (c *Certificates) Reload(files TLS) error {
	own, err := loadKeyPair(files)
	if err != nil {
		return err
	}
	if now := c.current.Load(); now != nil && len(now.own) > 0 && len(own) == 0 {
		return Errorf("cert", "is in use: removing it needs a restart")
	}
	next := &credentials{own: own}
	if files.CA != "" {
		if _, next.ca, err = readCertificates("ca", files.CA); err != nil {
			return err
		}
	}
	c.current.Store(next)
	return nil
}

// Server configures a listener. With a CA, it demands a client certificate.
func (c *Certificates) Server() *tls.Config { return c.server(tls.RequireAndVerifyClientCert) }

// ServerOptional is like Server, but verifies a client certificate only if the
// client gives one.
func (c *Certificates) ServerOptional() *tls.Config { return c.server(tls.VerifyClientCertIfGiven) }

func (c *Certificates) server(withCA tls.ClientAuthType) *tls.Config {
	return &tls.Config{
		MinVersion: tls.VersionTLS12,
		GetConfigForClient: func(*tls.ClientHelloInfo) (*tls.Config, error) {
			now := c.current.Load()
			// Without tickets, no session outlives the CA that admitted it.
			config := &tls.Config{MinVersion: tls.VersionTLS12, Certificates: now.own, SessionTicketsDisabled: true}
			if now.ca != nil {
				config.ClientCAs, config.ClientAuth = now.ca, withCA
			}
			return config, nil
		},
	}
}

// Client configures connections to serverName, a host name or an IP address. It
// trusts the CA or, without one, the system's roots.
func (c *Certificates) Client(serverName string) *tls.Config {
	return &tls.Config{
		MinVersion: tls.VersionTLS12,
		ServerName: serverName,
		// RootCAs cannot change once in use, so VerifyConnection does its work.
		InsecureSkipVerify: true,
		VerifyConnection: func(state tls.ConnectionState) error {
			return c.current.Load().verifyServer(serverName, state.PeerCertificates)
		},
		GetClientCertificate: func(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
			if own := c.current.Load().own; len(own) > 0 {
				return &own[0], nil
			}
			return new(tls.Certificate), nil
		},
	}
}

// Dialer is Client for a dialler that sets the server's name itself. It trusts the
// CA as it is now, and crypto/tls does the verifying.
func (c *Certificates) Dialer() *tls.Config {
	config := c.Client("")
	config.InsecureSkipVerify, config.VerifyConnection, config.RootCAs = false, nil, c.current.Load().ca
	return config
}

func (c *credentials) verifyServer(name string, chain []*x509.Certificate) error {
	if name == "" || len(chain) == 0 {
		return errors.New("tls: the server cannot be verified without its name and certificate")
	}
	options := x509.VerifyOptions{DNSName: name, Roots: c.ca, Intermediates: x509.NewCertPool()}
	for _, intermediate := range chain[1:] {
		options.Intermediates.AddCert(intermediate)
	}
	if _, err := chain[0].Verify(options); err != nil {
		return &tls.CertificateVerificationError{UnverifiedCertificates: chain, Err: err}
	}
	return nil
}

func loadKeyPair(files TLS) ([]tls.Certificate, error) {
	switch {
	case files.Cert == "" && files.Key == "":
		return nil, nil
	case files.Cert == "":
		return nil, Errorf("cert", "is required with key: name the certificate's PEM file")
	case files.Key == "":
		return nil, Errorf("key", "is required with cert: name the private key's PEM file")
	}
	cert, _, err := readCertificates("cert", files.Cert)
	if err != nil {
		return nil, err
	}
	key, err := readPEM("key", files.Key)
	if err != nil {
		return nil, err
	}
	pair, err := tls.X509KeyPair(cert, key)
	if err != nil {
		return nil, Errorf("key", "%s must hold the key of %s, in PEM form and without a passphrase: %v", files.Key, files.Cert, err)
	}
	return []tls.Certificate{pair}, nil
}

func readCertificates(key string, path Path) ([]byte, *x509.CertPool, error) {
	text, err := readPEM(key, path)
	if err != nil {
		return nil, nil, err
	}
	pool := x509.NewCertPool()
	if !pool.AppendCertsFromPEM(text) {
		return nil, nil, Errorf(key, "%s holds no certificate: it must have a -----BEGIN CERTIFICATE----- block", path)
	}
	return text, pool, nil
}

func readPEM(key string, path Path) ([]byte, error) {
	raw, err := os.ReadFile(string(path))
	if err != nil {
		return nil, Errorf(key, "%v", err)
	}
	text, err := DecodeText(raw)
	if err != nil {
		return nil, Errorf(key, "%s is not in PEM form: convert a DER or PKCS #12 file with openssl", path)
	}
	// Files that were joined into a chain keep their marks.
	return []byte(strings.ReplaceAll(text, byteOrderMark, "")), nil
}
