// Package copula joins two failure times by Clayton's or Gumbel's copula.
// It may import registry, lifetable and the rest of stats.
//
// Margins are given as cumulative hazards, H = −log S, which keep their
// precision where a survival probability is close to 0 or to 1.
package copula

import (
	"fmt"
	"math"
)

// Family names a copula, and says whether it joins distribution or survival functions.
type Family string

// Adatorwovor joins the distribution functions: P(T1 ≤ s, T2 ≤ t) = C(F1(s), F2(t)).
// Frailty models join the survival functions: P(T1 > s, T2 > t) = C(S1(s), S2(t)).
// At one τ the two differ: each puts the strongest dependence in the other's opposite tail.
const (
	Clayton         Family = "clayton"
	Gumbel          Family = "gumbel"
	SurvivalClayton Family = "survival-clayton"
	SurvivalGumbel  Family = "survival-gumbel"
)

// MaxTau is the strongest dependence accepted. Beyond it the later time leaves no trace in the earlier.
const MaxTau = 0.95

// Copula is a family at one strength of dependence.
type Copula struct {
	tau float64
	// theta is 2τ/(1−τ) for Clayton and 1/(1−τ) for Gumbel.
	theta            float64
	gumbel, survival bool
}

// New returns the member of a family that has the given Kendall's τ.
func New(family Family, tau float64) (Copula, error) {
	if !(tau >= 0 && tau <= MaxTau) {
		return Copula{}, fmt.Errorf("tau %g is out of range: give a Kendall's tau from 0 (independence) to %g", tau, MaxTau)
	}
	c := Copula{tau: tau, survival: family == SurvivalClayton || family == SurvivalGumbel}
	switch family {
	case Clayton, SurvivalClayton:
		c.theta = 2 * tau / (1 - tau)
	case Gumbel, SurvivalGumbel:
		c.theta, c.gumbel = 1/(1-tau), true
	default:
		return Copula{}, fmt.Errorf("unknown copula %q: use %s, %s, %s or %s", family, Clayton, Gumbel, SurvivalClayton, SurvivalGumbel)
	}
	return c, nil
}

// Tau returns Kendall's τ.
func (c Copula) Tau() float64 { return c.tau }

// Joint is the chance that neither failure has happened, with its slopes in the margins.
type Joint struct {
	// Survival is P(T1 > s, T2 > t).
	Survival float64
	// First is ∂Survival/∂S1 = P(T2 > t | T1 = s). Second is ∂Survival/∂S2.
	First, Second float64
}

// At returns the joint survival where the margins have cumulative hazards h1 and h2.
func (c Copula) At(h1, h2 float64) Joint {
	s1, s2 := math.Exp(-h1), math.Exp(-h2)
	if c.tau == 0 || h1 == 0 || h2 == 0 {
		return Joint{Survival: s1 * s2, First: s2, Second: s1}
	}
	if h1 < h2 {
		j := c.ordered(h2, h1, s2)
		return Joint{Survival: j.Survival, First: j.Second, Second: j.First}
	}
	return c.ordered(h1, h2, s1)
}

// ordered is At for h1 ≥ h2, where s1 is the smaller survival probability.
func (c Copula) ordered(h1, h2, s1 float64) Joint {
	if c.survival {
		gap, slope1, slope2 := c.logs(h1, h2)
		return Joint{Survival: s1 * math.Exp(-gap), First: math.Exp(slope1), Second: math.Exp(slope2)}
	}
	// S1 + S2 − 1 + C(F1, F2) = S1 − F2·(1 − C/F2), which does not cancel as S1 falls.
	gap, slope2, slope1 := c.logs(complement(h2), complement(h1))
	return Joint{
		Survival: max(0, s1-math.Expm1(-h2)*math.Expm1(-gap)),
		First:    -math.Expm1(slope1),
		Second:   -math.Expm1(slope2),
	}
}

// logs evaluates the copula at u = exp(−a) ≤ v = exp(−b).
// It returns −log(C/u), log ∂C/∂u and log ∂C/∂v.
func (c Copula) logs(a, b float64) (gap, slopeU, slopeV float64) {
	if c.gumbel {
		// −log C = (a^θ + b^θ)^(1/θ), and ∂C/∂u = C/u · (a / −log C)^(θ−1).
		logRatio := math.Log(b / a)
		stretch := math.Log1p(math.Exp(c.theta*logRatio)) / c.theta
		gap = a * math.Expm1(stretch)
		return gap, -gap - (c.theta-1)*stretch, b - a - gap + (c.theta-1)*(logRatio-stretch)
	}
	// ∂C/∂u = (C/u)^(θ+1).
	gap = claytonGap(c.theta, a, b)
	return gap, -(c.theta + 1) * gap, -(c.theta + 1) * (a - b + gap)
}

// complement turns −log p into −log(1 − p).
func complement(h float64) float64 {
	if h < math.Ln2 {
		return -math.Log(-math.Expm1(-h))
	}
	return -math.Log1p(-math.Exp(-h))
}
