package main

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"monitord/internal/stats/copula"
	"monitord/internal/testutil/testenv"
	"monitord/registry"
)

// copulaFiles is a configuration and a case file for the copula analyses.
type copulaFiles struct{ config, cases string }

const copulaHeader = "patient_id,birth_date,sex,diagnosis_date,last_date,status,progression_date,arm\n"

// newCopulaFiles has a life table whose hazard is 0.1 a year for men and 0.01 for women.
func newCopulaFiles(t *testing.T, monitor, cases string) copulaFiles {
	t.Helper()
	dir, table := t.TempDir(), "year,age,sex,rate\n"
	for age := range 101 {
		table += fmt.Sprintf("2000,%[1]d,male,0.1\n2000,%[1]d,female,0.01\n", age)
	}
	testenv.WriteFile(t, dir, "table.csv", table)
	config := "monitors:\n  - {name: m, follow_up: 3, start: 2005-01-01, " + monitor + "}\n"
	return copulaFiles{testenv.WriteFile(t, dir, "monitord.yaml", config), testenv.WriteFile(t, dir, "cases.csv", cases)}
}

// copulaCases draws 1,500 cases at τ = 1/2, followed for six years. fate gives a case's sex, arm, and years to progression and death.
func copulaCases(t *testing.T, family copula.Family, fate func(odd bool, h1, h2 float64) (sex, arm string, progressed, died float64)) string {
	t.Helper()
	c, err := copula.New(family, 0.5)
	if err != nil {
		t.Fatal(err)
	}
	r, diagnosis := rand.New(rand.NewPCG(1, 1)), registry.NewDate(2000, 1, 1)
	date := func(years float64) registry.Date {
		return diagnosis + registry.Date(math.Ceil(years*registry.DaysPerYear))
	}
	var file strings.Builder
	file.WriteString(copulaHeader)
	for i := range 1500 {
		h1, h2 := c.Draw(r)
		sex, arm, progressed, died := fate(i%2 == 1, h1, h2)
		status, progression := "alive", registry.Date(0)
		if died < 6 {
			status = "dead"
		}
		if progressed < min(died, 6) {
			progression = date(progressed)
		}
		fmt.Fprintf(&file, "p%d,%s,%s,%s,%s,%s,%s,%s\n", i, date(-50-20*r.Float64()), sex, diagnosis, date(min(died, 6)), status, progression, arm)
	}
	return file.String()
}

// progressionCases have a net hazard of progression of 1/3 a year in arm a, and e times that in arm b.
func progressionCases(t *testing.T) string {
	return copulaCases(t, copula.SurvivalClayton, func(odd bool, h1, h2 float64) (string, string, float64, float64) {
		if odd {
			return "male", "b", 3 * h1 / math.E, 3 * h2
		}
		return "male", "a", 3 * h1, 3 * h2
	})
}

// dependentCases have a net hazard of 0.1 a year in men, who are arm a, and of 0.2 in women.
func dependentCases(t *testing.T) string {
	return copulaCases(t, copula.Gumbel, func(odd bool, h1, h2 float64) (string, string, float64, float64) {
		if odd {
			return "female", "b", math.Inf(1), min(h1/0.2, h2/0.01)
		}
		return "male", "a", math.Inf(1), min(h1/0.1, h2/0.1)
	})
}

type copulaReport struct {
	Rows []struct {
		Group, Measure, Reason string
		Days                   int
		Estimate, SE           float64
	}
	Tests []struct{ P float64 }
	Notes []string
	log   string
}

func (f copulaFiles) analyze(t *testing.T, arguments string) (copulaReport, error) {
	t.Helper()
	var out, log strings.Builder
	args := append(strings.Fields("analyze "+arguments), "--format", "json", "--config", f.config, f.cases)
	err := run(t.Context(), args, &console{Out: &out, Err: &log})
	report := copulaReport{log: log.String()}
	if err == nil {
		err = json.Unmarshal([]byte(out.String()), &report)
	}
	return report, err
}

