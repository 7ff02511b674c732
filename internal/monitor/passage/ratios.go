package passage

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// The true ratio is integrated out at evenly spaced normal scores, most of them on the side of a signal.
const (
	nodes      = 15
	firstScore = -1.8
	scoreStep  = 0.45
)

func score(node int) float64 { return firstScore + scoreStep*float64(node) }

// weights are the nodes' probabilities. The first takes the whole far side.
var weights = func() (w [nodes]float64) {
	for node := 1; node < nodes; node++ {
		w[node] = scoreStep * distuv.UnitNormal.Prob(score(node))
	}
	w[0] = 1 - floats.Sum(w[:])
	return w
}()

// Ratios are the quantiles of a symmetric distribution of log ratios. The zero value is certainty.
type Ratios [nodes]float64

// Normal returns the ratios whose logarithm has a standard deviation.
func Normal(sd float64) (r Ratios) {
	for node := range r {
		r[node] = sd * score(node)
	}
	return r
}

// Mixture returns the ratios whose logarithm has each standard deviation with a probability.
func Mixture(sds, probabilities []float64) (r Ratios) {
	for node := range r {
		z := math.Abs(score(node))
		low, high := 0.0, z*slices.Max(sds)
		for range 30 {
			middle, beyond := (low+high)/2, 0.0
			for i, sd := range sds {
				if sd > 0 {
					beyond += probabilities[i] * distuv.UnitNormal.Survival(middle/sd)
				}
			}
			if beyond > distuv.UnitNormal.Survival(z) {
				low = middle
			} else {
				high = middle
			}
		}
		r[node] = math.Copysign(low, score(node))
	}
	return r
}

// With returns the ratios with an independent normal error added to their logarithm. It is exact for normal ones.
func (r Ratios) With(sd float64) Ratios {
	for node := range r {
		r[node] = math.Copysign(math.Hypot(r[node], sd*score(node)), score(node))
	}
	return r
}
