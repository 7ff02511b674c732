package copula

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"
)

// Draw returns the cumulative hazards at which the two failures happen. Each is a unit exponential.
// It uses the shared frailty of Marshall and Olkin, and none of the formulas of At.
func (c Copula) Draw(r *rand.Rand) (h1, h2 float64) {
	h1, h2 = r.ExpFloat64(), r.ExpFloat64()
	switch {
	case c.tau == 0:
		return h1, h2
	case c.gumbel:
		alpha := 1 / c.theta
		frailty := positiveStable(alpha, r)
		h1, h2 = math.Pow(h1/frailty, alpha), math.Pow(h2/frailty, alpha)
	default:
		frailty := distuv.Gamma{Alpha: 1 / c.theta, Beta: 1, Src: r}.Rand()
		h1, h2 = math.Log1p(h1/frailty)/c.theta, math.Log1p(h2/frailty)/c.theta
	}
	if c.survival {
		return h1, h2
	}
	return complement(h1), complement(h2)
}

// positiveStable draws the variable whose Laplace transform is exp(−s^alpha), by Kanter's formula.
func positiveStable(alpha float64, r *rand.Rand) float64 {
	angle := math.Pi * (1 - r.Float64())
	return math.Sin(alpha*angle) / math.Pow(math.Sin(angle), 1/alpha) *
		math.Pow(math.Sin((1-alpha)*angle)/r.ExpFloat64(), (1-alpha)/alpha)
}
