package progression

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"monitord/internal/stats/copula"
	"monitord/internal/stats/estimate"
)

// Sample is one group of patients, ready for the estimators that need no covariates.
type Sample struct {
	patients     []Patient
	first, death *riskTable
	association  association
}

// NewSample takes at least one patient.
func NewSample(patients []Patient) *Sample {
	s := &Sample{patients: patients, first: newRiskTable(patients, toFirstEvent), death: newRiskTable(patients, toDeath)}
	s.association = s.pairs().association()
	return s
}

func (s *Sample) pairs() concordance { return countPairs(s.patients, s.first, s.death) }

// Covers reports whether the follow-up carries the estimates to a day. If the last at risk has an
// event, it does from then on only where the patients have really run out, and were not censored.
func (s *Sample) Covers(day int) bool {
	last := s.first.rows[len(s.first.rows)-1]
	if day < last.day || last.left[censored] > 0 {
		return day <= last.day
	}
	return estimate.Presumed(math.Exp(-last.before), last.atRisk, float64(len(s.patients))) <= estimate.MostPresumed
}

// Tau returns Kendall's τ from Fine's concordance estimator of Clayton's θ, with equal weights on the pairs.
func (s *Sample) Tau() estimate.Value { return s.association.tau() }

// NaiveFree returns the Kaplan–Meier chance of no progression, which takes death for independent censoring.
func (s *Sample) NaiveFree(day int) float64 {
	return math.Exp(-newRiskTable(s.patients, toProgression).hazard(day))
}

// NetFreeFine returns the net chance of no progression by the end of a day, by Fine's estimator:
// φ(S_X) = φ(S_first event) − φ(S_death), with Kaplan–Meier estimates on the right, made monotone
// by its running minimum. It is unknown from the first day on which the equation has no solution.
func (s *Sample) NetFreeFine(day int) estimate.Value {
	if !s.association.usable() || day > s.first.lastDay() {
		return estimate.Unknown()
	}
	f := copula.FrailtyOfLogOdds(s.association.logOdds)
	highest, highestOn := s.fine(f, day)
	if math.IsInf(highest, 1) {
		return estimate.Unknown()
	}
	influence := make([]float64, len(s.patients))
	_, byFirst, firstByFrailty := f.Generator(s.first.hazard(highestOn))
	_, byDeath, deathByFrailty := f.Generator(s.death.hazard(highestOn))
	s.first.addHazardInfluence(influence, highestOn, byFirst)
	s.death.addHazardInfluence(influence, highestOn, -byDeath)
	return s.netFree(f, day, highest, influence, firstByFrailty-deathByFrailty, func(f copula.Frailty) float64 {
		hazard, _ := s.fine(f, day)
		return hazard
	})
}

// fine returns −log of Fine's estimate, which is infinite with no solution, and the day that sets it.
func (s *Sample) fine(f copula.Frailty, day int) (highest float64, highestOn int) {
	// A death after progression only raises the estimate, so the minimum falls on a day with a first event.
	highestOn = -1
	for _, r := range s.first.through(day) {
		if r.after == r.before {
			continue
		}
		first, _, _ := f.Generator(r.after)
		death, _, _ := f.Generator(s.death.hazard(r.day))
		hazard := f.Inverse(first - death)
		if math.IsNaN(hazard) || math.IsInf(hazard, 0) {
			return math.Inf(1), r.day
		}
		if hazard > highest {
			highest, highestOn = hazard, r.day
		}
	}
	return highest, highestOn
}

// NetFreeGraphic returns the same chance by the copula-graphic estimator of Lakhal, Rivest and Abdous (2008):
// φ(S_X) is the sum of the steps that φ(S_first event) takes at progressions. At θ = 1 it is Kaplan–Meier's.
func (s *Sample) NetFreeGraphic(day int) estimate.Value {
	if !s.association.usable() || day > s.first.lastDay() {
		return estimate.Unknown()
	}
	f := copula.FrailtyOfLogOdds(s.association.logOdds)
	hazard, influence, byFrailty := s.graphic(f, day)
	v := s.netFree(f, day, hazard, influence, byFrailty, func(f copula.Frailty) float64 {
		hazard, _, _ := s.graphic(f, day)
		return hazard
	})
	if v.Known() && s.first.atRisk(day) == 1 { // one progression would take the estimate to 0
		v.Lower = min(v.Lower, s.EventFree(day).Lower)
	}
	return v
}

// graphic returns −log of the copula-graphic estimate, each patient's influence on its φ at a fixed f, and the slope of φ in f.
func (s *Sample) graphic(f copula.Frailty, day int) (hazard float64, influence []float64, byFrailty float64) {
	rows := s.first.through(day)
	weights := make([][2]float64, len(s.first.rows))
	var phi, byEarlierStep float64
	for k := len(rows) - 1; k >= 0; k-- {
		from, fromByHazard, fromByFrailty := f.Generator(rows[k].before)
		to, toByHazard, toByFrailty := f.Generator(rows[k].before + rows[k].eventStep())
		weights[k] = [2]float64{toByHazard + byEarlierStep, byEarlierStep}
		phi += to - from
		byFrailty += toByFrailty - fromByFrailty
		byEarlierStep += toByHazard - fromByHazard
	}
	influence = make([]float64, len(s.patients))
	s.first.addInfluence(influence, func(k int) (float64, float64) { return weights[k][0], weights[k][1] })
	return f.Inverse(phi), influence, byFrailty
}

// netFree turns a net cumulative hazard, and the influences on its φ, into a probability whose error includes that of θ.
// Where few are left the estimate is far from linear in θ, so that part of the interval comes from hazardAt the limits of θ.
func (s *Sample) netFree(f copula.Frailty, day int, hazard float64, influence []float64, byFrailty float64, hazardAt func(copula.Frailty) float64) estimate.Value {
	_, byHazard, ownByFrailty := f.Generator(hazard)
	free, byLogOdds, logOddsSE := math.Exp(-hazard), (byFrailty-ownByFrailty)*float64(1+f), floats.Norm(s.association.influence, 2)
	givenSE := free * floats.Norm(influence, 2) / byHazard
	floats.AddScaled(influence, byLogOdds, s.association.influence)
	se := free * floats.Norm(influence, 2) / byHazard
	if math.IsNaN(se) || math.IsInf(se, 0) {
		return estimate.Unknown()
	}
	_, byFirst, _ := f.Generator(s.first.hazard(day - 1))
	fall := estimate.Limited{SE: math.Abs(free * byLogOdds * logOddsSE / byHazard), Limits: func(z float64) (lower, upper float64) {
		for _, side := range []float64{-z, z} {
			fallen := free // with no solution
			if other := hazardAt(copula.FrailtyOfLogOdds(s.association.logOdds + side*logOddsSE)); !math.IsNaN(other) {
				fallen -= math.Exp(-other)
			}
			lower, upper = min(lower, fallen), max(upper, fallen)
		}
		return lower, upper
	}}
	v := estimate.Difference(s.first.free(free, givenSE, byFirst/byHazard, day), fall, se).Value()
	v.Lower, v.Upper = max(0, v.Lower), min(1, v.Upper)
	return v
}
