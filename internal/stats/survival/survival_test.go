package survival_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"monitord/internal/stats/survival"
	"monitord/internal/testutil/testcohort"
	"monitord/internal/testutil/testenv"
	"monitord/lifetable"
	"monitord/registry"
)

var through = registry.NewDate(2012, 6, 30)

func cohort(n int, meanAge float64) []survival.Subject {
	p := testenv.Must(testcohort.NewPopulation(uint64(n)))
	return testenv.Must(p.Subjects(testenv.Must(p.Registry(n, meanAge, through))))
}

// constant returns a subject whose population hazard is the same at every age, followed for some days.
func constant(rate string, days int, dead bool) survival.Subject {
	table := testenv.Must(lifetable.Read(strings.NewReader("year,age,sex,rate\n2000,95,male,"+rate), "t", lifetable.Options{}))
	start := registry.NewDate(2000, 1, 1)
	return testenv.Must(survival.NewSubject(&registry.Case{Sex: registry.Male, Birth: start - 36500, Diagnosis: start, Exit: start + registry.Date(days), Dead: dead}, table))
}

func TestPoharPermeByHand(t *testing.T) {
	// Hazards of 0.001 and 0.002 a day give weights of e^0.1 and e^0.2 on day 100.
	const low, high = "0.36525", "0.7305"
	subjects := []survival.Subject{constant(low, 0, true), constant(high, 100, true), constant(low, 100, false), constant(low, 200, false)}
	curve := testenv.Must(survival.Estimator{Method: survival.PoharPerme, Window: survival.Always}.Curve(subjects, 1000))
	if len(curve) != 201 {
		t.Fatalf("the curve has %d days, want 201", len(curve))
	}
	a, b := math.Exp(0.1), math.Exp(0.2)
	testenv.Near(t, "day 0", curve[0].Estimate, 0.75, 1e-12)
	testenv.Near(t, "day 100", curve[100].Estimate, 0.75*2*a/3, 1e-9)
	testenv.Near(t, "day 150", curve[150].Estimate, 0.75*2*a/3*math.Exp(0.05), 1e-9)
	testenv.Near(t, "its SE", curve[150].SE/curve[150].Estimate, math.Hypot(0.25, b/(2*a+b)), 1e-9)
}

// definition evaluates an estimator's formula for every subject on every day.
func definition(e survival.Estimator, subjects []survival.Subject, days int) []float64 {
	curve, cumulative, estimate := make([]float64, days), make([]float64, len(subjects)), 1.0
	for day := range curve {
		var atRisk, dying, before, after float64
		for i, s := range subjects {
			date, hazard := s.Diagnosis+registry.Date(day), 0.0
			if day > 0 {
				hazard = testenv.Must(s.Grid.On(s.Birth, date)) / 365.25
			}
			cumulative[i] += hazard
			if date < e.Window.From || date > e.Window.To {
				continue
			}
			weight, observed := 1.0, date <= s.Exit
			switch {
			case e.Method == survival.PoharPerme && observed:
				weight = math.Exp(cumulative[i])
				before, after = before+math.Exp(cumulative[i]-hazard), after+weight
			case e.Method == survival.Ederer2 && observed:
				before, after = before+1, after+hazard
			case e.Method == survival.Ederer1, e.Method == survival.Hakulinen && (observed || s.Dead && date <= e.Through):
				before, after = before+math.Exp(-cumulative[i]), after+math.Exp(hazard-cumulative[i])
			}
			if observed {
				atRisk += weight
			}
			if s.Dead && date == s.Exit {
				dying += weight
			}
		}
		if estimate *= 1 - dying/atRisk; e.Method == survival.Ederer2 {
			estimate *= math.Exp(after / before)
		} else {
			estimate *= after / before
		}
		curve[day] = estimate
	}
	return curve
}

func TestCurvesEqualTheirDefinitions(t *testing.T) {
	subjects := append(cohort(80, 80), constant("11", 90, true), constant("3", 700, false))
	for _, window := range []survival.Window{survival.Always, {From: registry.NewDate(2004, 3, 1), To: registry.NewDate(2009, 8, 1)}} {
		for _, method := range []survival.Method{survival.PoharPerme, survival.Ederer1, survival.Ederer2, survival.Hakulinen} {
			e := survival.Estimator{Method: method, Window: window, Through: through}
			curve := testenv.Must(e.Curve(subjects, 2200))
			for day, want := range definition(e, subjects, 2201) {
				testenv.Near(t, string(method), curve[day].Estimate/want, 1, 1e-8)
			}
		}
	}
}

