package analysis

import (
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"monitord/internal/command/cohort"
	"monitord/internal/config"
	"monitord/internal/stats/gee"
	"monitord/internal/stats/survival"
	"monitord/internal/testutil/testcohort"
	"monitord/internal/testutil/testenv"
	"monitord/registry"
)

// extract is a configuration with a case file.
type extract struct {
	t      *testing.T
	dir    string
	config *config.Config
	cohort *cohort.Cohort
}

func openExtract(t *testing.T, dir string) *extract {
	cfg := testenv.Must(config.Load(filepath.Join(dir, "monitord.yaml")))
	return &extract{t, dir, cfg, testenv.Must(cohort.Load(t.Context(), cfg, filepath.Join(dir, "cases.csv"), 0, nil, io.Discard))}
}

func writeExtract(t *testing.T, cases, lifeTable string) *extract {
	dir := t.TempDir()
	testenv.WriteFile(t, dir, "cases.csv", cases)
	testenv.WriteFile(t, dir, "table.csv", lifeTable)
	testenv.WriteFile(t, dir, "monitord.yaml", "monitors: [{name: m, life_table: table.csv, follow_up: 5, start: 2004-01-01}]")
	return openExtract(t, dir)
}

func madeUpCases(n int, meanAge float64) []registry.Case {
	return testenv.Must(testenv.Must(testcohort.NewPopulation(uint64(n))).Registry(n, meanAge, registry.NewDate(2014, 12, 31)))
}

func madeUpExtract(t *testing.T, n int, meanAge float64, extraRows string) *extract {
	return writeExtract(t, testenv.CaseFile(madeUpCases(n, meanAge), "stage")+extraRows, testcohort.LifeTableCSV())
}

func (e *extract) study(r Request) *Study {
	return testenv.Must(NewStudy(e.config, e.cohort, e.config.Monitors[0], r))
}

func (e *extract) net(r Request, o NetOptions) *Report {
	return testenv.Must(NetSurvival(e.t.Context(), e.study(r), o))
}

func (e *extract) crude(r Request) *Report {
	return testenv.Must(Crude(e.t.Context(), e.study(r), TableOptions{}))
}

func (e *extract) regress(r Request, link gee.Link, correlation gee.Correlation, covariates ...string) *Report {
	return testenv.Must(Regression(e.t.Context(), e.study(r), RegressionOptions{survival.DiedOfDisease, covariates, link, correlation}))
}

var poharPerme = NetOptions{Method: survival.PoharPerme}

// answers are another tool's estimates and standard errors, by "name,days".
type answers map[string][2]float64

func parseAnswers(records [][]string) answers {
	a := answers{}
	for _, r := range records {
		a[r[0]+","+r[1]] = [2]float64{testenv.Must(strconv.ParseFloat(r[2], 64)), testenv.Must(strconv.ParseFloat(r[3], 64))}
	}
	return a
}

// check compares each row with its answer, and its standard error too where the answer has one.
func (a answers) check(t *testing.T, prefix string, rows []Row, tolerance, seTolerance float64) {
	t.Helper()
	for _, row := range rows {
		key := prefix + row.Measure + "," + strconv.Itoa(row.Days)
		want, ok := a[key]
		if !ok {
			t.Fatalf("no answer for %s", key)
		}
		if testenv.Near(t, key, row.Estimate, want[0], tolerance); want[1] > 0 {
			testenv.Near(t, key+" SE ratio", row.SE/want[1], 1, seTolerance)
		}
	}
}

func TestColrecGivesThePublishedAnswers(t *testing.T) {
	e := openExtract(t, testenv.Reference(t, "colrec"))
	read := func(name string) [][]string {
		return testenv.Must(csv.NewReader(strings.NewReader(string(testenv.Must(os.ReadFile(filepath.Join(e.dir, "expected", name)))))).ReadAll())
	}
	net := parseAnswers(read("net-survival.csv")[1:])
	for _, method := range []survival.Method{survival.PoharPerme, survival.Ederer1, survival.Ederer2} {
		report := e.net(Request{}, NetOptions{Method: method})
		if net.check(t, "", report.Rows, 0.002, 0.05); len(report.Rows) != 4 || strings.Contains(strings.Join(report.Notes, ""), "dominate") {
			t.Errorf("%s: %d rows, notes %q", method, len(report.Rows), report.Notes)
		}
	}
	records := read("crude.csv")
	var long [][]string
	for _, r := range records[1:] {
		for k, measure := range records[0][1:] {
			long = append(long, []string{measure, r[0], r[k+1], "0"})
		}
	}
	rows := e.crude(Request{}).Rows
	parseAnswers(long).check(t, "", rows[:8], 0.002, 0)
	parseAnswers(long).check(t, "", rows[8:], 0.01, 0)
}

