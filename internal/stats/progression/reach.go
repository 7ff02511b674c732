package progression

import (
	"errors"

	"monitord/internal/stats/estimate"
)

// minAtRisk is how many of a stratum or of a term must be followed, with no event, beyond a day to count on it.
const minAtRisk = 5

var errNotFollowed = errors.New("too few of the patients that it compares are followed to this day")

// reach is the terms that have an effect on a day. The patients of any other are left out, so that
// it is constant in the rest. Its parameter then stays where it started, and the intercept makes up for it.
type reach struct{ *estimate.Reach }

// appendSlopes appends those of xβ, where β begins at an index.
func (r reach) appendSlopes(slopes []slope, beta int, x []float64, scale float64) []slope {
	for j, value := range x {
		if !r.Lacks[j] {
			slopes = append(slopes, slope{beta + j, scale * value})
		}
	}
	return slopes
}

// hold gives the parameters that have no slope a curvature, so that the information has an inverse.
func (r reach) hold(p *estimate.Point, beta int) {
	for j, lacks := range r.Lacks {
		p.Information[(beta+j)*(len(p.Score)+1)] += indicator(lacks)
	}
}

// restrict makes the effects of those terms unknown, and the predictions for a patient who has one.
func (r reach) restrict(d *estimate.Design, fit *Regression) *Regression {
	for j, lacks := range r.Lacks {
		if lacks {
			fit.Effects[j] = estimate.Unknown()
		}
	}
	whole := fit.predictor
	fit.predictor = func(x []float64, day int) estimate.Value {
		for j, lacks := range r.Lacks {
			if lacks && d.Has(x, j) {
				return estimate.Unknown()
			}
		}
		return whole(x, day)
	}
	return fit
}
