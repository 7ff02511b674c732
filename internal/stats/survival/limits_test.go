package survival_test

import (
	"slices"
	"testing"

	"monitord/internal/stats/estimate"
	"monitord/internal/stats/survival"
	"monitord/internal/testutil/testenv"
)

// crudeOn returns the probabilities of death from the disease and from other causes.
func crudeOn(day int, subjects []survival.Subject) (disease, other estimate.Value) {
	crude := testenv.Must(survival.NewCrude(subjects, survival.Always, day))
	values := crude.Values(day, testenv.Must(crude.StandardErrors([]int{day}))[0])
	return values[0].Value(), values[1].Value()
}

func TestWhenAllHaveDiedTheCauseIsStillUncertain(t *testing.T) {
	var subjects []survival.Subject
	for i := range 100 {
		subjects = append(subjects, constant("0.1", 10*(i+1), true))
	}
	// The cumulative hazards have a mean of 0.13826 ± 0.00794. Wilson's lower limit is 0.12343, and his upper one, at Student's 2.009, 0.15499.
	disease, other := crudeOn(1826, subjects)
	testenv.Near(t, "the disease's upper limit", disease.Upper, 1-0.12343, 1e-4)
	testenv.Near(t, "that of other causes", other.Upper, 0.15499, 1e-4)
}

func TestOneLongLifeGivesOtherCausesNoImpossibleLimit(t *testing.T) {
	// 0.01693 ± 0.01666, with Student's 2.739 for 29/7 degrees of freedom.
	_, other := crudeOn(1826, append(slices.Repeat([]survival.Subject{constant("0.1", 1, true)}, 29), constant("0.1", 1826, true)))
	testenv.Near(t, "upper limit", other.Upper, 0.1394, 1e-3)
}
