package synth

import (
	"math"
	"testing"

	"monitord/registry"
)

// In the first band a patient's hazard of progression is constant but for the factors, so
// the progressions of a year are a Poisson count around the factors' product times those expected.
func TestStandingTrendShockAndChangeMultiply(t *testing.T) {
	day := func(year int) registry.Date { return registry.NewDate(year, 1, 1) }
	r := Registry{
		From: day(2010), To: day(2014) - 1, TableYear: 2010, Trend: 0.8, Shock: Shock{From: day(2011), To: day(2012) - 1, Ratio: 2},
		Hospitals: []Hospital{{Name: "a", CasesPerYear: 15000, MeanAge: 60, Advanced: 1, Standing: 1.5, ChangesOn: day(2013), Ratio: 3}},
	}
	var observed, expected [4]float64
	for c := range r.Cases(1) {
		const days = 90
		year, end := c.Diagnosis.Year(), min(c.Diagnosis+days, c.Exit)
		if (c.Diagnosis + days).Year() != year {
			continue
		}
		if c.Progression != 0 && c.Progression <= end {
			end = c.Progression
			observed[year-2010]++
		}
		trend := math.Pow(0.8, float64(c.Diagnosis+days/2-r.From)/registry.DaysPerYear)
		expected[year-2010] += trend * relapse.rates[0] * relapse.relativeRisk(c.Age(), c.Sex, 2) * float64(end-c.Diagnosis) / registry.DaysPerYear
	}
	for year, factor := range []float64{1.5, 1.5 * 2, 1.5, 1.5 * 3} {
		if want := factor * expected[year]; want < 400 || math.Abs(observed[year]-want) > 3.5*math.Sqrt(want) {
			t.Errorf("%d has %g progressions, want about %.0f", 2010+year, observed[year], want)
		}
	}
}
