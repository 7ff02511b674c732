package survival

import (
	"fmt"
	"math"
	"slices"

	"monitord/internal/stats/estimate"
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
	// The estimate is surviving × growth: the weighted Kaplan–Meier estimate, over expected survival.
	surviving estimate.Surviving
	growth    float64
}

// Limited returns the estimate with the score interval of the share surviving, over expected survival.
// Unlike the standard error, the interval keeps a width where none or all have died.
func (p Point) Limited() estimate.Limited {
	surviving, growth := p.surviving, p.growth
	return estimate.Limited{Estimate: p.Estimate, SE: p.SE, Limits: func(z float64) (lower, upper float64) {
		lower, upper = surviving.Limits(z)
		return lower * growth, upper * growth
	}}
}

// Curve returns a point for each day from 0. It ends at the horizon, or before the first day with nobody at risk.
// It is 1 before the window's FirstDay.
func (e Estimator) Curve(subjects []Subject, horizon int) ([]Point, error) {
	if horizon = min(horizon, LongestFollowUp(subjects)); horizon < e.Window.FirstDay {
		return nil, nil
	}
	t, err := e.tally(subjects, horizon)
	if err != nil {
		return nil, err
	}
	p := Point{Estimate: 1, surviving: estimate.Surviving{Share: 1}, growth: 1}
	curve := slices.Repeat([]Point{p}, e.Window.FirstDay)
	var aalen, greenwood float64 // two variances of the log
	for day := e.Window.FirstDay; day <= horizon && t.atRisk[day] > 0; day++ {
		p.AtRisk, p.Weight = t.atRisk[day], t.weight[day]
		p.Deaths += t.deaths[day]
		hazard, before := t.hazard(day), p.surviving.Share
		share := before * (1 - hazard)
		p.growth *= math.Exp(t.expected[day])
		if hazard < 1 {
			aalen += t.deathSquares[day] / (p.Weight * p.Weight)
			greenwood += t.deathSquares[day] / (p.Weight * p.Weight * (1 - hazard))
		}
		if before > 0 {
			p.surviving = estimate.Surviving{Share: share, Size: (1 - share) / (share * greenwood), Followed: t.effective(day) / before}
		}
		p.Estimate = share * p.growth
		p.SE = p.Estimate * math.Sqrt(aalen)
		if e.Method == Observed {
			p.SE = p.Estimate * math.Sqrt(greenwood)
		}
		curve = append(curve, p)
	}
	return curve, nil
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
// among those at risk, times their own, largest first. Only those followed past the age of 75 are looked at.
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
					weights[j] = append(weights[j], s.Weight*math.Exp(logWeight))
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
