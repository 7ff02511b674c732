package peers

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// A year's standings rest on historyYears that end historyLag before it, so that they do not swallow the
// change that a chart should show. The baseline period always counts as history.
const historyYears, historyLag = 10, 3

// The units' true log ratios are taken as normal around a centre, with the standard deviation τ, except for a
// share of outliers with a wider spread. So an outlier neither widens τ, nor moves the centre, nor is shrunk much.
const (
	outlierShare, outlierSD = 0.03, 0.5
	faintChance             = 0.1
	// Before any data, τ is half-normal with this scale.
	spreadScale = 0.15
	// The centre is normal around the national level with this standard deviation, which matters only for histories that say next to nothing.
	centreSD = 1.0
)

// spreads returns the values that τ may have.
func (c *Comparison) spreads() []float64 {
	if c.Threshold.Spread != nil {
		return []float64{*c.Threshold.Spread}
	}
	return floats.Span(make([]float64, 50), 0.005, 0.495)
}

// normal is a distribution of a log ratio.
type normal struct{ mean, variance float64 }

// standings is what the units' histories say.
type standings struct {
	// spreads are the possible τ, with their probabilities.
	spreads, probabilities []float64
	// centre is the log ratio of a typical unit, and units are each one's from there.
	centre float64
	units  []normal
}

func (s *standings) spread() float64 { return floats.Dot(s.spreads, s.probabilities) }

// ratios returns each unit's U.
func (s *standings) ratios() []float64 {
	ratios := make([]float64, len(s.units))
	for unit, n := range s.units {
		ratios[unit] = math.Exp(n.mean)
	}
	return ratios
}

// newStandings shrinks the units' ratios by empirical Bayes, averaged over τ.
func newStandings(history []evidence, spreads []float64) standings {
	observed := make([]normal, len(history))
	var known []normal
	for unit := 1; unit < len(history); unit++ {
		if observed[unit] = observe(history[unit], history[0]); observed[unit].variance > 0 {
			known = append(known, observed[unit])
		}
	}
	s := standings{spreads: spreads, units: make([]normal, len(history))}
	centres, start := make([]normal, len(spreads)), medianOf(known)
	for i, spread := range spreads {
		var logLikelihood float64
		centres[i], logLikelihood = findCentre(known, spread, start)
		s.probabilities = append(s.probabilities, logLikelihood-spread*spread/(2*spreadScale*spreadScale))
	}
	total := floats.LogSumExp(s.probabilities)
	for i := range spreads {
		s.probabilities[i] = math.Exp(s.probabilities[i] - total)
		s.centre += s.probabilities[i] * centres[i].mean
	}
	for unit := 1; unit < len(history); unit++ {
		var sum mixture
		for i, spread := range spreads {
			sum.add(s.probabilities[i], shrink(observed[unit], centres[i], spread))
		}
		s.units[unit] = sum.normal()
	}
	return s
}

// observe returns a unit's likelihood as a normal one, or zeros if it has no history. It is
// expanded at a lightly shrunken ratio, since the likeliest one may be zero.
func observe(e, all evidence) normal {
	const priorVariance = 0.16
	if e.expected < 1e-6 || all.none() {
		return normal{}
	}
	share := e.steadyShare(all)
	// Bisection finds the mode. Scoring steps would swing round it where deaths are far fewer than expected.
	var x, r, score float64
	for step := 10.0; step > 1e-14; step /= 2 {
		r = math.Exp(x)
		score = e.attributedAt(r) - r*e.expected
		x += math.Copysign(step, score-x/priorVariance)
	}
	information := r * e.expected * r * share / (1 + (r-1)*share)
	return normal{x + score/information, 1 / information}
}

// medianOf returns a median in which the units with a precise ratio count more.
func medianOf(observed []normal) float64 {
	if len(observed) == 0 {
		return 0
	}
	sorted := slices.SortedFunc(slices.Values(observed), func(a, b normal) int { return cmp.Compare(a.mean, b.mean) })
	var values, weights []float64
	for _, o := range sorted {
		values, weights = append(values, o.mean), append(weights, 1/(o.variance+spreadScale*spreadScale))
	}
	return stat.Quantile(0.5, stat.Empirical, values, weights)
}

// kinds returns the variances of an ordinary unit's log ratio and an outlier's, the chance of each
// given an observation, and the observation's log density.
func kinds(o normal, centre, spread float64) (variances, chances [2]float64, logDensity float64) {
	variances = [2]float64{spread * spread, spread*spread + outlierSD*outlierSD}
	ordinary, wide, square := variances[0]+o.variance, variances[1]+o.variance, (o.mean-centre)*(o.mean-centre)
	odds := (1 - outlierShare) / outlierShare * math.Sqrt(wide/ordinary) * math.Exp(square/wide/2-square/ordinary/2)
	return variances, [2]float64{odds / (1 + odds), 1 / (1 + odds)}, math.Log((1+odds)/math.Sqrt(wide)) - square/wide/2
}

// findCentre returns the centre under one τ by the EM algorithm, and the likelihood with the centre integrated out.
func findCentre(observed []normal, spread, start float64) (centre normal, logLikelihood float64) {
	if len(observed) == 0 {
		return centre, 0
	}
	centre.mean = start
	for range 6 {
		sum, precision := 0.0, 1/(centreSD*centreSD)
		logLikelihood = -precision * centre.mean * centre.mean / 2
		for _, o := range observed {
			variances, chances, logDensity := kinds(o, centre.mean, spread)
			weight := chances[0]/(variances[0]+o.variance) + chances[1]/(variances[1]+o.variance)
			sum, precision, logLikelihood = sum+weight*o.mean, precision+weight, logLikelihood+logDensity
		}
		centre = normal{sum / precision, 1 / precision}
	}
	return centre, logLikelihood + math.Log(centre.variance)/2
}

// shrink returns a unit's log ratio from the centre under one τ.
func shrink(o, centre normal, spread float64) normal {
	if o.variance == 0 {
		return normal{0, spread*spread + min(centre.variance, spread*spread)}
	}
	var sum mixture
	variances, chances, _ := kinds(o, centre.mean, spread)
	// The limits are a promise to ordinary units, so a faint chance of being an outlier must not widen them.
	outlier := max(chances[1]-faintChance, 0) / (1 - faintChance)
	chances = [2]float64{1 - outlier, outlier}
	for i, variance := range variances {
		kept := variance / (variance + o.variance)
		sum.add(chances[i], normal{kept * (o.mean - centre.mean), kept*o.variance + (1-kept)*(1-kept)*min(centre.variance, variance)})
	}
	return sum.normal()
}

// mixture sums up normals whose probabilities come to 1.
type mixture struct{ mean, square float64 }

func (m *mixture) add(probability float64, n normal) {
	m.mean += probability * n.mean
	m.square += probability * (n.variance + n.mean*n.mean)
}

func (m *mixture) normal() normal { return normal{m.mean, max(m.square-m.mean*m.mean, 0)} }
