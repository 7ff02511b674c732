package snapshot

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"monitord/internal/monitor"
	"monitord/registry"
)

const (
	driftDays = 730
	// A drift counts from so many Poisson standard deviations, and from this share of a chart's log ratio.
	driftDeviations, driftShare = 3, 1.0 / 3
	// usualRatio stands in for an alternative that is no ratio.
	usualRatio = 1.25
	// Only a large unit can move the whole registry by itself.
	largestUnits = 5
)

// Drift is how far the whole registry's excess mortality has moved from the model's.
type Drift struct {
	// Ratio is that of observed to expected excess deaths, from From to the complete-through date.
	From  registry.Date
	Ratio float64
}

// Drift reports a change of the whole registry, over the last two settled years, that is large enough to
// mislead the units' charts against the baseline. One that a single unit accounts for is that unit's, and no drift.
func (m *Monitor) Drift() (_ Drift, misleads bool) {
	if m = cmp.Or(m.whole, m); m.drift != nil {
		return m.drift()
	}
	return m.findDrift()
}

// Remember makes Drift and Recent walk their charts only once, for the monitor and its copies. Call it before publishing.
func (m *Monitor) Remember() {
	m.drift, m.recent = sync.OnceValues(m.findDrift), sync.OnceValue(m.findRecent)
}

func (m *Monitor) findDrift() (_ Drift, misleads bool) {
	least := m.leastChangeFromBaseline()
	if math.IsInf(least, 1) {
		return Drift{}, false
	}
	all := lastDays(m.Units[0], driftDays)
	if !all.beyond(driftShare * least) {
		return Drift{}, false
	}
	bySize := slices.SortedStableFunc(slices.Values(m.Units[1:]), func(a, b *Unit) int { return cmp.Compare(b.ExpectedExcess, a.ExpectedExcess) })
	for _, u := range bySize[:min(len(bySize), largestUnits)] {
		if rest := all.minus(lastDays(u, driftDays)); !rest.beyond(driftShare*least) || (rest.ratio() > 1) != (all.ratio() > 1) {
			return Drift{}, false
		}
	}
	return Drift{From: max(m.Start, m.CompleteThrough+1-driftDays), Ratio: all.ratio()}, true
}

// leastChangeFromBaseline returns the smallest |log ρ| that a unit's chart against the baseline looks for, or +Inf.
func (m *Monitor) leastChangeFromBaseline() float64 {
	least := math.Inf(1)
	for _, u := range m.Units {
		for _, c := range u.Charts {
			if u.Name != AllUnits && c.Against == monitor.AgainstBaseline {
				least = min(least, math.Abs(math.Log(cmp.Or(c.Alternative.Rho, usualRatio))))
			}
		}
	}
	return least
}

// PastHorizon returns the last day to which the chances of simulated limits refer, and whether a chart with such limits has gone beyond it.
func (m *Monitor) PastHorizon() (end registry.Date, past bool) {
	end = m.Start + registry.Date(math.Ceil(m.Horizon*registry.DaysPerYear)) - 1
	simulated := func(c *Chart) bool { return !c.Yearly && m.LimitOf(c).Warning > 0 } // a fixed limit has no warning level
	return end, m.CompleteThrough > end && slices.ContainsFunc(m.Units, func(u *Unit) bool { return slices.ContainsFunc(u.Charts, simulated) })
}

// counts are the deaths of some days, with those that the model and the life table expect.
type counts struct {
	deaths             int
	excess, population float64
}

func countsOf(p Point) counts { return counts{p.Deaths, p.ExpectedExcess, p.PopulationDeaths} }

// lastDays returns the counts of a unit's last settled days.
func lastDays(u *Unit, days int) counts {
	points := Settled(u.Series())
	if len(points) == 0 {
		return counts{}
	}
	total := countsOf(points[len(points)-1])
	if len(points) > days {
		return total.minus(countsOf(points[len(points)-1-days]))
	}
	return total
}

func (c counts) minus(d counts) counts {
	return counts{c.deaths - d.deaths, c.excess - d.excess, c.population - d.population}
}

func (c counts) expected() float64 { return c.excess + c.population }

func (c counts) ratio() float64 { return max(0, float64(c.deaths)-c.population) / c.excess }

// beyond reports that the deaths differ from those expected by more than chance, and the excess by more than a log ratio.
func (c counts) beyond(logRatio float64) bool {
	return c.excess >= 1 && math.Abs(float64(c.deaths)-c.expected()) > driftDeviations*math.Sqrt(c.expected()) && math.Abs(math.Log(c.ratio())) > logRatio
}
