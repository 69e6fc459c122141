package fleet

import (
	"net/http"
	"strings"
	"testing"

	"example.org/lmr-iwf/lmr/setting/settingtest"
	"example.org/lmr-iwf/test/internal/rig"
)

func TestOverTLSTheCommandsTrustTheConfiguredCertificateAlone(t *testing.T) {
	b, authority := prepare(t), settingtest.NewAuthority(t)
	renew := func() {
		files := authority.Issue(t, "iwf.example.org")
		b.Config.Admin.Setf("tls: {cert: %s, key: %s}", files.Cert, files.Key)
		b.WriteConfig()
	}
	b.Start()
	if renew(); b.Reload() {
		t.Error("a reload claims to have switched TLS on")
	}

	b.Kill()
	b.Launch()
	rig.Eventually(t, "the port to demand TLS", func() bool {
		reply, _ := b.TryHTTP("", http.MethodGet, "/healthz", "")
		return strings.Contains(reply.Body, "HTTPS")
	})
	b.want(b.load("radios", saved), 0, "https://", "2 added")
	renew()
	b.want(b.load("radios", saved), 1, "reload the gateway")
	b.Reload()
	b.wantExport("radios", exported)
}
