package progression

import (
	"math"

	"monitord/internal/stats/estimate"
)

// Incidence returns the Aalen–Johansen chance of progressing, before death, by the end of a day.
// The variance is Aalen's (1978), with the correction for ties that R's cmprsk makes.
func (s *Sample) Incidence(day int) estimate.Value {
	rows := s.first.through(day)
	if day > s.first.lastDay() && !math.IsInf(s.first.hazard(day), 1) {
		return estimate.Unknown()
	}
	total := 0.0
	for _, r := range rows {
		total += r.incidenceStep()
	}
	variance, sofar := 0.0, 0.0
	for _, r := range rows {
		sofar += r.incidenceStep()
		// later is the chance that a patient who is left after this day progresses by the end.
		later := 0.0
		if free := math.Exp(-r.after); free > 0 {
			later = (total - sofar) / free
		}
		variance += square(1-later)*r.stepVariance(event) + square(later)*r.stepVariance(competing)
	}
	incidence := estimate.Probability(max(0, 1-total), math.Sqrt(variance)).Complement()
	incidence.Estimate = min(1, total)
	return incidence
}

func (r *riskDay) incidenceStep() float64 { return math.Exp(-r.before) * r.left[event] / r.atRisk }

// stepVariance returns the variance of the day's step in the incidence of an outcome.
func (r *riskDay) stepVariance(how outcome) float64 {
	return square(math.Exp(-r.before)/r.atRisk) * r.left[how] * tieFactor(r.left[how], r.atRisk)
}

// tieFactor is the hypergeometric correction for events that share a day.
func tieFactor(events, atRisk float64) float64 {
	if events <= 1 {
		return 1
	}
	return (atRisk - events) / (atRisk - 1)
}

func square(x float64) float64 { return x * x }
