package survivalstudy

import (
	"math"
	"testing"

	"monitord/internal/testutil/testcohort"
)

func population(t *testing.T) *testcohort.Population {
	t.Helper()
	p, err := testcohort.NewPopulation(1)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// holds allows three Monte Carlo standard errors.
func holds(t *testing.T, s *Summary) {
	t.Helper()
	n := float64(s.Replicates())
	if !(math.Abs(s.Bias()) < 3/math.Sqrt(n) && math.Abs(s.Coverage()-0.95) < 3*math.Sqrt(0.95*0.05/n)) {
		t.Errorf("%s: bias %.2f SD and coverage %.3f in %g replicates", s.Name, s.Bias(), s.Coverage(), n)
	}
}

func TestPoharPermeFollowsNetSurvivalAndEdererDoesNot(t *testing.T) {
	poharPerme, ederer2, err := Heterogeneous(population(t), 5000, 30, []int{1826, 3652})
	if err != nil {
		t.Fatal(err)
	}
	for j := range poharPerme {
		holds(t, poharPerme[j])
	}
	if bias := ederer2[1].Bias(); !(bias > 1) {
		t.Errorf("%s is above the truth by %.2f SD, want more than 1", ederer2[1].Name, bias)
	}
}

func TestRegressionRecoversTheEffects(t *testing.T) {
	summaries, err := Regressions(t.Context(), population(t), []Regression{TrueModel}, 500, 120, 500)
	if err != nil {
		t.Fatal(err)
	}
	for _, s := range summaries {
		holds(t, s)
	}
}
