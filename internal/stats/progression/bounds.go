package progression

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"monitord/internal/stats/copula"
	"monitord/internal/stats/estimate"
)

// EventFree returns the Kaplan–Meier chance of neither progression nor death by the end of a day.
// Whatever the dependence, the net chance of no progression lies between it and 1 − Incidence (Peterson 1976).
func (s *Sample) EventFree(day int) estimate.Value {
	hazard := s.first.hazard(day)
	if day > s.first.lastDay() && !math.IsInf(hazard, 1) {
		return estimate.Unknown()
	}
	if math.IsInf(hazard, 1) {
		last := s.first.rows[len(s.first.rows)-1]
		return estimate.Limited{Limits: estimate.Surviving{Followed: last.atRisk * math.Exp(last.before)}.Limits}.Value()
	}
	influence := make([]float64, len(s.patients))
	s.first.addHazardInfluence(influence, day, 1)
	return s.first.free(math.Exp(-hazard), math.Exp(-hazard)*floats.Norm(influence, 2), 1, day).Value()
}

// CopulaEventFree returns the chance of neither event that Clayton's copula makes of the copula-graphic
// estimate and the Kaplan–Meier curve of death. Where the copula fits, it is near EventFree (Peng and Fine).
func (s *Sample) CopulaEventFree(day int) estimate.Value {
	free := s.NetFreeGraphic(day)
	if !free.Known() {
		return free
	}
	joint := copula.FrailtyOfLogOdds(s.association.logOdds).Joint(-math.Log(free.Estimate), s.death.hazard(day))
	return estimate.Bare(math.Exp(-joint.Value))
}
