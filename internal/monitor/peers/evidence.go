package peers

import (
	"math"

	"monitord/cusum"
)

// evidence is what some deaths and their time at risk say of the ratio r of the true excess hazard to
// an expected one. Each death has the share q = λE/(λP + λE) under that expectation. They are taken as
// (Σq)²/Σq² deaths with one share, Σq²/Σq, which gives the likelihood its true slope and curvature at r = 1.
type evidence struct {
	attributed, information float64 // Σq and Σq²
	expected                float64 // excess deaths
}

func evidenceOf(day *cusum.Day, scale float64) evidence {
	e := evidence{expected: scale * day.ExpectedExcess}
	for i := range day.Deaths {
		q := shareOf(&day.Deaths[i], scale)
		e.attributed += q
		e.information += q * q
	}
	return e
}

func shareOf(d *cusum.Death, scale float64) float64 {
	if d.Population == 0 {
		return 1
	}
	return scale * d.Excess / (d.Population + scale*d.Excess)
}

func (e evidence) plus(weight float64, f evidence) evidence {
	return evidence{e.attributed + weight*f.attributed, e.information + weight*f.information, e.expected + weight*f.expected}
}

// none reports that there is no death. A difference of sums may leave a trace of rounding.
func (e evidence) none() bool { return e.attributed < 1e-9 || e.information < 1e-18 }

// share is the deaths' one share.
func (e evidence) share() float64 { return min(e.information/e.attributed, 1) }

// steadyShare is share with one attributed death like those of all units added.
func (e evidence) steadyShare(all evidence) float64 {
	return (e.information + all.share()) / (e.attributed + 1)
}

// attributedAt is Σq under the ratio r.
func (e evidence) attributedAt(r float64) float64 {
	if e.none() {
		return 0
	}
	return e.attributed * r / (1 + (r-1)*e.share())
}

// logRatio is the log-likelihood ratio of r1 to r0.
func (e evidence) logRatio(r1, r0 float64) float64 {
	drift := (r1 - r0) * e.expected
	if e.none() {
		return -drift
	}
	share := e.share()
	return e.attributed/share*math.Log((1+(r1-1)*share)/(1+(r0-1)*share)) - drift
}

// ratio is the likeliest r.
func (e evidence) ratio() float64 {
	if e.none() || e.expected == 0 {
		return 0
	}
	return max(0, 1+(e.attributed/e.expected-1)/e.share())
}