func (f copulaFiles) report(t *testing.T, arguments string) copulaReport {
	t.Helper()
	report, err := f.analyze(t, arguments)
	if err != nil {
		t.Fatalf("%s: %v", arguments, err)
	}
	return report
}

// finds wants a row, named by group, measure and days, within three standard errors of the truth.
func (r copulaReport) finds(t *testing.T, name string, truth float64) {
	t.Helper()
	for _, row := range r.Rows {
		if fmt.Sprint(row.Group, " ", row.Measure, " ", row.Days) == name {
			if math.Abs(row.Estimate-truth) > min(3*row.SE, 0.35*math.Abs(truth)) {
				t.Errorf("%+v, want %.4f", row, truth)
			}
			return
		}
	}
	t.Errorf("no row %q in %+v", name, r.Rows)
}

func (r copulaReport) says(t *testing.T, words string) {
	t.Helper()
	if all := fmt.Sprint(r); !strings.Contains(all, words) {
		t.Errorf("no %q in %s", words, all)
	}
}

func TestAnalyzeDependence(t *testing.T) {
	files := newCopulaFiles(t, "life_table: table.csv", dependentCases(t))
	plot := filepath.Join(t.TempDir(), "fan.svg")
	for _, method := range []string{"nonparametric", "weibull"} {
		report := files.report(t, "dependence --copula gumbel --tau 0.5,0 --by arm --at 1461,9000 --bootstrap 100 --plot "+plot+" --method "+method)
		report.finds(t, "a tau=0.5 1461", math.Exp(-0.4))
		report.finds(t, "b tau=0.5 1461", math.Exp(-0.8))
		report.says(t, "cannot identify tau")
		report.says(t, "past all follow-up")
		report.says(t, "survives from tau=0 to tau=0.5, even if each group has its own tau (best first: a, b)")
	}
	if svg, err := os.ReadFile(plot); err != nil || !strings.Contains(string(svg), "tau=0.5") {
		t.Errorf("the plot does not name tau=0.5: %v", err)
	}
	files.report(t, "dependence --copula gumbel --tau 0.5 --covariates arm,spline(age,2)").finds(t, "all tau=0.5:arm=b 0", -math.Ln2)
}

func TestAnalyzeDependenceSeesAnOrderChange(t *testing.T) {
	// Men die faster, but less so than the life table has them do.
	cases := copulaCases(t, copula.Gumbel, func(odd bool, h1, _ float64) (string, string, float64, float64) {
		if odd {
			return "female", "b", math.Inf(1), h1 / 0.16
		}
		return "male", "a", math.Inf(1), h1 / 0.21
	})
	files := newCopulaFiles(t, "life_table: table.csv", cases)
	files.report(t, "dependence --tau 0,0.9 --by sex --at 1826 --bootstrap 40").says(t, "does not survive from tau=0 to tau=0.9: female overtakes male at tau=0.9")
}

func TestAnalyzeDependenceOnColrec(t *testing.T) {
	files := copulaFiles{testenv.Reference(t, "colrec", "monitord.yaml"), testenv.Reference(t, "colrec", "cases.csv")}
	net, dependent := files.report(t, "net-survival"), files.report(t, "dependence --tau 0 --bootstrap 40")
	for k, want := range net.Rows {
		if got := dependent.Rows[k]; math.Abs(got.Estimate-want.Estimate) > 0.001 {
			t.Errorf("at tau=0 %+v, but Pohar Perme's is %+v", got, want)
		}
	}
	files.report(t, "dependence --tau 0 --method weibull").says(t, "far from the nonparametric estimate")
}

