package fitstudy

import (
	"fmt"
	"math"

	"monitord/internal/testutil/testcohort"
)

// Trial is a scenario with what is asked of the fits and checks under it.
type Trial struct {
	Name string
	testcohort.Scenario
	// Violated is the term whose checks should fail, or "" if the model is true.
	Violated string
	// Form says that the violation is of the term's shape, not of proportionality.
	Form bool
	// Conservative allows a check to reject less often than it should. The tests of Stare
	// et al. do so for age where most deaths have other causes, here as in relsurv.
	Conservative bool
	// EMBias is that of relsurv's EM with bwin = 1 for each term (Tran, table 5.3).
	EMBias []float64
}

// Trials returns the true models and the planted violations.
func Trials() []Trial {
	fading, curved := testcohort.Tran, testcohort.Tran
	fading.Treatment, fading.Early = 0.1, 0.9
	curved.Curvature = 0.2
	return []Trial{
		{Name: "Tran's Weibull scenario", Scenario: testcohort.Tran, EMBias: []float64{0.0007, 0.0015, 0.0069}},
		{Name: "Most deaths from other causes", Scenario: testcohort.Mild, Conservative: true},
		{Name: "The treatment's β falls from 1 to 0.1 after two years", Scenario: fading, Violated: "treatment=B"},
		{Name: "Age has a square term, 0.2 per decade²", Scenario: curved, Violated: "age", Form: true},
	}
}

// Concerns reports whether a check says something about this trial.
func (t Trial) Concerns(r Rejection) bool {
	return t.Violated == "" || r.Term == t.Violated && t.Form == (r.Test == "functional_form")
}

// Shortfalls lists where a method's summary misses its targets: coverage and
// the size of each check within margin of 95% and 5%, power of at least 80%, and
// for EM a bias within relsurv's plus three Monte Carlo errors.
func (t Trial) Shortfalls(method string, s *Summary, margin float64) []string {
	const leastPower, rounding = 0.8, 1e-9
	var missed []string
	miss := func(format string, args ...any) {
		missed = append(missed, fmt.Sprintf("%s, %s: ", t.Name, method)+fmt.Sprintf(format, args...))
	}
	for j, a := range s.Accuracy {
		if t.Violated == "" && math.Abs(a.Coverage-0.95) > margin+rounding {
			miss("the intervals of %s cover %.1f%%", a.Term, 100*a.Coverage)
		}
		if method == "em" && j < len(t.EMBias) && math.Abs(a.Bias) > t.EMBias[j]+3*a.BiasSE {
			miss("%s has a bias of %.4f", a.Term, a.Bias)
		}
	}
	for _, r := range s.Rejections {
		wrongSize := r.Rate > 0.05+margin+rounding || r.Rate < 0.05-margin-rounding && !t.Conservative
		if t.Violated == "" && wrongSize || t.Violated != "" && t.Concerns(r) && r.Rate < leastPower {
			miss("%s rejects %s in %.1f%% of cohorts", r.Test, r.Term, 100*r.Rate)
		}
	}
	return missed
}
