package survival

import (
	"fmt"
	"math"
	"slices"

	"monitord/registry"
)

// Method names an estimator of survival.
type Method string

// The estimators.
const (
	PoharPerme Method = "pohar-perme"
	Ederer1    Method = "ederer1"
	Ederer2    Method = "ederer2"
	Hakulinen  Method = "hakulinen"
	Observed   Method = "observed"
)

// Estimator says which survival curve to estimate.
type Estimator struct {
	Method Method
	Window Window
	// Through is the complete-through date, to which Hakulinen's method takes the dead to have been followable.
	Through registry.Date
}

// Point is a curve at the end of one day.
type Point struct {
	Estimate, SE float64
	// AtRisk is that of this day, and Deaths all up to it.
	AtRisk, Deaths int
	// Weight sums the weights of those at risk.
	Weight float64
}

// Curve returns a point for each day from 0. It ends at the horizon, or before the first day with nobody at risk.
func (e Estimator) Curve(subjects []Subject, horizon int) ([]Point, error) {
	if horizon = min(horizon, LongestFollowUp(subjects)); horizon < 0 {
		return nil, nil
	}
	t, err := e.tally(subjects, horizon)
	if err != nil {
		return nil, err
	}
	curve := make([]Point, 0, horizon+1)
	estimate, logVariance, deaths := 1.0, 0.0, 0
	for day := 0; day <= horizon && t.atRisk[day] > 0; day++ {
		weight, surviving := t.weight[day], t.weight[day]-t.deathWeight[day]
		switch {
		case t.deaths[day] == t.atRisk[day]:
			surviving = 0
		case e.Method == Observed:
			logVariance += t.deathSquares[day] / (weight * surviving) // Greenwood
		default:
			logVariance += t.deathSquares[day] / (weight * weight)
		}
		estimate *= surviving / weight * math.Exp(t.expected[day])
		deaths += t.deaths[day]
		curve = append(curve, Point{estimate, estimate * math.Sqrt(logVariance), t.atRisk[day], deaths, weight})
	}
	return curve, nil
}

// Steps returns a Curve as the step function that relsurv reports, which moves only on days when
// someone's follow-up ends. Meanwhile the daily curve rises by the population's hazard.
func (e Estimator) Steps(curve []Point, subjects []Subject) []Point {
	moves := make([]bool, len(curve))
	mark := func(s *Subject, exit registry.Date) {
		if first, last := e.Window.days(s, exit, len(curve)); first <= last && last < len(curve) {
			moves[last] = true
		}
	}
	for i := range subjects {
		if mark(&subjects[i], subjects[i].Exit); e.Method == Hakulinen {
			mark(&subjects[i], e.potentialExit(&subjects[i]))
		}
	}
	steps := slices.Clone(curve)
	for day := 1; day < len(steps); day++ {
		if !moves[day] {
			steps[day].Estimate, steps[day].SE = steps[day-1].Estimate, steps[day-1].SE
		}
	}
	return steps
}

func (e Estimator) tally(subjects []Subject, horizon int) (t *tally, err error) {
	switch e.Method {
	case PoharPerme:
		return weightedTally(subjects, e.Window, horizon)
	case Ederer2:
		return unweightedTally(subjects, e.Window, horizon)
	case Observed:
		return newTally(subjects, e.Window, horizon), nil
	case Ederer1, Hakulinen:
		t = newTally(subjects, e.Window, horizon)
		t.expected, err = matchedHazard(subjects, e.Window, horizon, e.potentialExit)
		return t, err
	}
	return nil, fmt.Errorf("unknown method %q", e.Method)
}

// potentialExit is the day to which a subject's match in the population is followed.
func (e Estimator) potentialExit(s *Subject) registry.Date {
	switch {
	case e.Method == Ederer1:
		return registry.Forever
	case s.Dead:
		return max(e.Through, s.Exit)
	}
	return s.Exit
}

// HeavyWeights returns, for each of some days in order, the Pohar-Perme weights above 10
// among those at risk, largest first. Only those followed past the age of 75 are looked at.
func HeavyWeights(subjects []Subject, window Window, days []int) ([][]float64, error) {
	const logHeavy, oldAge = math.Ln10, 75 * registry.DaysPerYear
	weights := make([][]float64, len(days))
	for i := range subjects {
		s := &subjects[i]
		entry, exit := window.days(s, s.Exit, days[len(days)-1])
		if exit < max(entry, days[0]) || float64(int(s.Diagnosis-s.Birth)+exit) < oldAge {
			continue
		}
		j, cumulative := 0, 0.0
		err := s.eachSpan(exit, func(first, last int, daily float64) {
			for ; j < len(days) && days[j] <= last; j++ {
				if logWeight := cumulative + daily*float64(days[j]-first+1); days[j] >= entry && logWeight > logHeavy {
					weights[j] = append(weights[j], math.Exp(logWeight))
				}
			}
			cumulative += daily * float64(last-first+1)
		})
		if err != nil {
			return nil, err
		}
	}
	for _, heavy := range weights {
		slices.Sort(heavy)
		slices.Reverse(heavy)
	}
	return weights, nil
}
