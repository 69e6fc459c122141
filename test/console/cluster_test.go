package console

import (
	"testing"

	"example.org/lmr-iwf/test/etcdtest"
	"example.org/lmr-iwf/test/internal/rig"
)

func TestAStandbySaysSoUntilItTakesOver(t *testing.T) {
	browser(t)
	etcd := etcdtest.Start(t, 1).Endpoints()[0]
	first, second := rig.New(t), rig.New(t)
	first.Config.Top.Setf("cluster: {etcd: [%s], name: north, lease: 30s}", etcd)
	second.Config.Top.Setf("cluster: {etcd: [%s], name: south, lease: 30s}", etcd)
	first.Start()
	first.Put("/v1/groups/ems", ems)
	second.Launch()
	second.AwaitLog("standing by")
	rig.Eventually(t, "the admin port", func() bool {
		_, err := second.TryHTTP("", "GET", "/healthz", "")
		return err == nil
	})

	p := open(t, second.Gateway, rig.AdminToken)
	p.see(".warning", "This gateway (south) is the standby", "ready to take over", "Node north is active")
	p.until("the title", `() => document.title.includes("STANDBY")`)
	raise(first, 1001, 101)
	p.see(".emergencies", "Radio 1001")
	p.screenshot("wide-standby")
	p.click("Cancel emergency")
	p.see("dialog", "Radio 1001")
	p.click("Cancel emergency")
	p.see("dialog .bad", "standby; north is active")
	p.click("Go back")

	first.Stop()
	p.see(".indicator", "Node south: active")
	p.gone(".warning")
	p.see(".links", "county")
	p.see(".emergencies", "Radio 1001")
}