func (e *extract) askR(script, days string) answers {
	output, err := exec.CommandContext(e.t.Context(), testenv.Rscript(e.t, "relsurv", "geepack", "popEpi"), "testdata/"+script, e.dir, days).Output()
	if exit, ok := err.(*exec.ExitError); ok { //nolint:errorlint // Output does not wrap
		e.t.Fatalf("%s", exit.Stderr)
	}
	return parseAnswers(testenv.Must(csv.NewReader(strings.NewReader(string(testenv.Must(output, err)))).ReadAll()))
}

func TestAnOldCohortAgreesWithRelsurv(t *testing.T) {
	// Only under Pohar-Perme does relsurv evaluate a curve between exits, so someone leaves on each day.
	exits := ""
	for _, day := range defaultDays {
		exits += fmt.Sprintf("x%d,1930-01-01,male,2000-01-01,%s,alive,1\n", day, registry.NewDate(2000, 1, 1)+registry.Date(day))
	}
	e := madeUpExtract(t, 600, 78, exits)
	r := e.askR("relsurv.R", "365,1095,1826,3652")
	for _, method := range []survival.Method{survival.PoharPerme, survival.Ederer1, survival.Ederer2, survival.Hakulinen, survival.Observed} {
		r.check(t, "", e.net(Request{}, NetOptions{Method: method}).Rows, 0.001, 0.01)
	}
	testenv.Near(t, "net test", e.net(Request{By: []string{"stage"}}, poharPerme).Tests[0].Statistic/r["net test,0"][0], 1, 0.001)
	testenv.Near(t, "observed test", e.net(Request{By: []string{"stage"}}, NetOptions{Method: survival.Observed}).Tests[0].Statistic, r["observed test,0"][0], 1e-8)
	rows := e.crude(Request{}).Rows
	r.check(t, "", rows[:4], 1e-4, 0.06)
	// relsurv's variance for other causes leaves out the spread of the patients' ages: see tools/survivalstudy for ours.
	for _, row := range rows[4:8] {
		testenv.Near(t, row.Measure, row.Estimate, r[row.Measure+","+strconv.Itoa(row.Days)][0], 1e-4)
	}
	r.check(t, "", rows[8:], 1/365.0, 0) // relsurv counts the day of death as lost
}

func TestRegressionAgreesWithGeepack(t *testing.T) {
	e := madeUpExtract(t, 100, 68, "")
	r := e.askR("relsurv.R", "365,730,1461")
	for correlation, link := range map[gee.Correlation]gee.Link{gee.Independence: gee.Cloglog, gee.Exchangeable: gee.Log, gee.AR1: gee.Identity, gee.Unstructured: gee.Cloglog} {
		report := e.regress(Request{At: []int{365, 730, 1461}}, link, correlation, "age", "sex", "num(stage)")
		r.check(t, string(link)+" "+string(correlation)+" ", report.Rows[:6], 0.001, 0.001)
		if correlation == gee.Independence {
			r.check(t, "daily ", slices.DeleteFunc(report.Rows[6:], func(row Row) bool { return row.Days != 1461 }), 0.001, 0.001)
		}
	}
}

func TestStandardisingWeightsTheAgeGroups(t *testing.T) {
	e := madeUpExtract(t, 1500, 62, "")
	at := []int{1826}
	var estimate, variance float64
	for i, row := range e.net(Request{By: []string{"age"}, At: at}, poharPerme).Rows {
		weight := []float64{0.07, 0.12, 0.23, 0.29, 0.29}[i]
		estimate, variance = estimate+weight*row.Estimate, variance+weight*weight*row.SE*row.SE
	}
	got := e.net(Request{At: at}, NetOptions{Method: survival.PoharPerme, TableOptions: TableOptions{Standard: testenv.Must(ParseStandard("ICSS1"))}}).Rows[0]
	testenv.Near(t, "estimate", got.Estimate, estimate, 1e-12)
	testenv.Near(t, "SE", got.SE, math.Sqrt(variance), 1e-12)
	for _, bad := range []string{"icss4", "45:1,15:1", "15:0", "15:NaN", ""} {
		if _, err := ParseStandard(bad); err == nil {
			t.Errorf("%q was taken as a standard", bad)
		}
	}
}

