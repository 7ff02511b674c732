package survival

import (
	"math"

	"monitord/registry"
)

// Excess compares what happened within a window with what a model expects. The Excesses of disjoint subjects add up.
type Excess struct {
	Cases, Deaths                      int
	ExpectedPopulation, ExpectedExcess float64
	// YearsLost is ∫e(t)·(dN − Y·dΛ), where e is the remaining life within follow-up that the model
	// expects: what was expected on entry, less what was lived and what is still expected on exit.
	YearsLost, YearsLostVariance float64
}

// Add adds another's figures.
func (e *Excess) Add(other Excess) {
	e.Cases, e.Deaths = e.Cases+other.Cases, e.Deaths+other.Deaths
	e.ExpectedPopulation, e.ExpectedExcess = e.ExpectedPopulation+other.ExpectedPopulation, e.ExpectedExcess+other.ExpectedExcess
	e.YearsLost, e.YearsLostVariance = e.YearsLost+other.YearsLost, e.YearsLostVariance+other.YearsLostVariance
}

// Expectation is an excess hazard that is constant within bands, and counts up to a length of follow-up.
type Expectation struct {
	// Bands are edges in years, from 0.
	Bands    []float64
	FollowUp float64
	// Scale, if set, multiplies the excess hazard on each calendar day.
	Scale  func(registry.Date) float64
	pieces []piece
}

// piece is a stretch of follow-up, in years, with constant hazards.
type piece struct {
	length, population, excess float64
	observed                   bool
}

// Compare returns one subject's Excess, given their excess hazard per year in each band.
func (x *Expectation) Compare(s *Subject, rates []float64, window Window) (Excess, error) {
	lastDay := int(math.Ceil(x.FollowUp * registry.DaysPerYear))
	entry, exit := window.days(s, s.Exit, lastDay)
	if entry > exit {
		return Excess{}, nil
	}
	if err := x.cut(s, rates, Years(max(entry-1, 0)), Years(exit), lastDay); err != nil {
		return Excess{}, err
	}
	result := Excess{Cases: 1}
	var remaining, onExit, lived float64
	for i := len(x.pieces) - 1; i >= 0; i-- {
		p := x.pieces[i]
		if hazard := p.population + p.excess; hazard > 0 {
			dying := -math.Expm1(-hazard * p.length)
			remaining = remaining*(1-dying) + dying/hazard
		} else {
			remaining += p.length
		}
		if !p.observed {
			onExit = remaining
			continue
		}
		lived += p.length
		result.ExpectedPopulation += p.population * p.length
		result.ExpectedExcess += p.excess * p.length
	}
	result.YearsLost = remaining - lived - onExit
	if s.Dead && exit == s.Days() && Years(exit) <= x.FollowUp {
		result.Deaths, result.YearsLost, result.YearsLostVariance = 1, remaining-lived, onExit*onExit
	}
	return result, nil
}

// cut sets the pieces from a subject's entry to the end of follow-up. Those up to the exit are observed.
func (x *Expectation) cut(s *Subject, rates []float64, entry, exit float64, lastDay int) error {
	x.pieces = x.pieces[:0]
	band, day, from := 0, 0, entry
	return s.eachSpan(lastDay, func(_, last int, daily float64) {
		for end := min(Years(last), x.FollowUp); from < end; {
			for band < len(rates)-1 && x.Bands[band+1] <= from {
				band++
			}
			to := end
			if band < len(rates)-1 {
				to = min(to, x.Bands[band+1])
			}
			if from < exit {
				to = min(to, exit)
			}
			excess := rates[band]
			if x.Scale != nil {
				for Years(day) <= from {
					day++
				}
				to = min(to, Years(day))
				excess *= x.Scale(s.Diagnosis + registry.Date(day))
			}
			x.pieces = append(x.pieces, piece{to - from, daily * registry.DaysPerYear, excess, from < exit})
			from = to
		}
	})
}
