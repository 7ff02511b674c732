package monitor

import (
	"cmp"
	"fmt"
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

// DeathCount is the deaths from any cause, observed and expected.
type DeathCount struct {
	observed, expected float64
	// population is the part of expected that has other causes, and shares has each death's λP/(λP + λE).
	population float64
	shares     []float64
}

// Expect adds expected deaths, from other causes and in excess.
func (c *DeathCount) Expect(population, excess float64) {
	c.expected, c.population = c.expected+population+excess, c.population+population
}

// Observe adds a death, with its two hazards.
func (c *DeathCount) Observe(population, excess float64) {
	c.observed, c.shares = c.observed+1, append(c.shares, population/max(population+excess, math.SmallestNonzeroFloat64))
}

func (c *DeathCount) add(d *DeathCount) {
	*c = DeathCount{c.observed + d.observed, c.expected + d.expected, c.population + d.population, append(c.shares, d.shares...)}
}

// LikelierMissing reports whether fewer deaths of every cause explain a count better than any lower excess hazard does.
// Only that would bend a model: a hospital that is truly better still has its deaths from other causes.
func (c *DeathCount) LikelierMissing() bool {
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

// Missing is where the deaths of some cases are plainly missing.
type Missing struct {
	// Units have folded names.
	Units []string
	// Year is the first in which everyone's are, or zero.
	Year int
}

// YearWarning says what is wrong with Year.
func (m Missing) YearWarning() string {
	return fmt.Sprintf("%d has so few deaths, beside the other years, that some may be missing", m.Year)
}

// MissingDeaths sets the cases against a model.
func (m *Monitor) MissingDeaths(model *baseline.Model, life *lifetable.Table, cases []registry.Case) Missing {
	counts := m.countDeaths(model, life, cases)
	units := silentUnits(counts)
	return Missing{Units: units, Year: silentYear(counts, units)}
}

// deathCounts are by calendar year and folded unit, which is "" for the cases with none.
type deathCounts map[int]map[string]*DeathCount

// silentUnits returns those whose deaths are plainly missing in some run of years, both beside the others in the same year and beside the model.
func silentUnits(counts deathCounts) (units []string) {
	evidence, silent, short := map[string]float64{}, map[string]bool{}, map[string]*DeathCount{}
	for _, year := range slices.Sorted(maps.Keys(counts)) {
		for unit, term := range missingTerms(counts[year]) {
			if evidence[unit] = max(0, evidence[unit]+term); evidence[unit] > PlainlyMissing {
				silent[unit] = true
			}
			if term > 0 {
				short[unit] = cmp.Or(short[unit], &DeathCount{})
				short[unit].add(counts[year][unit])
			}
		}
	}
	for _, unit := range slices.Sorted(maps.Keys(silent)) {
		if short[unit].LikelierMissing() {
			units = append(units, unit)
		}
	}
	return units
}

// silentYear returns the first year whose deaths are plainly missing beside those of the other years, or zero. It passes over the silent units.
func silentYear(counts deathCounts, silent []string) int {
	years := slices.Sorted(maps.Keys(counts))
	sums, observed, expected := make([]DeathCount, len(years)), 0.0, 0.0
	for i, year := range years {
		for _, unit := range slices.Sorted(maps.Keys(counts[year])) {
			if !slices.Contains(silent, unit) {
				sums[i].add(counts[year][unit])
			}
		}
		observed, expected = observed+sums[i].observed, expected+sums[i].expected
	}
	for i, c := range sums {
		// No true improvement comes and goes. The first year has only the first months after diagnosis, which wide bands fit badly.
		const rise = 1.5
		higher := func(d DeathCount) bool { return d.observed*c.expected > rise*c.observed*d.expected }
		dip := slices.ContainsFunc(sums[:i], higher) && slices.ContainsFunc(sums[i+1:], higher)
		if i > 0 && missingTerm(&c, observed, expected) > PlainlyMissing && (dip || c.LikelierMissing()) {
			return years[i]
		}
	}
	return 0
}

// missingTerm is D·log k − n·log(1 − (1 − k)·p), for a count's D of the n deaths, and its share p of the expected ones.
func missingTerm(c *DeathCount, deaths, expected float64) float64 {
	return c.observed*math.Log(MissingRatio) - deaths*math.Log1p(-(1-MissingRatio)*c.expected/expected)
}

// missingTerms returns each unit's missingTerm, or if that is less D·log k + (1 − k)·E, for its E expected deaths.
// The unit with the most deaths too many is no yardstick: it would make the others look silent.
func missingTerms(counts map[string]*DeathCount) map[string]float64 {
	const fewestUnits = 3
	units := slices.DeleteFunc(slices.Sorted(maps.Keys(counts)), func(unit string) bool { return unit == "" })
	if len(units) < fewestUnits {
		return nil
	}
	var all DeathCount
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
	for _, unit := range units {
		if c := counts[unit]; unit != worst {
			terms[unit] = min(missingTerm(c, deaths, expected), c.observed*math.Log(MissingRatio)+(1-MissingRatio)*c.expected)
		}
	}
	return terms
}

// countDeaths sums over the cases that can be scored.
func (m *Monitor) countDeaths(model *baseline.Model, life *lifetable.Table, cases []registry.Case) deathCounts {
	counts := deathCounts{}
	var rates []float64
	for i := range cases {
		c := &cases[i]
		unit := registry.Fold(m.UnitOf(c))
		grid, err := life.For(c)
		if err != nil {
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
				counts[year] = map[string]*DeathCount{}
			}
			count := counts[year][unit]
			if count == nil {
				count = &DeathCount{}
				counts[year][unit] = count
			}
			var excess, lastRate float64
			for band, rate := range rates {
				if years := min(to, model.Bands[band+1]) - max(from, model.Bands[band]); years > 0 {
					excess, lastRate = excess+rate*years, rate
				}
			}
			count.Expect(population*(to-from), excess)
			if last == c.Exit && cusum.DiesWithin(c, followUp) {
				count.Observe(population, lastRate)
			}
		})
	}
	return counts
}
