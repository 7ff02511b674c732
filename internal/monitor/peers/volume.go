package peers

import (
	"iter"

	"gonum.org/v1/gonum/floats"

	"monitord/cusum"
	"monitord/registry"
)

// ramp is the share of the excess deaths that come within each number of days of the diagnosis.
// A chart starts with nobody at risk, so its expected deaths a day grow in just that way.
type ramp []float64

func newRamp(deaths iter.Seq[*cusum.Death]) (r ramp) {
	for d := range deaths {
		r = append(r, make(ramp, max(0, int(d.Days)+1-len(r)))...)
		r[d.Days] += shareOf(d, 1)
	}
	if len(r) > 0 {
		floats.CumSum(r, r)
		floats.Scale(1/r[len(r)-1], r)
	}
	return r
}

func (r ramp) on(day registry.Date) float64 {
	if int(day) < len(r) {
		return r[day]
	}
	return 1
}

// between returns how many years at the full rate the days from..end−1 since the first diagnosis are worth.
func (r ramp) between(from, end registry.Date) (years float64) {
	for day := from; day < end; day++ {
		years += r.on(day)
	}
	return years / registry.DaysPerYear
}

// volumes holds the excess deaths that the model expected of each unit lately, in so many years at the full rate.
type volumes struct {
	expected []float64
	years    float64
}

// after adds a year, beside which all the earlier ones count for little.
func (v volumes) after(r *record, years float64) volumes {
	const kept = 0.25
	next := volumes{years: kept*v.years + years}
	for unit, before := range v.expected {
		next.expected = append(next.expected, kept*before+floats.Sum(r.expected[unit]))
	}
	return next
}

// forecast returns the excess deaths that the model will expect of a unit in so many years at the full rate.
func (v volumes) forecast(unit int, years float64) float64 {
	if v.expected[unit] < 1e-6 || v.years == 0 {
		return 0
	}
	return v.expected[unit] * years / v.years
}
