package survival_test

import (
	"math"
	"slices"
	"strconv"
	"testing"

	"monitord/internal/stats/survival"
	"monitord/internal/testutil/testenv"
	"monitord/registry"
)

var period = survival.Window{From: registry.NewDate(2004, 3, 1), To: registry.NewDate(2009, 8, 1)}

func TestAConditionalCurveIsARatio(t *testing.T) {
	subjects, given := cohort(200, 75), period
	given.FirstDay = 366
	for _, method := range []survival.Method{survival.PoharPerme, survival.Ederer1, survival.Ederer2, survival.Hakulinen, survival.Observed} {
		whole := testenv.Must(survival.Estimator{Method: method, Window: period, Through: through}.Curve(subjects, 1826))
		later := testenv.Must(survival.Estimator{Method: method, Window: given, Through: through}.Curve(subjects, 1826))
		testenv.Near(t, string(method), later[1826].Estimate, whole[1826].Estimate/whole[365].Estimate, 1e-8)
	}
}

func TestAWeightOfTwoIsTwoPatients(t *testing.T) {
	weighted := cohort(100, 75)
	doubled := slices.Concat(weighted, weighted[:40])
	for i := range 40 {
		weighted[i].Weight = 2
	}
	for _, method := range []survival.Method{survival.PoharPerme, survival.Ederer1, survival.Ederer2, survival.Observed} {
		e := survival.Estimator{Method: method, Window: period}
		testenv.Near(t, string(method), testenv.Must(e.Curve(weighted, 1000))[1000].Estimate, testenv.Must(e.Curve(doubled, 1000))[1000].Estimate, 1e-8)
	}
}

func TestCrudeErrorsInAWindowAreSlopesInTheWeights(t *testing.T) {
	const day, step = 1500, 1e-6
	subjects := cohort(80, 75)
	crude := testenv.Must(survival.NewCrude(subjects, period, day))
	var squares survival.Errors
	for i := range subjects {
		heavier := slices.Clone(subjects)
		heavier[i].Weight += step
		moved := testenv.Must(survival.NewCrude(heavier, period, day)).At(day)
		for k := range moved {
			moved[k] = (moved[k] - crude.At(day)[k]) / step
		}
		for k, slope := range append(moved[:], moved[0]+moved[1], moved[2]+moved[3]) {
			squares[k] += slope * slope
		}
	}
	for k, se := range testenv.Must(crude.StandardErrors([]int{day}))[0] {
		testenv.Near(t, "error "+strconv.Itoa(k), se/math.Sqrt(squares[k]*80/79), 1, 1e-4)
	}
}

func TestWithoutCensoringTheIntervalIsWilsons(t *testing.T) {
	subjects := append(slices.Repeat([]survival.Subject{constant("0.1", 100, false)}, 28), constant("0.1", 10, true))
	v := testenv.Must(survival.Estimator{Method: survival.Observed, Window: survival.Always}.Curve(subjects, 50))[50].Limited().Value()
	// Newcombe (1998) gives 0.0061 to 0.1718 for 1 in 29.
	testenv.Near(t, "lower", v.Lower, 1-0.1718, 5e-5)
	testenv.Near(t, "upper", v.Upper, 1-0.0061, 5e-5)
}

func TestOnlyAGroupThatNobodyJoinsLaterDiesOut(t *testing.T) {
	dead, earlier := constant("0.1", 10, true), constant("0.1", 100, false)
	earlier.Diagnosis -= 11
	window := survival.Window{From: dead.Diagnosis, To: registry.Forever}
	for want, subjects := range map[bool][]survival.Subject{true: {dead}, false: {dead, earlier}} {
		if reach := window.Reach(subjects); reach.Covers(50) != want || !reach.Covers(10) {
			t.Errorf("with %d subjects: %+v", len(subjects), reach)
		}
	}
}
