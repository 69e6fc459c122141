package iwf

import (
	"log/slog"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/bridge"
	"example.org/lmr-iwf/lmr/p25/data"
	"example.org/lmr-iwf/lmr/p25/fne"
	"example.org/lmr-iwf/lmr/tetra/brew"
	"example.org/lmr-iwf/lmr/tetra/pei"
)

// FuzzConfig reaches the readers of single values too: ranges, prefixes, endpoints and keys.
func FuzzConfig(f *testing.F) {
	samples, _ := filepath.Glob("../configs/*.yaml") // the pattern is sound
	for _, path := range samples {
		sample, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(regexp.MustCompile(`(?m)(^| )#.*`).ReplaceAllString(string(sample), ""))
	}
	f.Add(`cluster: {etcd: ["http://127.0.0.1:2379"], name: a}
peers: [{name: p, domains: [mcx, "tel:"], next_hop: ["udp://[::1]:5070"], allow: ["::1/128"], security: {spk: {id: "30000001", key: "000102030405060708090a0b0c0d0e0f"}, xml: [sign]}}]
networks: [{name: n, adapter: bridge, technology: p25, listen: "unix:///run/iwf", applications: [7, {id: 8, reports: true}], allow_from: ["*@mcx"]}]`)
	drivers := []lmr.Driver{bridge.Driver(), data.Driver(), fne.Driver(), brew.Driver(), pei.Driver()}
	namesAFile := regexp.MustCompile(`file:|tls|kms|\\`)
	f.Fuzz(func(t *testing.T, text string) {
		if namesAFile.MatchString(text) {
			t.Skip("a fuzzer is not to read this machine's files")
		}
		config, err := ParseConfig("iwf.yaml", []byte(text), drivers)
		if err != nil {
			if !strings.Contains(err.Error(), "iwf.yaml") {
				t.Errorf("the error names no file: %v", err)
			}
		} else if _, err := assemble(config, slog.New(slog.DiscardHandler)); err != nil {
			t.Errorf("a configuration that passed its check cannot be used: %v", err)
		}
	})
}
