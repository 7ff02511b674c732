package limits

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"monitord/registry"
)

// Volume is a unit's charted cases.
type Volume struct {
	// First is the earliest diagnosis.
	First registry.Date
	// ByYear counts the cases of each calendar year. Only those that are wholly settled matter.
	ByYear map[int]int
}

// assumption is the volume that a unit's limits assume from a date on.
type assumption struct {
	from registry.Date
	// casesPerYear is zero for a new unit that has not yet seen a 1 January.
	casesPerYear float64
}

// tally is a count of cases over a time.
type tally struct{ cases, years float64 }

func (t tally) rate() float64 { return t.cases / t.years }

const (
	// minCasesPerYear is assumed of smaller units, whose own rate is mostly chance.
	minCasesPerYear = 2
	changeRatio     = 1.5
	changeChance    = 0.001 // in each direction
	minYears        = 0.25  // of a first calendar year, for it to count
	// gridSteps are the rates to a doubling that a recalibration may take, so that a late case
	// seldom calls for a new simulation. Rounding moves a limit by under 0.05.
	gridSteps = 8
)

// assumptions returns a unit's steps.
func (p *Planner) assumptions(unit string, v Volume, through registry.Date) []assumption {
	start, baseline := p.monitor.Start, p.basis.Units[unit]
	assumed := tally{cases: float64(baseline.Cases), years: baseline.Years}
	steps := []assumption{{from: start}}
	if assumed.cases > 0 {
		steps[0].casesPerYear = max(assumed.rate(), minCasesPerYear)
	}
	for year, unsettled := start.Year(), (through + 1).Year(); year < unsettled; year++ {
		if v.ByYear[year] == 0 {
			continue
		}
		next := registry.NewDate(year+1, 1, 1)
		open := period{from: max(start, registry.NewDate(year, 1, 1)), to: next - 1}
		if assumed.cases == 0 {
			open.from = max(open.from, v.First)
		}
		seen := tally{cases: float64(v.ByYear[year]), years: open.years()}
		if assumed.cases == 0 || seen.years >= minYears && seen.differs(assumed) {
			assumed = seen
			steps = append(steps, assumption{from: next, casesPerYear: onGrid(seen.rate())})
		}
	}
	return steps
}

// differs reports whether two rates differ by over changeRatio and by more than chance.
// Given their sum, two Poisson counts with one rate split binomially.
func (t tally) differs(other tally) bool {
	low, high := t, other
	if low.rate() > high.rate() {
		low, high = high, low
	}
	split := distuv.Binomial{N: low.cases + high.cases, P: low.years / (low.years + high.years)}
	return high.rate() > changeRatio*low.rate() && split.CDF(low.cases) < changeChance
}

func onGrid(rate float64) float64 {
	return max(math.Exp2(math.Round(math.Log2(rate)*gridSteps)/gridSteps), minCasesPerYear)
}
