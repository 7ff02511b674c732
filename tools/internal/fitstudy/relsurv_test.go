package fitstudy

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"monitord/baseline"
	"monitord/internal/testutil/testcohort"
	"monitord/internal/testutil/testenv"
	"monitord/lifetable"
	"monitord/registry"
)

func lifeTable(t *testing.T) *lifetable.Table {
	t.Helper()
	table, err := testcohort.ScenarioTable()
	if err != nil {
		t.Fatal(err)
	}
	return table
}

type comparison struct {
	name       string
	scenario   testcohort.Scenario
	method     string
	covariates []string
	formula    string
	bands      []float64
}

var relsurvMethod = map[string]string{"piecewise": "max.lik", "em": "EM", "poisson": "glm.poi", "binomial": "glm.bin"}

func comparisons() []comparison {
	fading := testcohort.Scenario{Cases: 1500, FollowUp: 5, Shape: 0.6, Scale: 0.03, Age: 0.025, Treatment: 0.1, Early: 0.6, MeanAge: 70, Loss: 0.05}
	bands, plain := []float64{0, 0.5, 1, 2.5, 5}, "age + sex + treatment"
	// relsurv's GLMs are right only for intervals of a year. With others they age a patient by the
	// wrong interval's length, and take those who reach the end of the last as withdrawn.
	years := []float64{0, 1, 3, 5}
	return []comparison{
		{"fading", fading, "piecewise", testcohort.Covariates, plain, bands},
		{"fading", fading, "em", testcohort.Covariates, plain, bands},
		{"fading", fading, "piecewise", []string{"spline(age, 3)", "sex", "treatment", "sex:treatment"}, "ns(age, 3) + sex * treatment", bands},
		{"fading", fading, "piecewise", []string{"treatment", "age:treatment"}, "treatment + age:treatment", bands},
		{"fading", fading, "poisson", []string{"sex", "treatment"}, "sex + treatment", years},
		{"fading", fading, "binomial", []string{"sex", "treatment"}, "sex + treatment", years},
		{"mild", testcohort.Mild, "piecewise", testcohort.Covariates, plain, years},
		{"mild", testcohort.Mild, "poisson", []string{"sex", "treatment"}, "sex + treatment", years},
		{"mild", testcohort.Mild, "binomial", []string{"sex", "treatment"}, "sex + treatment", years},
	}
}

func TestFitsAgreeWithRelsurv(t *testing.T) {
	testenv.Rscript(t, "relsurv", "jsonlite")
	dir, table := t.TempDir(), lifeTable(t)
	tableFile := testenv.WriteFile(t, dir, "table.csv", testcohort.ScenarioTableCSV())
	var jobs []Job
	var fits []*baseline.Result
	for i, c := range comparisons() {
		cases, err := c.scenario.Cohort(table, 7)
		if err != nil {
			t.Fatal(err)
		}
		cases = slices.DeleteFunc(cases, func(c registry.Case) bool { return c.Exit == c.Diagnosis }) // relsurv cannot take them
		fit, err := baseline.Fit(t.Context(), cases, table, baseline.Spec{Method: c.method, Covariates: c.covariates, Bands: c.bands, FollowUp: c.scenario.FollowUp})
		if err != nil {
			t.Fatal(err)
		}
		file := testenv.WriteFile(t, dir, fmt.Sprint(i, ".csv"), testenv.CaseFile(cases, "treatment"))
		checks := c.method == "piecewise" && slices.Equal(c.covariates, testcohort.Covariates)
		jobs, fits = append(jobs, Job{file, tableFile, relsurvMethod[c.method], c.formula, c.bands, checks}), append(fits, fit)
	}
	answers, err := Relsurv(t.Context(), dir, jobs)
	if err != nil {
		t.Fatal(err)
	}
	for i, c := range comparisons() {
		t.Run(c.name+" "+c.method+" "+c.formula, func(t *testing.T) {
			if c.method == "em" {
				compareEM(t, fits[i].Model, answers[i])
			} else {
				compareBanded(t, fits[i].Model, answers[i])
			}
			if jobs[i].Checks {
				compareChecks(t, fits[i], answers[i])
			}
		})
	}
}

func compareBanded(t *testing.T, m *baseline.Model, want Answer) {
	for j, estimate := range want.Estimate {
		testenv.Near(t, m.Terms[j].Name, m.Terms[j].Estimate, estimate, 0.002)
		testenv.Near(t, "ratio of the SEs of "+m.Terms[j].Name, m.Terms[j].SE/want.SE[j], 1, 0.01)
	}
	for band, hazard := range want.Hazard {
		testenv.Near(t, "ratio of the hazards", m.Hazard[band]/hazard, 1, 0.01)
	}
}

// compareEM has wide tolerances because the two smoothers differ.
func compareEM(t *testing.T, m *baseline.Model, want Answer) {
	for j, estimate := range want.Estimate {
		testenv.Near(t, m.Terms[j].Name, m.Terms[j].Estimate, estimate, 2.5*want.SE[j])
	}
	for i, theirs := range want.Cumulative {
		ours := 0.0
		for band, hazard := range m.Hazard {
			ours += hazard * max(0, min(float64(i+1), m.Bands[band+1])-m.Bands[band])
		}
		testenv.Near(t, "ratio of the cumulative hazards at age 70", ours/theirs*math.Exp(70*(m.Terms[0].Estimate-want.Estimate[0])), 1, 0.15)
	}
}

// compareChecks allows for relsurv's taking λP as its mean over each year of follow-up.
func compareChecks(t *testing.T, fit *baseline.Result, want Answer) {
	d, err := fit.Diagnose(t.Context(), 1)
	if err != nil {
		t.Fatal(err)
	}
	compared := 0
	for _, c := range d.Checks {
		if statistics, ok := want.Statistics[c.Test]; ok {
			theirs := statistics[slices.IndexFunc(fit.Model.Terms, func(term baseline.Term) bool { return term.Name == c.Term })]
			testenv.Near(t, c.Test+" of "+c.Term, c.Statistic, theirs, 0.1*theirs)
			compared++
		}
	}
	if compared != 3*len(fit.Model.Terms) {
		t.Errorf("compared %d statistics", compared)
	}
}