func TestCrudeByHand(t *testing.T) {
	// With 0.001 a day, S is 1 up to day 10 and then 1/2.
	crude := testenv.Must(survival.NewCrude([]survival.Subject{constant("0.36525", 10, true), constant("0.36525", 30, false)}, survival.Always, 20))
	other := 0.001*(19+18+17+16+15+14+13+12+11+10) + 0.0005*(9+8+7+6+5+4+3+2+1)
	for k, want := range (survival.Outcome{0.485, 0.015, (5 - other) / 365.25, other / 365.25}) {
		testenv.Near(t, string(survival.Measures[k]), crude.At(20)[k], want, 1e-12)
	}
}

func TestPseudoObservationsEqualLeavingOneOut(t *testing.T) {
	const rate = "0.2"
	for _, subjects := range [][]survival.Subject{
		cohort(60, 70),
		{constant(rate, 0, true), constant(rate, 0, false), constant("0.5", 40, true), constant(rate, 40, true), constant(rate, 40, false), constant(rate, 90, true)},
		{constant(rate, 5, false), constant("0.5", 90, true), constant(rate, 90, true)},
		{constant(rate, 40, true), constant("0.5", 40, true), constant(rate, 90, false)},
	} {
		longest, n := survival.LongestFollowUp(subjects), float64(len(subjects))
		days := []int{0, 39, 40, 41, longest / 2, longest - 1, longest}
		whole := testenv.Must(survival.NewCrude(subjects, survival.Always, longest))
		for k, measure := range survival.Measures {
			fast := testenv.Must(survival.PseudoObservations(subjects, measure, days))
			for i := range subjects {
				rest := slices.Delete(slices.Clone(subjects), i, i+1)
				without, end := testenv.Must(survival.NewCrude(rest, survival.Always, longest)), survival.LongestFollowUp(rest)
				for j, day := range days {
					// Past the end of the others' follow-up, the probabilities stay level.
					value := without.At(min(day, end))[k]
					if measure.InYears() {
						value += without.At(min(day, end))[k-2] * survival.Years(max(0, day-end))
					}
					testenv.Near(t, string(measure), fast.At(i, j), n*whole.At(day)[k]-(n-1)*value, 1e-10)
				}
			}
		}
	}
}

func TestExcessByHand(t *testing.T) {
	// The hazard is 0.1 + 0.4 for two years, then 0.1 + 0.1 until follow-up ends at eight.
	x := &survival.Expectation{Bands: []float64{0, 2, 8}, FollowUp: 8}
	rates := []float64{0.4, 0.1}
	remaining := func(years float64) float64 { return (1 - math.Exp(-0.2*years)) / 0.2 }
	atDiagnosis := (1-math.Exp(-1))/0.5 + math.Exp(-1)*remaining(6)
	dead, late := constant("0.1", 1461, true), constant("0.1", 2923, true)

	got := testenv.Must(x.Compare(&dead, rates, survival.Always))
	testenv.Near(t, "population", got.ExpectedPopulation, 0.4, 1e-12)
	testenv.Near(t, "excess", got.ExpectedExcess, 1, 1e-12)
	testenv.Near(t, "years lost", got.YearsLost, atDiagnosis-4, 1e-12)
	testenv.Near(t, "deaths", float64(got.Deaths), 1, 0)

	got = testenv.Must(x.Compare(&late, rates, survival.Window{From: late.Diagnosis + 1462, To: registry.Forever}))
	testenv.Near(t, "excess after entry", got.ExpectedExcess, 0.4, 1e-12)
	testenv.Near(t, "years lost after entry", got.YearsLost, remaining(4)-4, 1e-12)
	testenv.Near(t, "deaths after follow-up", float64(got.Deaths), 0, 0)

	got = testenv.Must(x.Compare(&late, rates, survival.Window{To: late.Diagnosis + 1461}))
	testenv.Near(t, "years lost if alive", got.YearsLost, atDiagnosis-4-remaining(4), 1e-12)
}

func BenchmarkCurve(b *testing.B) {
	subjects := cohort(60000, 70)
	for b.Loop() {
		testenv.Must(survival.Estimator{Method: survival.PoharPerme, Window: survival.Always}.Curve(subjects, 3652))
	}
}