func TestAnalyzeProgression(t *testing.T) {
	for _, monitor := range []string{"life_table: table.csv", "outcome: progression"} {
		report := newCopulaFiles(t, monitor, progressionCases(t)).report(t, "progression --by arm --at 731")
		report.finds(t, "a kendall_tau 0", 0.5)
		report.finds(t, "a net_free_fine 731", math.Exp(-2./3))
		report.finds(t, "b net_free_copula_graphic 731", math.Exp(-2*math.E/3))
		// With equal margins, half of the first events are progressions.
		report.finds(t, "a cumulative_incidence 731", (1-1/math.Sqrt(2*math.Exp(4./3)-1))/2)
		report.finds(t, "a kendall_tau_weighted 0", 0.5)
		report.finds(t, "a peterson_lower 731", 1/math.Sqrt(2*math.Exp(4./3)-1))
		report.finds(t, "a peterson_upper 731", (1+1/math.Sqrt(2*math.Exp(4./3)-1))/2)
		report.says(t, "kendall_tau_brown")
		if len(report.Tests) != 3 || report.Tests[0].P > 1e-6 {
			t.Errorf("Gray's test: %+v", report.Tests)
		}
	}
}

func TestAnalyzeProgressionRegression(t *testing.T) {
	files := newCopulaFiles(t, "outcome: progression", progressionCases(t))
	for _, method := range []string{"pseudo", "peng-fine", "hsieh-huang", "chen"} {
		files.report(t, "progression-regression --covariates age,arm --method "+method).finds(t, "all arm=b 0", 1)
	}
	files.report(t, "progression-regression --covariates arm").says(t, "subdistribution")
	files.report(t, "progression-regression --covariates arm --at 200,500").says(t, "--at has no effect")
	pseudo := files.report(t, "progression-regression --covariates arm --method pseudo --at 0,200,500")
	pseudo.finds(t, "all arm=b 0", 1)
	pseudo.says(t, "by the days [200 500]")
	files.report(t, "progression-regression --covariates arm --method peng-fine --at 200,500").finds(t, "all arm=b 500", 1)
}

func TestCopulaAnalysesExplainBadInput(t *testing.T) {
	const afterDeath = "late,1940-01-01,male,2000-01-01,2001-01-01,dead,2002-01-01,a\n"
	newCopulaFiles(t, "outcome: progression", progressionCases(t)+afterDeath).report(t, "progression").says(t, "progression after death")

	const neverProgresses = "c,1940-01-01,male,2000-01-01,2003-01-01,dead,,c\n"
	progressing := newCopulaFiles(t, "outcome: progression", progressionCases(t)+neverProgresses)
	progressing.report(t, "progression --by arm").says(t, "no progressions")
	const alone = "c,1940-01-01,male,2000-01-01,2003-01-01,dead,2000-02-01,c\n"
	if row := newCopulaFiles(t, "outcome: progression", copulaHeader+alone).report(t, "progression").Rows[0]; row.Estimate != 1 || row.SE != 0 || row.Reason == "" {
		t.Errorf("a lone patient who progresses: %+v", row)
	}
	dying := newCopulaFiles(t, "life_table: table.csv", dependentCases(t))
	for _, c := range []struct {
		files           copulaFiles
		arguments, want string
	}{
		{dying, "progression", "no progressions"},
		{dying, "progression-regression --covariates arm", "no progressions"},
		{dying, "dependence --method weibull --monotone", "never rises"},
		{progressing, "progression-regression --covariates arm --link logit", "needs --method pseudo"},
		{progressing, "progression-regression --covariates arm --association arm", "needs --method chen"},
		{progressing, "progression-regression --covariates arm,age --predict arm=a", "--predict age=…,arm=…"},
		{progressing, "progression-regression --covariates age --predict age=old", "not an age"},
		{dying, "dependence --tau 0,1", "tau 1 is out of range"},
		{dying, "dependence --tau -0.2", "tau -0.2 is out of range"},
		{dying, "dependence --method nonparametric --covariates arm", "needs --method weibull"},
		{dying, "dependence --covariates arm,sex", "follows from the terms before it"},
		{progressing, "dependence", "no life_table"},
		{progressing, "progression-regression --covariates arm --method chen", "did not converge"},
		{progressing, "progression-regression --covariates arn", "did you mean arm"},
		{progressing, "progression-regression --covariates sex", "same for every case"},
		{progressing, "progression-regression --covariates age --method pseudo --at 0,9000", "none of the days [0 9000]"},
	} {
		if _, err := c.files.analyze(t, c.arguments); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", c.arguments, err, c.want)
		}
	}
}
