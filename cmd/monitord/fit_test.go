package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"monitord/baseline"
	"monitord/internal/testutil/testcohort"
	"monitord/internal/testutil/testenv"
)

const fitMonitors = `
monitors:
  - {name: fitted, life_table: table.csv, follow_up: 5, start: 2010-01-01, baseline: {covariates: [spline(age, 2), sex, treatment]}}
  - {name: pinned, life_table: table.csv, follow_up: 5, start: 2010-01-01, baseline: {file: model.json}}
  - {name: longer, life_table: table.csv, follow_up: 6, start: 2010-01-01, baseline: {file: model.json}}
  - {name: late, life_table: table.csv, follow_up: 9, start: 2010-01-01, baseline: {bands: [0, 8, 9]}}
`

// fitRunner runs fit on a cohort whose treatment effect fades.
func fitRunner(t *testing.T) (dir string, fit func(args ...string) (string, error)) {
	t.Helper()
	scenario := testcohort.Tran
	scenario.FollowUp, scenario.Early = 5, 1.2
	table, err := testcohort.ScenarioTable()
	if err != nil {
		t.Fatal(err)
	}
	cases, err := scenario.Cohort(table, 1)
	if err != nil {
		t.Fatal(err)
	}
	dir = t.TempDir()
	testenv.WriteFile(t, dir, "table.csv", testcohort.ScenarioTableCSV())
	testenv.WriteFile(t, dir, "model.json", "not yet")
	file, config := testenv.WriteFile(t, dir, "cases.csv", testenv.CaseFile(cases, "treatment")), testenv.WriteFile(t, dir, "monitord.yaml", fitMonitors)
	return dir, func(args ...string) (string, error) {
		var out, log strings.Builder
		err := run(t.Context(), append([]string{"fit", "--config", config, file}, args...), &console{Out: &out, Err: &log})
		return out.String(), err
	}
}

func TestFitPrintsAndDraws(t *testing.T) {
	dir, fit := fitRunner(t)
	out, err := fit("--monitor", "fitted", "--plots", filepath.Join(dir, "plots"))
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{`1000 used, 0 left out`, `AIC +\d`, `converged`, `treatment=B +\d\.\d+ +\d\.\d+ to \d`, `Observed deaths`, `write by_band\(treatment\)`} {
		if !regexp.MustCompile(want).MatchString(out) {
			t.Errorf("no %s in\n%s", want, out)
		}
	}
	for _, name := range []string{"hazard", "effect-treatment-B", "residuals-spline-age-2-1", "form-age"} {
		if _, err := os.Stat(filepath.Join(dir, "plots", "fitted-"+name+".svg")); err != nil {
			t.Error(err)
		}
	}
}

func TestFitJSONCanBePinned(t *testing.T) {
	dir, fit := fitRunner(t)
	var outputs [3]struct {
		Digest string
		Checks []baseline.Check
	}
	for i, args := range []string{"--monitor fitted", "--monitor pinned", "--monitor fitted --no-checks"} {
		out, err := fit(strings.Fields("--json " + args)...)
		if err != nil || json.Unmarshal([]byte(out), &outputs[i]) != nil {
			t.Fatal(args, err, out)
		}
		testenv.WriteFile(t, dir, "model.json", out)
		if outputs[i].Digest == "" || outputs[i].Digest != outputs[0].Digest {
			t.Errorf("%s gives the digest %q, not %q", args, outputs[i].Digest, outputs[0].Digest)
		}
	}
	// Four tests of each of four terms, and one of the form of age.
	if got := [3]int{len(outputs[0].Checks), len(outputs[1].Checks), len(outputs[2].Checks)}; got != [3]int{17, 17, 0} {
		t.Errorf("numbers of checks: %v", got)
	}
	if _, err := fit("--monitor", "longer"); err == nil || !strings.Contains(err.Error(), "bands end at 5 years but follow_up is 6") {
		t.Errorf("a model with too short a follow-up: %v", err)
	}
}

func TestFitFailures(t *testing.T) {
	_, fit := fitRunner(t)
	for args, want := range map[string]string{"": "--monitor", "--monitor pinned": "model.json: it is not JSON", "--monitor late": "band (8,9]"} {
		if out, err := fit(strings.Fields(args)...); err == nil || !strings.Contains(err.Error(), want) || out != "" {
			t.Errorf("%q: got %v and %q, want %q", args, err, out, want)
		}
	}
}

func TestEveryBaselineSeesColrecImproveIn1999(t *testing.T) {
	dir, config := t.TempDir(), "monitors:\n"
	baselines := map[string]string{
		"piecewise": "covariates: [age, sex, stage], bands: [0, 0.25, 0.5, 1, 2, 3]",
		"em":        "covariates: [age, sex, stage], method: em",
		"by_band":   "covariates: [age, sex, by_band(stage)]",
	}
	for name, settings := range baselines {
		config += fmt.Sprintf("  - {name: %s, life_table: %q, follow_up: 3, start: 1997-01-01, baseline: {%s}, threshold: {estimation_error: false, runs: 2000}}\n",
			name, testenv.Reference(t, "colrec", "slovenia.csv"), settings)
	}
	var log strings.Builder
	args := []string{"replay", "--config", testenv.WriteFile(t, dir, "monitord.yaml", config), "--through", "2003-12-31", "--out", dir, testenv.Reference(t, "colrec", "cases.csv")}
	if err := run(t.Context(), args, &console{Out: &log, Err: &log}); err != nil {
		t.Fatal(err)
	}
	signals, err := os.ReadFile(filepath.Join(dir, "signals.csv"))
	if err != nil {
		t.Fatal(err)
	}
	for name := range baselines {
		if !strings.Contains(string(signals), "\n"+name+",all,better,alarm,1999-") {
			t.Errorf("%s has no alarm in 1999:\n%s", name, signals)
		}
	}
}
