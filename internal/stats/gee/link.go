package gee

import "math"

// Link names the function g in g(mean) = linear predictor.
type Link string

// The links.
const (
	Cloglog  Link = "cloglog"
	Log      Link = "log"
	Identity Link = "identity"
)

// inverse returns the mean and its derivative.
func (l Link) inverse(eta float64) (mean, slope float64) {
	switch l {
	case Cloglog:
		hazard := math.Exp(eta)
		survival := math.Exp(-hazard)
		return 1 - survival, hazard * survival
	case Log:
		mean = math.Exp(eta)
		return mean, mean
	case Identity:
	}
	return eta, 1
}

// start returns a linear predictor for a mean, which is first brought within the link's range.
func (l Link) start(mean float64) float64 {
	const margin = 1e-3
	switch l {
	case Cloglog:
		return math.Log(-math.Log1p(-min(max(mean, margin), 1-margin)))
	case Log:
		return math.Log(max(mean, margin))
	case Identity:
	}
	return mean
}
