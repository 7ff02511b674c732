package survivalstudy

import (
	"math"
	"slices"
	"testing"

	"monitord/internal/testutil/testcohort"
	"monitord/internal/testutil/testenv"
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

func TestAwkwardCohortsWithFewReplicates(t *testing.T) {
	const replicates = 40
	for _, trial := range Awkward() {
		if !slices.Contains([]string{"Groups of 30, mild", "A level of 8, died_of_disease", "Censoring by period, died_of_other"}, trial.Name) {
			continue
		}
		for _, s := range testenv.Must(trial.Run(t.Context(), 1, replicates)) {
			if missed := float64(s.Replicates()) * (1 - s.Coverage()); missed > 6 || s.Replicates()+s.Blank != replicates {
				t.Errorf("%s: %.0f of %d intervals miss, and %d are blank", s.Name, missed, s.Replicates(), s.Blank)
			}
		}
	}
}

func TestSurvivalThatImprovesIsUnderestimated(t *testing.T) {
	poharPerme, _, err := InformativeCensoring(population(t), 5000, 10, 0.005, -0.25)
	if err != nil || !(poharPerme.Bias() < -0.5) {
		t.Errorf("%+v, %v", poharPerme, err)
	}
}

func TestBaselinesRecoverAPiecewiseTruth(t *testing.T) {
	right, _, err := Piecewise(t.Context(), population(t), 20)
	testenv.NoError(t, err)
	for _, s := range right {
		holds(t, s)
	}
}

func TestLikeSmallGroupsAreSeldomToldApart(t *testing.T) {
	// Each group's own variance rejects a quarter of these.
	const replicates = 60
	rejected, pooled, err := Null{Groups: 20, Smallest: 8, Largest: 30, Rate: 0.02, Day: 1095}.Size(population(t), replicates)
	if err != nil || pooled != 1 || rejected > 0.05+3*math.Sqrt(0.05*0.95/replicates) {
		t.Errorf("%.2f are rejected and %.2f pooled: %v", rejected, pooled, err)
	}
}

func TestNetChancesCoverWhereFewAreLeftFree(t *testing.T) {
	// Intervals that are linear in θ cover under 80% at five years.
	for _, s := range testenv.Must(fewLeftFree().Run(t.Context(), 1, 600)) {
		if !(s.Coverage() > 0.92-2*math.Sqrt(0.92*0.08/float64(s.Replicates()))) {
			t.Errorf("%s: %.3f of %d intervals cover", s.Name, s.Coverage(), s.Replicates())
		}
	}
}
