package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"monitord/internal/testutil/testcohort"
	"monitord/internal/testutil/testenv"
	"monitord/registry"
)

// survivalAnalyzer returns a function that runs analyze on a made-up cohort, with the arguments right before its file.
func survivalAnalyzer(t *testing.T) func(args string) (out, log string, err error) {
	t.Helper()
	population, err := testcohort.NewPopulation(1)
	if err != nil {
		t.Fatal(err)
	}
	cases, err := population.Registry(800, 60, registry.NewDate(2014, 12, 31))
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	testenv.WriteFile(t, dir, "table.csv", testcohort.LifeTableCSV())
	file := testenv.WriteFile(t, dir, "cases.csv", testenv.CaseFile(cases, "stage"))
	config := testenv.WriteFile(t, dir, "monitord.yaml", "monitors: [{name: m, life_table: table.csv, follow_up: 5, start: 2004-01-01}]")
	return func(args string) (string, string, error) {
		var out, log strings.Builder
		err := run(t.Context(), append(strings.Fields("analyze "+args), file, "--config", config), &console{Out: &out, Err: &log})
		return out.String(), log.String(), err
	}
}

func TestAnalyzeFlags(t *testing.T) {
	analyze := survivalAnalyzer(t)
	for args, want := range map[string]string{
		"net-survival --format csv --at 730,365":                   `^group,measure,days,estimate,se,lower,upper,reason,cases,deaths,at_risk\nall,pohar-perme,365,0\.\d+,.*\nall,pohar-perme,730,`,
		"net-survival --format csv --at 9000":                      `all,pohar-perme,9000,,,,,"past all follow-up`,
		"net-survival --by Stage --method hakulinen":               `(?s)\n3 +hakulinen +3652 .*on 2 df`,
		"net-survival --standardise":                               `75\+ 0.29`,
		"net-survival --standardise icss2":                         `75\+ 0.14`,
		"net-survival --standardise=0:1,65:3":                      `0-64 0.25, 65\+ 0.75`,
		"net-survival --standardise 1,1,1,1,4":                     `15-44 0.125, .*75\+ 0.5`,
		"net-survival --standardise 0:1,5:1,15:1":                  `needs cases in every age group`,
		"dependence --tau 0.5 --tau 0,0.1 --at 9000":               `(?s)^[^\n]*\n\ngroup.*tau=0 +9000[ \d]+past all[^\n]*\nall +tau=0.1 [^\n]*\nall +tau=0.5 [^\n]*\n\n`,
		"dependence --from 2020-01-01":                             `tau=0.75 +365[ 0]+no cases`,
		"net-survival --period 2006..2007":                         `between 2006-01-01 and 2007-12-31`,
		"crude --from 2020-01-01":                                  `all +years_lost_other +365[ 0]+no cases`,
		"regression --outcome years_lost_disease --at 1826":        `(?s)identity link.*sex=male +1826`,
		"regression --covariates spline(age,2),stage --link log":   `(?s)spline\(age,2\)\[2\].*stage=3 +0\.\d`,
		"regression --outcome years_lost_other --link cloglog":     `needs a share`,
		"crude --by stage --by sex --format csv":                   `at_risk,by_stage,by_sex\n1 / female,died_of_disease,365,.*,1,female\n`,
		"net-survival --by sex,period(4) --format json":            `"period\(4\)": "2004-2007",\s+"sex": "male"`,
		"crude --brenner --period 2007..2009 --hybrid":             `(?s)hybrid estimates.*Brenner`,
		"net-survival --conditional 365":                           `at_risk\nall +pohar-perme +1095 `,
		"regression --covariates period(4),sex --at 365":           `period\(4\)=2004-2007 +365 `,
		"regression --covariates num(diagnosis_year) --at 365":     `diagnosis_year +365 `,
		"net-survival --conditional 365 --at 365":                  `--at counts from diagnosis`,
		"net-survival --hybrid":                                    `needs --period`,
		"net-survival --by period(x)":                              `whole years`,
		"net-survival --by stag":                                   `did you mean stage`,
		"net-survival --period 2007..2006":                         `is not two dates`,
		"net-survival --from 2005-01-01 --to 2004-01-01":           `is after --to`,
		"regression --covariates grade":                            `no case has the attribute "grade"`,
		"regression --link logit":                                  `write cloglog, log or identity`,
		"crude --from 2020-01-01 --plot " + t.TempDir() + "/p.svg": `no estimate to draw`,
	} {
		out, _, err := analyze(args)
		if err != nil {
			out = err.Error()
		}
		if !regexp.MustCompile(want).MatchString(out) {
			t.Errorf("analyze %s gave\n%s\nwant %s", args, out, want)
		}
	}
}

func TestAnalyzeWritesJSONAndPlots(t *testing.T) {
	analyze := survivalAnalyzer(t)
	for _, kind := range []string{"net-survival", "crude", "regression --covariates age"} {
		plot := filepath.Join(t.TempDir(), "plot.svg")
		out, _, err := analyze(kind + " --by sex --at 365,9000 --format json --plot " + plot)
		if err != nil {
			t.Fatal(err)
		}
		var report struct{ Rows []struct{ Estimate *float64 } }
		if err := json.Unmarshal([]byte(out), &report); err != nil || report.Rows[0].Estimate == nil || report.Rows[1].Estimate != nil {
			t.Errorf("%s: %v in\n%s", kind, err, out)
		}
		if drawn, err := os.ReadFile(plot); err != nil || !strings.Contains(string(drawn), "female") {
			t.Errorf("%s: the plot does not name its groups: %v", kind, err)
		}
	}
}
