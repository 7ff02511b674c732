package analysis

import (
	"math"
	"slices"
	"strings"
	"testing"

	"monitord/internal/stats/gee"
	"monitord/internal/stats/survival"
	"monitord/internal/testutil/testcohort"
	"monitord/internal/testutil/testenv"
	"monitord/registry"
)

func findRow(t *testing.T, r *Report, measure string, day int) Row {
	t.Helper()
	i := slices.IndexFunc(r.Rows, func(row Row) bool { return row.Measure == measure && row.Days == day })
	if i < 0 {
		t.Fatalf("no row for %s on day %d in %+v", measure, day, r.Rows)
	}
	return r.Rows[i]
}

func TestYearsLostHaveAnEffectForEachDay(t *testing.T) {
	// Without censoring, the effect of a lone covariate is a difference between the levels' own estimates.
	cases := slices.DeleteFunc(madeUpCases(1500, 68), func(c registry.Case) bool { return !c.Dead && c.Exit-c.Diagnosis < 2500 })
	e, days := writeExtract(t, testenv.CaseFile(cases, "stage"), testcohort.LifeTableCSV()), []int{100, 365, 1095, 2400}
	byStage := slices.DeleteFunc(e.crude(Request{By: []string{"stage"}, At: days}).Rows, func(row Row) bool { return row.Measure != string(survival.YearsLostDisease) })
	for correlation, want := range map[gee.Correlation]string{gee.Independence: "belongs to none", gee.Unstructured: "correlation is not valid"} {
		report := testenv.Must(Regression(t.Context(), e.study(Request{At: days}), RegressionOptions{survival.YearsLostDisease, []string{"stage"}, "", correlation}))
		for j, day := range days {
			testenv.Near(t, "stage 3", findRow(t, report, "stage=3", day).Estimate, byStage[2*len(days)+j].Estimate-byStage[j].Estimate, 1e-6)
		}
		if row := findRow(t, report, "stage=3", NoDays); !strings.Contains(row.Reason, want) || isFinite(row.Estimate) != (correlation == gee.Independence) {
			t.Errorf("%s: %+v", correlation, row)
		}
	}
}

func TestLevelsThatAreRareOrFareAlikeHaveNoInterval(t *testing.T) {
	for want, level := range map[string]struct {
		name string
		size int
	}{"about 8 patients": {"rare", 8}, "fewer than 3 survivors": {"fatal", 40}, "about 9 patients": {"0", 9}} {
		cases := madeUpCases(600, 75)
		for i := range level.size {
			c := &cases[i]
			c.Attributes, c.Exit, c.Dead = registry.Attributes{{Name: "stage", Value: level.name}}, c.Diagnosis+registry.Date(1000+i), true
		}
		e := writeExtract(t, testenv.CaseFile(cases, "stage"), testcohort.LifeTableCSV())
		report := e.regress(Request{At: []int{1826}}, gee.Cloglog, gee.Independence, "stage")
		// A rare reference level leaves every other level without one.
		last, second := report.Rows[len(report.Rows)-1], findRow(t, report, "stage=2", 1826)
		if !strings.Contains(last.Reason, want) || isFinite(last.SE) || isFinite(second.SE) != (level.name != "0") {
			t.Errorf("with level %s: %+v and %+v", level.name, last, second)
		}
	}
}

func TestEarlierCensoringIsNoEffect(t *testing.T) {
	// Stage 2 is a copy of stage 1 that is censored after two years.
	cases := madeUpCases(500, 75)
	for i := range 500 {
		cases[i].Attributes = registry.Attributes{{Name: "stage", Value: "1"}}
		sooner := cases[i].FollowedTo(cases[i].Diagnosis + registry.Date(730+i))
		sooner.PatientID, sooner.Attributes = "copy"+sooner.PatientID, registry.Attributes{{Name: "stage", Value: "2"}}
		cases = append(cases, sooner)
	}
	e := writeExtract(t, testenv.CaseFile(cases, "stage"), testcohort.LifeTableCSV())
	for _, correlation := range []gee.Correlation{gee.Independence, gee.AR1} {
		report := testenv.Must(Regression(t.Context(), e.study(Request{At: []int{365, 700, 1826}}), RegressionOptions{survival.DiedOfDisease, []string{"stage"}, "", correlation}))
		if correlation == gee.Independence {
			testenv.Near(t, "effect", findRow(t, report, "stage=2", NoDays).Estimate, 0, 1e-6)
		}
		if common, late := findRow(t, report, "stage=2", NoDays), findRow(t, report, "stage=2", 1826); !(math.Abs(common.Estimate) < common.SE/2) || !strings.Contains(late.Reason, "followed to this day") {
			t.Errorf("%s: %+v and %+v", correlation, common, late)
		}
	}
}
