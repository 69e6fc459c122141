package setting_test

import (
	"crypto/tls"
	"errors"
	"io"
	"os"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"example.org/lmr-iwf/lmr/setting"
	"example.org/lmr-iwf/lmr/setting/settingtest"
)

func load(t *testing.T, files setting.TLS) *setting.Certificates {
	t.Helper()
	certificates, err := setting.LoadCertificates(files)
	if err != nil {
		t.Fatal(err)
	}
	return certificates
}

// connects reports whether a client gets to read what a server writes.
func connects(t *testing.T, server, client *tls.Config) bool {
	t.Helper()
	listener, err := tls.Listen("tcp", "127.0.0.1:0", server)
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	go func() {
		if conn, err := listener.Accept(); err == nil {
			_, _ = io.WriteString(conn, "ok")
			conn.Close()
		}
	}()
	conn, err := tls.Dial("tcp", listener.Addr().String(), client)
	if err != nil {
		return false
	}
	defer conn.Close()
	got, _ := io.ReadAll(conn)
	return string(got) == "ok"
}

func TestWhoMayConnect(t *testing.T) {
	ca := settingtest.NewAuthority(t)
	files, foreign := ca.Issue(t, "127.0.0.1"), settingtest.NewAuthority(t).Issue(t, "127.0.0.1")
	mutual, open := load(t, files), load(t, setting.TLS{Cert: files.Cert, Key: files.Key})
	anonymous := load(t, setting.TLS{CA: files.CA}).Client("127.0.0.1")
	stranger := load(t, setting.TLS{Cert: foreign.Cert, Key: foreign.Key, CA: files.CA}).Client("127.0.0.1")
	outdated := mutual.Client("127.0.0.1")
	outdated.MinVersion, outdated.MaxVersion = tls.VersionTLS10, tls.VersionTLS11
	for name, c := range map[string]struct {
		server, client *tls.Config
		want           bool
	}{
		"mutual":                {mutual.Server(), mutual.Client("127.0.0.1"), true},
		"by name":               {load(t, ca.Issue(t, "iwf.test")).Server(), mutual.Client("iwf.test"), true},
		"no CA, no certificate": {open.Server(), anonymous, true},
		"optional, none":        {mutual.ServerOptional(), anonymous, true},
		"optional, foreign":     {mutual.ServerOptional(), stranger, false},
		"demanded, none":        {mutual.Server(), anonymous, false},
		"demanded, foreign":     {mutual.Server(), stranger, false},
		"another host":          {open.Server(), mutual.Client("127.0.0.2"), false},
		"no host":               {open.Server(), mutual.Client(""), false},
		"system roots":          {open.Server(), open.Client("127.0.0.1"), false},
		"TLS 1.1":               {open.Server(), outdated, false},
	} {
		if got := connects(t, c.server, c.client); got != c.want {
			t.Errorf("%s: connected is %t", name, got)
		}
	}
}

func TestReloadReachesConfigurationsInUse(t *testing.T) {
	old, next := settingtest.NewAuthority(t).Issue(t, "a"), settingtest.NewAuthority(t).Issue(t, "a")
	listening, calling := load(t, old), load(t, old)
	server, client := listening.Server(), calling.Client("a")
	if listening.Reload(setting.TLS{Cert: next.Cert, Key: next.Key, CA: "missing"}) == nil || !connects(t, server, client) {
		t.Error("a failed reload must say so and change nothing")
	}
	if listening.Reload(next) != nil || connects(t, server, client) {
		t.Error("the server kept its old certificates")
	}
	if calling.Reload(next) != nil || !connects(t, server, client) {
		t.Error("the client kept its old certificates")
	}
}

func TestPEMFilesMayComeFromWindows(t *testing.T) {
	files := settingtest.NewAuthority(t).Issue(t, "a")
	for _, path := range []setting.Path{files.Cert, files.Key, files.CA} {
		plain, err := os.ReadFile(string(path))
		wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(string(plain), "\n", "\r\n"))
		if err := errors.Join(err, os.WriteFile(string(path), []byte(wide), 0o600)); err != nil {
			t.Fatal(err)
		}
	}
	if both := load(t, files); !connects(t, both.Server(), both.Client("a")) {
		t.Error("no connection")
	}
}

func TestBadFilesBlameTheirKey(t *testing.T) {
	ca := settingtest.NewAuthority(t)
	a, b := ca.Issue(t, "a"), ca.Issue(t, "b")
	for files, key := range map[setting.TLS]string{
		{Cert: a.Cert}: "key", {Key: a.Key}: "cert", {Cert: "missing", Key: a.Key}: "cert",
		{Cert: a.Key, Key: a.Cert}: "cert", {Cert: a.Cert, Key: b.Key}: "key", {CA: a.Key}: "ca",
	} {
		_, err := setting.LoadCertificates(files)
		if blamed, ok := errors.AsType[*setting.Error](err); !ok || blamed.Key != key {
			t.Errorf("want %s blamed, got %v", key, err)
		}
	}
}