func TestWhatCannotBeEstimatedIsBlankWithAReason(t *testing.T) {
	e := madeUpExtract(t, 300, 70, "a,1950-01-01,male,2001-01-01,2014-12-31,alive,4\nb,1950-01-01,male,2009-06-01,2011-01-01,dead,5\n")
	request := Request{By: []string{"stage"}, To: registry.NewDate(2008, 12, 31), At: []int{730, 9000}}
	for _, report := range []*Report{e.net(request, poharPerme), e.crude(request), e.regress(request, gee.Identity, gee.Independence, "age")} {
		for _, row := range report.Rows {
			want := map[string]string{"4": "no deaths", "5": "no cases"}[row.Group]
			if want == "" && row.Days == 9000 {
				want = "past all follow-up"
			}
			if !strings.HasPrefix(row.Reason, want) || (want == "") != isFinite(row.Estimate) || (want == "") != isFinite(row.Upper) {
				t.Errorf("%s: got %+v, want the reason %q", report.Title, row, want)
			}
		}
	}
	period := NetOptions{survival.PoharPerme, TableOptions{Period: Window{registry.NewDate(2001, 1, 1), registry.NewDate(2001, 12, 31)}}}
	if row := e.net(Request{At: []int{1000}}, period).Rows[0]; !strings.HasPrefix(row.Reason, "past all follow-up") {
		t.Errorf("with no follow-up so long in the period: %+v", row)
	}
	if row := e.regress(request, gee.Cloglog, gee.Independence, "sex").Rows[0]; !isFinite(row.Estimate) {
		t.Errorf("got %+v", row)
	}
	options := RegressionOptions{survival.DiedOfDisease, []string{"stage"}, gee.Cloglog, gee.Independence}
	if _, err := Regression(t.Context(), e.study(Request{At: []int{730}}), options); err == nil || !strings.Contains(err.Error(), "no finite estimate") {
		t.Errorf("with a stage in which nobody dies: %v", err)
	}
}

func TestImmortalCentenariansAreWarnedOf(t *testing.T) {
	const immortal = "a,1904-01-01,male,2001-01-01,2014-12-31,alive,1\n"
	for rows, want := range map[string]bool{"": false, immortal: true} {
		notes := strings.Join(madeUpExtract(t, 500, 60, rows).net(Request{}, poharPerme).Notes, "\n")
		if strings.Contains(notes, "dominate the weights") != want {
			t.Errorf("with %q: %s", rows, notes)
		}
	}
}

func TestNetSurvivalIsThatOfTheDay(t *testing.T) {
	e := writeExtract(t, "patient_id,birth_date,sex,diagnosis_date,last_date,status\na,1930-01-01,male,2000-01-01,2000-01-11,dead\nb,1930-01-01,male,2000-01-01,2005-01-01,alive\n",
		"year,age,sex,rate\n2000,70,male,0.036525")
	report := e.net(Request{At: []int{20, 1000}}, poharPerme)
	testenv.Near(t, "day 20", report.Rows[0].Estimate, 0.5*math.Exp(0.002), 1e-9)
	testenv.Near(t, "day 1000", report.Rows[1].Estimate, 0.5*math.Exp(0.1), 1e-9)
}

func TestCasesOutsideTheStrataAreReported(t *testing.T) {
	cases := testenv.CaseFile(madeUpCases(90, 70), "stage")
	table := func(stages ...string) (text string) {
		for _, stage := range stages {
			text += "2000,0+,male,0.01," + stage + "\n2000,0+,female,0.01," + stage + "\n"
		}
		return "year,age,sex,rate,stage\n" + text
	}
	const stray = "a,1950-01-01,male,2001-01-01,2014-12-31,alive,4\n"
	if notes := strings.Join(writeExtract(t, cases+stray, table("1", "2", "3")).crude(Request{}).Notes, "\n"); !strings.Contains(notes, "no rows for the case's stage") {
		t.Errorf("notes: %s", notes)
	}
	if _, err := Crude(t.Context(), writeExtract(t, cases, table("1", "2")).study(Request{}), TableOptions{}); err == nil || !strings.Contains(err.Error(), "of 90 cases cannot be used") {
		t.Errorf("with a third of the cases in no stratum: %v", err)
	}
}

func TestAGroupWithAnotherReferenceLevelIsNoted(t *testing.T) {
	const men = "a,1950-01-01,male,2001-01-01,2014-12-31,alive,0\nb,1950-01-01,male,2001-01-01,2003-12-31,dead,0\n"
	e := madeUpExtract(t, 200, 70, men)
	notes := func(by, covariate string) string {
		return strings.Join(e.regress(Request{By: []string{by}, At: []int{1826}}, gee.Identity, gee.Independence, covariate).Notes, "\n")
	}
	if got := notes("sex", "stage"); !strings.Contains(got, " female lacks the reference level of stage") || strings.Contains(got, " male lacks") {
		t.Errorf("by sex: %s", got)
	}
	if got := notes("stage", "sex"); !strings.Contains(got, "in 0, every case has sex=male") || strings.Contains(got, "lacks") {
		t.Errorf("by stage: %s", got)
	}
}
