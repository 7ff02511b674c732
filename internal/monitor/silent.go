package monitor

import (
	"maps"
	"math"
	"slices"

	"monitord/baseline"
	"monitord/cusum"
	"monitord/lifetable"
	"monitord/registry"
)

// A unit's deaths are plainly missing when the log-likelihood ratio for MissingRatio times the expected deaths, of any cause, passes PlainlyMissing.
const (
	MissingRatio   = 0.4
	PlainlyMissing = 10
)

// deathCount is the deaths from any cause, observed and expected.
type deathCount struct {
	observed, expected float64
	// population is the part of expected that has other causes, and shares has each death's λP/(λP + λE).
	population float64
	shares     []float64
}

func (c deathCount) plus(d deathCount) deathCount {
	return deathCount{c.observed + d.observed, c.expected + d.expected, c.population + d.population, append(c.shares, d.shares...)}
}

// likelierMissing reports whether fewer deaths of every cause explain a count better than any lower excess hazard does.
// Only that would bend a model: a hospital that is truly better still has its deaths from other causes.
func (c deathCount) likelierMissing() bool {
	const steps = 50
	missing := -c.observed
	if c.observed > 0 {
		missing += c.observed * math.Log(c.observed/c.expected)
	}
	for step := 1.0; step <= steps; step++ {
		r := step / steps
		better := -c.population - r*(c.expected-c.population)
		for _, share := range c.shares {
			better += math.Log(share + r*(1-share))
		}
		if better > missing {
			return false
		}
	}
	return true
}

// SilentUnits returns the folded names of the units whose deaths are plainly missing in some run of calendar years.
// They must be so both beside the others in the same year, and beside the model.
func (m *Monitor) SilentUnits(model *baseline.Model, life *lifetable.Table, cases []registry.Case) []string {
	counts := m.countDeaths(model, life, cases)
	evidence, silent, short := map[string]float64{}, map[string]bool{}, map[string]deathCount{}
	for _, year := range slices.Sorted(maps.Keys(counts)) {
		for unit, term := range missingTerms(counts[year]) {
			if evidence[unit] = max(0, evidence[unit]+term); evidence[unit] > PlainlyMissing {
				silent[unit] = true
			}
			if term > 0 {
				short[unit] = short[unit].plus(counts[year][unit])
			}
		}
	}
	return slices.DeleteFunc(slices.Sorted(maps.Keys(silent)), func(unit string) bool { return !short[unit].likelierMissing() })
}

// missingTerms returns each unit's D·log k + min(−n·log(1 − (1 − k)·p), (1 − k)·E), for its D of the n deaths and its E, a share p, of the expected.
// The unit with the most deaths too many is no yardstick: it would make the others look silent.
func missingTerms(counts map[string]deathCount) map[string]float64 {
	const fewestUnits = 3
	if len(counts) < fewestUnits {
		return nil
	}
	units := slices.Sorted(maps.Keys(counts))
	var all deathCount
	for _, unit := range units {
		all.observed, all.expected = all.observed+counts[unit].observed, all.expected+counts[unit].expected
	}
	surplus := func(unit string) float64 {
		c := counts[unit]
		return (c.observed - c.expected*all.observed/all.expected) / math.Sqrt(c.expected)
	}
	worst := units[0]
	for _, unit := range units {
		if surplus(unit) > surplus(worst) {
			worst = unit
		}
	}
	deaths, expected := all.observed-counts[worst].observed, all.expected-counts[worst].expected
	terms := map[string]float64{}
	for unit, c := range counts {
		if unit != worst {
			terms[unit] = c.observed*math.Log(MissingRatio) + min(-deaths*math.Log1p(-(1-MissingRatio)*c.expected/expected), (1-MissingRatio)*c.expected)
		}
	}
	return terms
}

// countDeaths sums by calendar year and folded unit, over the cases that can be scored.
func (m *Monitor) countDeaths(model *baseline.Model, life *lifetable.Table, cases []registry.Case) map[int]map[string]deathCount {
	counts := map[int]map[string]deathCount{}
	var rates []float64
	for i := range cases {
		c := &cases[i]
		unit := registry.Fold(m.UnitOf(c))
		grid, err := life.For(c)
		if unit == "" || err != nil {
			continue
		}
		if rates, err = model.Rates(c, rates); err != nil {
			continue
		}
		followUp := model.Bands[len(rates)]
		end := min(c.Exit, c.Diagnosis+registry.Date(followUp*registry.DaysPerYear))
		_ = grid.Spans(c.Birth, c.Diagnosis+1, end, func(first, last registry.Date, population float64) { // a hole is reported elsewhere
			from, to := float64(first-1-c.Diagnosis)/registry.DaysPerYear, float64(last-c.Diagnosis)/registry.DaysPerYear
			year := first.Year()
			if counts[year] == nil {
				counts[year] = map[string]deathCount{}
			}
			count := counts[year][unit]
			count.expected, count.population = count.expected+population*(to-from), count.population+population*(to-from)
			excess := 0.0 // on the last day
			for band, rate := range rates {
				if years := min(to, model.Bands[band+1]) - max(from, model.Bands[band]); years > 0 {
					count.expected, excess = count.expected+rate*years, rate
				}
			}
			if last == c.Exit && cusum.DiesWithin(c, followUp) {
				count.observed, count.shares = count.observed+1, append(count.shares, population/max(population+excess, math.SmallestNonzeroFloat64))
			}
			counts[year][unit] = count
		})
	}
	return counts
}
