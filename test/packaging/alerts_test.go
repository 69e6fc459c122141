//go:build packaging

package packaging

import (
	"regexp"
	"strings"
	"testing"
)

const rules = "configs/prometheus/alerts.yaml"

func TestAlertRulesPassPromtool(t *testing.T) {
	run(t, checkout, "promtool", "check", "rules", rules)
	run(t, checkout, "promtool", "test", "rules", "configs/prometheus/alerts_test.yaml")
}

func TestAlertRulesNameOnlyMetricsThatExist(t *testing.T) {
	metrics := metricNames(t)
	for name := range matches(t, `\b(iwf_\w+)`, rules) {
		if !metrics[strings.TrimSuffix(name, "_bucket")] {
			t.Errorf("the gateway has no metric %s", name)
		}
	}
}

func TestEveryAlertIsTestedAndExplained(t *testing.T) {
	tested := matches(t, `alertname="(\w+)"`, "configs/prometheus/alerts_test.yaml")
	explained := matches(t, "`(IWF\\w+)`", "docs/operations.md")
	for name := range matches(t, `alert: (\w+)`, rules) {
		if !tested[name] || !explained[name] {
			t.Errorf("%s: tested %t, in the manual %t", name, tested[name], explained[name])
		}
	}
}

func TestEveryMetricIsExplained(t *testing.T) {
	explained := matches(t, "`(iwf_\\w+)`", "docs/operations.md")
	for name := range metricNames(t) {
		if !explained[name] {
			t.Errorf("docs/operations.md lacks %s", name)
		}
	}
}

// metricNames reads the source, since a scrape lacks the counters that have not counted yet.
func metricNames(t *testing.T) map[string]bool { return matches(t, `"(iwf_\w+)"`, "iwf/metrics.go") }

// matches returns what a pattern's group matches in a file of the checkout.
func matches(t *testing.T, pattern, path string) map[string]bool {
	t.Helper()
	found := map[string]bool{}
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(read(t, checkout, path), -1) {
		found[match[1]] = true
	}
	if len(found) == 0 {
		t.Fatalf("nothing in %s matches %s", path, pattern)
	}
	return found
}
