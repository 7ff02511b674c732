package copula

import "math"

// Frailty is Clayton's copula on survival functions, in the form that estimation needs.
// Its value is θ − 1, where θ is the odds that two patients are concordant:
//
//	P(X > s, Y > t) = (S_X(s)^(1−θ) + S_Y(t)^(1−θ) − 1)^(1/(1−θ))
//
// 0 is independence. An estimate may lie between −1 and 0.
type Frailty float64

// FrailtyOfLogOdds returns the Frailty with the given log θ.
func FrailtyOfLogOdds(logOdds float64) Frailty { return Frailty(math.Expm1(logOdds)) }

// TauOfLogOdds returns Kendall's τ = (θ − 1)/(θ + 1) for a log θ.
func TauOfLogOdds(logOdds float64) float64 { return math.Tanh(logOdds / 2) }

// value steps aside from 0, where every formula is 0/0.
func (f Frailty) value() float64 {
	const nearZero = 1e-6
	if math.Abs(float64(f)) < nearZero {
		return nearZero
	}
	return float64(f)
}

// Generator maps a cumulative hazard to the scale on which the margins add up to the joint survival.
// It also returns the slopes in the hazard and in f.
func (f Frailty) Generator(h float64) (phi, byHazard, byFrailty float64) {
	a := f.value()
	grown := math.Expm1(a * h)
	phi = grown / a
	return phi, grown + 1, (h*(grown+1) - phi) / a
}

// Inverse undoes Generator. It is NaN or infinite where no hazard gives phi.
func (f Frailty) Inverse(phi float64) float64 {
	a := f.value()
	return math.Log1p(a*phi) / a
}

// JointHazard is J = −log P(X > s, Y > t), with its derivatives in (H_X, H_Y, f).
type JointHazard struct {
	Value    float64
	Gradient [3]float64
	Hessian  [3][3]float64
}

// Joint returns J for the margins' cumulative hazards. Its Value is NaN or
// infinite where a negative dependence leaves no chance of surviving both.
func (f Frailty) Joint(hx, hy float64) JointHazard {
	a := f.value()
	high, low := max(hx, hy), min(hx, hy)
	j := high + claytonGap(a, high, low)
	wx, wy := math.Exp(a*(hx-j)), math.Exp(a*(hy-j))
	mean := wx*hx + wy*hy
	ja := (mean - j) / a
	xy, xa, ya := -a*wx*wy, wx*(hx-mean), wy*(hy-mean)
	return JointHazard{
		Value:    j,
		Gradient: [3]float64{wx, wy, ja},
		Hessian: [3][3]float64{
			{a * wx * (1 - wx), xy, xa},
			{xy, a * wy * (1 - wy), ya},
			{xa, ya, (wx*hx*hx + wy*hy*hy - mean*mean - 2*ja) / a},
		},
	}
}

// GivenSurvival returns D = −log P(X > s | Y > t) = J − H_Y, with its gradient in (H_X, H_Y, f).
// Unlike that difference, it keeps its precision where D is tiny.
func (f Frailty) GivenSurvival(hx, hy float64) (float64, [3]float64) {
	a := f.value()
	gap := claytonGap(a, max(hx, hy), min(hx, hy)) + max(0, hx-hy)
	byX, byY := math.Exp(a*(hx-hy-gap)), math.Expm1(-a*gap)
	return gap, [3]float64{byX, byY, (byX*hx + byY*hy - gap) / a}
}

// claytonGap returns log(exp(θ·high) + exp(θ·low) − 1)/θ − high, without overflow.
func claytonGap(theta, high, low float64) float64 {
	return math.Log1p(-math.Exp(theta*(low-high))*math.Expm1(-theta*low)) / theta
}
