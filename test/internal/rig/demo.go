package rig

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
)

// Demo runs `iwf demo`, and returns its admin port once the scenarios have passed.
func Demo(t T) (url, token string) {
	t.Helper()
	out, err := os.Create(filepath.Join(TempDir(t), "output"))
	check(t, err)
	defer out.Close()
	demo := exec.Command(Binary(), "demo")
	demo.Stdout, demo.Stderr = out, out
	check(t, demo.Start())
	var output []byte
	t.Cleanup(func() {
		_ = demo.Process.Signal(os.Interrupt) // Wait reports an earlier end
		if err := demo.Wait(); err != nil {
			t.Fatalf("the demo: %v\n%s", err, output)
		}
	})
	invitation := regexp.MustCompile(`(?s)scenarios passed.*(http://\S+)/#token=(\S+)\n`)
	Eventually(t, "the demo's scenarios", func() bool {
		output, _ = os.ReadFile(out.Name())
		return invitation.Match(output)
	})
	found := invitation.FindSubmatch(output)
	return string(found[1]), string(found[2])
}
