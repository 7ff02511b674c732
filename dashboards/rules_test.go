package dashboards

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"monitord/internal/testutil/testenv"
)

func glob(t *testing.T, pattern string) []string {
	t.Helper()
	paths, err := filepath.Glob(pattern)
	if err != nil || len(paths) == 0 {
		t.Fatalf("nothing matches %s: %v", pattern, err)
	}
	return paths
}

// read joins the files that match a pattern.
func read(t *testing.T, pattern string) (text string) {
	t.Helper()
	for _, path := range glob(t, pattern) {
		content, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		text += string(content)
	}
	return text
}

func TestRules(t *testing.T) {
	promtool := testenv.Tool(t, "promtool")
	t.Parallel()
	for _, args := range [][]string{
		append([]string{"check", "rules", "--lint-fatal"}, glob(t, "prometheus/*.yml")...),
		append([]string{"test", "rules"}, glob(t, "testdata/*.test.yml")...),
	} {
		if output, err := exec.Command(promtool, args...).CombinedOutput(); err != nil {
			t.Errorf("%v\n%s", err, output)
		}
	}
}

func TestEveryAlertHasATestAndAPlaceInTheRunbook(t *testing.T) {
	rules, tests, runbook := read(t, "prometheus/*.yml"), read(t, "testdata/*.test.yml"), read(t, "../docs/runbook.md")
	alerts := regexp.MustCompile(`(?s)- alert: (\w+).*?runbook: docs/runbook.md#(\w+)`).FindAllStringSubmatch(rules, -1)
	if len(alerts) != strings.Count(rules, "- alert:") {
		t.Error("an alert has no link to the runbook")
	}
	for _, alert := range alerts {
		if name, anchor := alert[1], alert[2]; anchor != strings.ToLower(name) || !strings.Contains(runbook, "## "+name) || !strings.Contains(tests, name) {
			t.Errorf("%s lacks its link, its heading or its test", name)
		}
	}
}
