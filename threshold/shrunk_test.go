package threshold

import (
	"slices"
	"testing"

	"monitord/baseline"
	"monitord/internal/testutil/testcohort"
	"monitord/internal/testutil/testenv"
	"monitord/registry"
)

// A hospital with a fiftieth of the baseline's cases can hardly see its error, so shrunk terms must not move its limit.
func TestShrunkTermsLeaveTheLimitsAlone(t *testing.T) {
	table := testenv.Must(testcohort.ScenarioTable())
	cured := testcohort.Scenario{Cases: 5000, FollowUp: 5, Shape: 1, Scale: 0.15, Treatment: -30, MeanAge: 70, Loss: 0.02, Cure: 2}
	cases := testenv.Must(cured.Cohort(table, 1))
	cases[0].Attributes = registry.Attributes{{Name: "treatment", Value: "0"}} // a reference level of one case
	for _, method := range []string{"piecewise", "em"} {
		fit := testenv.Must(baseline.Fit(t.Context(), cases, table, baseline.Spec{Method: method, Covariates: []string{"treatment"}, FollowUp: 5}))
		if !slices.ContainsFunc(fit.Model.Terms, func(term baseline.Term) bool { return term.SE > 0.8 }) {
			t.Fatalf("%s: no term is uncertain: %v", method, fit.Model.Terms)
		}
		sc := Scenario{Model: fit.Model, Table: table, Mix: cases[:500], Start: registry.NewDate(2010, 1, 1), Horizon: 5, Charts: []Chart{rho(1.25), rho(0.8)}}
		runs := Runs{CasesPerYear: 20, Count: 2000, Seed: 1}
		known := limitsOf(t, sc, runs)
		sc.EstimationError = true
		for i, limits := range limitsOf(t, sc, runs) {
			testenv.Near(t, method+": the warning limit", limits.Warning.Value, known[i].Warning.Value, 4*known[i].Warning.SE)
		}
	}
}
