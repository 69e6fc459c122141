package console

import (
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"example.org/lmr-iwf/test/internal/rig"
)

func TestTheDemosRadios(t *testing.T) {
	const p25, tetra = `[aria-label="Display of Engine 12"]`, `[aria-label="Display of Medic 7"]`
	browser(t)
	url, token := rig.Demo(t)
	p := browse(t, url+"/#token="+token)
	p.click("Simulated radios")
	p.click("Join talkgroup")
	p.fill("Message from Engine 12", "Hydrant 4 is dry"+kb.Enter)
	p.see(p25+" .sent", "Hydrant 4 is dry")
	p.see(tetra+" .heard", "Hydrant 4 is dry")

	p.click("EMERGENCY")
	p.see(".emergencies", "Engine 12", "° N", "Confirmed")
	p.screenshot("wide-simulator")
	p.do(chromedp.EmulateViewport(360, 800))
	p.screenshot("narrow-simulator")
	if found := evaluate[[]string](p, flaws); len(found) > 0 {
		t.Errorf("on a narrow screen: %q", found)
	}
	p.do(chromedp.EmulateViewport(1280, 800))
	p.visit("overview", "Overview")
	p.screenshot("wide-demo")
	p.click("Cancel emergency")
	p.see("dialog", "Engine 12")
	p.click("Cancel emergency")
	p.gone(".emergencies")
}
