package fitstudy

import (
	"encoding/json"
	"math"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"monitord/baseline"
	"monitord/internal/testutil/testcohort"
	"monitord/internal/testutil/testenv"
	"monitord/lifetable"
	"monitord/registry"
)

// A small version of tools/fitstudy, with margins of three Monte Carlo errors.
func TestSmallStudy(t *testing.T) {
	for _, trial := range Trials() {
		cohorts := 120
		switch {
		case trial.Violated != "":
			cohorts = 10
		case trial.Cases > testcohort.Tran.Cases || testenv.Race:
			cohorts = 30
		}
		for _, method := range []string{"em", "piecewise"} {
			summary, err := Study{trial.Scenario, lifeTable(t), method, cohorts, 1, true}.Run(t.Context())
			if err != nil {
				t.Fatal(err)
			}
			for _, missed := range trial.Shortfalls(method, summary, 3*math.Sqrt(0.05*0.95/float64(cohorts))) {
				t.Errorf("%s (%d cohorts, seed 1)", missed, cohorts)
			}
			for _, a := range summary.Accuracy {
				if trial.Violated == "" {
					testenv.Near(t, method+": mean SE over SD of "+a.Term, a.MeanSE/a.SD, 1, 3/math.Sqrt(2*float64(cohorts)))
				}
			}
		}
	}
}

func cohort(t *testing.T, s testcohort.Scenario, table *lifetable.Table) []registry.Case {
	t.Helper()
	cases, err := s.Cohort(table, 3)
	if err != nil {
		t.Fatal(err)
	}
	return cases
}

func fit(t *testing.T, cases []registry.Case, table *lifetable.Table, spec baseline.Spec) (*baseline.Result, *baseline.Diagnostics) {
	t.Helper()
	r, err := baseline.Fit(t.Context(), cases, table, spec)
	if err != nil {
		t.Fatalf("%+v: %v", spec, err)
	}
	d, err := r.Diagnose(t.Context(), 1)
	if err != nil {
		t.Fatalf("%+v: %v", spec, err)
	}
	return r, d
}

func failed(d *baseline.Diagnostics, term string) bool {
	return slices.ContainsFunc(d.Checks, func(c baseline.Check) bool { return c.Term == term && c.Remedy != "" })
}

func TestRemediesCureTheirChecks(t *testing.T) {
	s, table := testcohort.Tran, lifeTable(t)
	s.Cases, s.FollowUp, s.Treatment, s.Early, s.Curvature = 3000, 6, 0.1, 0.9, 0.15
	cases := cohort(t, s, table)
	for _, method := range []string{"piecewise", "em", "poisson"} {
		spec := baseline.Spec{Method: method, Covariates: testcohort.Covariates, FollowUp: 6, Bands: []float64{0, 0.25, 1, 2, 6}}
		before, d := fit(t, cases, table, spec)
		if !failed(d, "treatment=B") || !failed(d, "age") {
			t.Errorf("%s missed a violation: %+v", method, d.Checks)
		}
		spec.Covariates = []string{"spline(age, 3)", "sex", "by_band(treatment)"}
		after, d := fit(t, cases, table, spec)
		if failed(d, "treatment=B") || failed(d, "age") || after.AIC >= before.AIC {
			t.Errorf("%s: AIC went from %.0f to %.0f, with %+v", method, before.AIC, after.AIC, d.Checks)
		}
		for i, want := range []float64{1, 1, 1, 0.1} {
			term := after.Model.Terms[4+i]
			testenv.Near(t, method+" "+term.Name, term.Estimate, want, 3*term.SE)
		}
	}
}

