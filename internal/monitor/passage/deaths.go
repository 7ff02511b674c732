// Package passage works out the chance that a chart passes a limit, and so its limits and power,
// from the distribution of the chart's value. Its cost does not grow with the number of patients.
//
// Given the time at risk, deaths come as a Poisson process and each moves the chart by its jump.
// That is replaced by a Markov chain on a lattice (Brook and Evans), one for each of several true ratios.
//
// It may import the core.
package passage

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// A death's jump is put in one of three sizes, upwards or downwards.
const sizes = 6

// Deaths sums up the deaths that a chart sees. For each, j is its jump, and q the share λE/(λP + λE) of its hazard that is excess.
type Deaths struct {
	Count float64
	// Excess is Σq, which estimates the expected excess deaths, and Information is Σq².
	Excess, Information float64
	// mean is the chart's move in control, Σ(j − (e^j − 1)), as the drift takes away Σ(e^j − 1).
	// perRatio is Σq·j and gain is Σj·(e^j − 1): what it gains as the hazard grows, and under the chart's alternative.
	mean, perRatio, gain float64
	bySize               [sizes]sizeSums
}

// sizeSums are Σj², the same weighted as perRatio and as gain, and Σj³.
type sizeSums struct{ square, perRatio, gain, cube float64 }

// Add enters one death.
func (d *Deaths) Add(q, j float64) {
	const largest = 8 // beyond which a jump takes any chart to its limit, or to zero
	j = max(-largest, min(largest, j))
	grown := math.Expm1(j)
	d.Count++
	d.Excess += q
	d.Information += q * q
	d.mean += j - grown
	d.perRatio += q * j
	d.gain += j * grown
	size := 0
	for _, edge := range [...]float64{-1, -0.3, 0, 0.3, 1} {
		if j > edge {
			size++
		}
	}
	s := &d.bySize[size]
	s.square += j * j
	s.perRatio += j * j * q
	s.gain += j * j * grown
	s.cube += j * j * j
}

// Plus returns d with another set of deaths added, each with a weight.
func (d Deaths) Plus(weight float64, e *Deaths) Deaths {
	d.Count += weight * e.Count
	d.Excess += weight * e.Excess
	d.Information += weight * e.Information
	d.mean += weight * e.mean
	d.perRatio += weight * e.perRatio
	d.gain += weight * e.gain
	for i, t := range e.bySize {
		s := &d.bySize[i]
		*s = sizeSums{s.square + weight*t.square, s.perRatio + weight*t.perRatio, s.gain + weight*t.gain, s.cube + weight*t.cube}
	}
	return d
}

// Period is a stretch of one chart's life over which its limits stay the same.
type Period struct {
	Days int
	// Expected is the excess deaths that the chart expects, and Deaths any sample of their kind.
	Expected float64
	Deaths   Deaths
	// Ratios is how far the true excess hazard may be from the expected one.
	Ratios Ratios
	// Share is the unit's size over that of the others from whom its expectation is estimated, or 0.
	// Memory is how far back that estimate looks, in the others' Σq².
	Share, Memory float64
	// Rho, if set, multiplies the true excess hazard further. Alternative is the share of it that follows the chart's alternative.
	Rho, Alternative float64
}

// motion is a chart's move over a period under one true ratio: its mean, and the variance that comes from jumps of each size.
type motion struct {
	mean  float64
	parts [sizes + 1]struct{ variance, jump float64 }
}

func (p *Period) motion(node int) (m motion) {
	d := &p.Deaths
	weight := p.Expected / d.Excess
	ratio := math.Exp(math.Copysign(1, d.perRatio)*p.Ratios[node]) * cmp.Or(p.Rho, 1)
	changed := ratio * p.Alternative
	m.mean = weight * (d.mean + (ratio-1)*d.perRatio + changed*d.gain)
	for i, s := range d.bySize {
		if s.square > 0 {
			m.parts[i].variance, m.parts[i].jump = weight*max(0, s.square+(ratio-1)*s.perRatio+changed*s.gain), s.cube/s.square
		}
	}
	m.parts[sizes].variance = weight * p.levelNoise()
	return m
}

// levelNoise is the variance that the chance in the others' deaths adds, for the sample of deaths.
// The estimate passes it on only gradually, so a short climb sees only a part.
func (p *Period) levelNoise() float64 {
	const climb = 6 // about the height of a limit
	d := &p.Deaths
	if p.Share == 0 || d.mean == 0 {
		return 0
	}
	memories := climb / -d.mean * d.Information / (p.Memory * p.Share)
	return p.Share * d.perRatio * d.perRatio / d.Information * (1 + math.Expm1(-memories)/memories)
}

// variance is that of the chart's move in control, and jump its typical jump.
func (p *Period) variance() (variance, jump float64) {
	var square, cube float64
	for _, s := range p.Deaths.bySize {
		square, cube = square+s.square, cube+math.Abs(s.cube)
	}
	if square == 0 {
		return 0, 0
	}
	return p.Expected / p.Deaths.Excess * square, cube / square
}

// dailyShift is how much higher a limit is in effect because the chart is only seen at the end of each
// day. For many deaths a day it is Siegmund's −2·log ν, and it vanishes when a day seldom has two.
func (p *Period) dailyShift() float64 {
	variance, jump := p.variance()
	half := math.Sqrt(variance/float64(p.Days)) / 2
	if half < 1e-6 {
		return 0
	}
	below := distuv.UnitNormal.CDF(half)
	nu := (below - 0.5) / half / (half*below + distuv.UnitNormal.Prob(half))
	return math.Hypot(2*math.Log(nu), jump/2) - jump/2
}
