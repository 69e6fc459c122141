package console

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"example.org/lmr-iwf/test/internal/rig"
)

// startDemo returns the console's address once the scenarios have been played.
func startDemo(t *testing.T) string {
	t.Helper()
	out, err := os.Create(filepath.Join(t.TempDir(), "output"))
	must(t, err)
	defer out.Close()
	demo := exec.Command(rig.Binary(), "demo")
	demo.Stdout, demo.Stderr = out, out
	must(t, demo.Start())
	t.Cleanup(func() {
		must(t, demo.Process.Signal(os.Interrupt))
		must(t, demo.Wait())
	})
	invitation := regexp.MustCompile(`(?s)scenarios passed.*(http://\S+)\n`)
	var found [][]byte
	rig.Eventually(t, "the demo's scenarios", func() bool {
		output, _ := os.ReadFile(out.Name())
		found = invitation.FindSubmatch(output)
		return found != nil
	})
	return string(found[1])
}

func TestTheDemosRadios(t *testing.T) {
	const p25, tetra = `[aria-label="Display of Engine 12"]`, `[aria-label="Display of Medic 7"]`
	browser(t)
	p := newTab(t, startDemo(t))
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