func TestAwkwardCohorts(t *testing.T) {
	for name, change := range map[string]func(*testcohort.Scenario){
		"small":          func(s *testcohort.Scenario) { s.Cases = 80 },
		"cured":          func(s *testcohort.Scenario) { s.Cure, s.FollowUp = 1, 10 },
		"past the table": func(s *testcohort.Scenario) { s.MeanAge, s.Scale = 95, 0.05 },
		"thirty days":    func(s *testcohort.Scenario) { s.FollowUp, s.Scale = 30/365.25, 0.1 },
		"rising":         func(s *testcohort.Scenario) { s.Shape, s.Scale, s.FollowUp = 4, 0.0005, 15 },
	} {
		s := testcohort.Scenario{Cases: 1000, FollowUp: 5, Shape: 0.6, Scale: 0.03, Age: 0.025, Treatment: 0.5, MeanAge: 70, Loss: 0.05}
		change(&s)
		for _, table := range []*lifetable.Table{lifeTable(t), lifetable.None()} {
			cases := cohort(t, s, table)
			for _, method := range []string{"piecewise", "em"} {
				r, _ := fit(t, cases, table, baseline.Spec{Method: method, Covariates: testcohort.Covariates, FollowUp: s.FollowUp})
				level, err := level(s, r.Model, cases)
				if err != nil {
					t.Fatal(err)
				}
				testenv.Near(t, name+", "+method+": error of the level", level.Estimate, 0, 3*level.SE)
				testenv.Near(t, name+", "+method+": treatment", r.Model.Terms[2].Estimate, s.Treatment, 3*r.Model.Terms[2].SE)
			}
		}
	}
}

func TestOneAnswerOnAnyNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	table := lifeTable(t)
	cases := cohort(t, testcohort.Tran, table)
	for _, method := range []string{"piecewise", "em", "poisson", "binomial"} {
		spec := baseline.Spec{Method: method, Covariates: []string{"spline(age, 3)", "by_band(treatment)"}, FollowUp: testcohort.Tran.FollowUp}
		runtime.GOMAXPROCS(1)
		first, firstChecks := fit(t, cases, table, spec)
		runtime.GOMAXPROCS(4)
		second, secondChecks := fit(t, cases, table, spec)
		if first.Model.Digest() != second.Model.Digest() || !reflect.DeepEqual(firstChecks, secondChecks) {
			t.Errorf("%s gave two answers", method)
		}

		var pinned baseline.Model
		text, err := json.Marshal(first.Model)
		if err != nil || json.Unmarshal(text, &pinned) != nil || !reflect.DeepEqual(pinned.LogLinear(), first.Model.LogLinear()) {
			t.Fatalf("%s changed on its way through its file (%v)", method, err)
		}
		assessed, err := baseline.Assess(&pinned, cases, table)
		if err != nil {
			t.Fatal(err)
		}
		testenv.Near(t, method+": log-likelihood when pinned", assessed.LogLikelihood, first.LogLikelihood, 1e-3)
	}
}

// Repeating a cohort leaves the estimates alone and divides the variances. It also takes the path of large samples.
func TestRepeatedCohort(t *testing.T) {
	const times = 16
	table := lifeTable(t)
	cases, spec := cohort(t, testcohort.Tran, table), baseline.Spec{Covariates: testcohort.Covariates, FollowUp: 21, Bands: []float64{0, 1, 5, 21}}
	once, _ := fit(t, cases, table, spec)
	repeated, _ := fit(t, slices.Repeat(cases, times), table, spec)
	spec.Method, spec.Bands = "em", nil
	smooth, _ := fit(t, cases, table, spec)
	smoothRepeated, _ := fit(t, slices.Repeat(cases, times), table, spec)
	for j, term := range once.Model.Terms {
		// The kernel narrows with more deaths, so EM moves a little.
		testenv.Near(t, "em's "+term.Name, smoothRepeated.Model.Terms[j].Estimate, smooth.Model.Terms[j].Estimate, 0.2*term.SE)
		testenv.Near(t, term.Name, repeated.Model.Terms[j].Estimate, term.Estimate, 1e-8)
		testenv.Near(t, "ratio of the SEs", term.SE/repeated.Model.Terms[j].SE, math.Sqrt(times), 1e-3)
	}
}
