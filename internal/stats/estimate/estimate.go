// Package estimate holds what the copula analyses share in fitting: intervals, scaled covariates and a maximiser.
// It may import registry, lifetable and the rest of stats.
package estimate

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// Z95 is the 97.5% point of the normal distribution.
const Z95 = 1.959963984540054

// Value is an estimate with its standard error and 95% interval. What is unknown is NaN.
type Value struct{ Estimate, SE, Lower, Upper float64 }

// Bare returns an estimate that has no standard error.
func Bare(estimate float64) Value { return Value{estimate, math.NaN(), math.NaN(), math.NaN()} }

// Unknown returns the Value of something that the data cannot estimate.
func Unknown() Value { return Bare(math.NaN()) }

// Known reports whether there is an estimate.
func (v Value) Known() bool { return !math.IsNaN(v.Estimate) }

// Normal returns an estimate with the interval estimate ± 1.96·se.
func Normal(estimate, se float64) Value {
	return Value{estimate, se, estimate - Z95*se, estimate + Z95*se}
}

// Probability returns a probability whose interval is symmetric on the scale log(−log p).
func Probability(p, se float64) Value {
	if p <= 0 || p >= 1 {
		return Value{p, se, p, p}
	}
	spread := math.Exp(Z95 * se / (p * -math.Log(p)))
	return Value{p, se, math.Pow(p, spread), math.Pow(p, 1/spread)}
}

// Correlation returns a value in [−1, 1] whose interval is symmetric on Fisher's scale, atanh.
func Correlation(r, se float64) Value {
	if math.Abs(r) >= 1 {
		return Bare(r)
	}
	z := Normal(math.Atanh(r), se/(1-r*r))
	return Value{r, se, math.Tanh(z.Lower), math.Tanh(z.Upper)}
}

// T95 returns the 97.5% point of Student's t.
func T95(df float64) float64 { return distuv.StudentsT{Sigma: 1, Nu: df}.Quantile(0.975) }

// Complement returns one minus a probability.
func (v Value) Complement() Value { return Value{1 - v.Estimate, v.SE, 1 - v.Upper, 1 - v.Lower} }
