package estimate

import "math"

// Limited is an estimate whose limits are known at any level.
type Limited struct {
	Estimate, SE float64
	// Limits takes a point of the normal distribution.
	Limits func(z float64) (lower, upper float64)
}

// Value returns the estimate with its 95% interval.
func (l Limited) Value() Value {
	lower, upper := l.Limits(Z95)
	return Value{l.Estimate, l.SE, lower, upper}
}

// Sum returns a weighted sum of independent estimates. Its limits are the sums of theirs, at
// the level at which normal limits would add up to a 95% interval (Yan and Su's stratified score interval).
func Sum(parts []Limited, weights []float64) (sum Value) {
	var errors float64
	for k, part := range parts {
		sum.Estimate += weights[k] * part.Estimate
		sum.SE, errors = math.Hypot(sum.SE, weights[k]*part.SE), errors+weights[k]*part.SE
	}
	z := Z95
	if errors > 0 {
		z *= sum.SE / errors
	}
	for k, part := range parts {
		lower, upper := part.Limits(z)
		sum.Lower, sum.Upper = sum.Lower+weights[k]*lower, sum.Upper+weights[k]*upper
	}
	return sum
}

// Surviving is a share of patients that has had no event, estimated under censoring.
type Surviving struct {
	Share float64
	// Size is that of an uncensored sample with the same variance. It has no meaning where Share is 0 or 1.
	Size float64
	// Followed is how many could be followed to the end: those at risk, over the share that was left (Peto).
	Followed float64
}

// Limits returns the score interval, which without censoring is Wilson's.
//
// The variance knows only the events that were seen, and not how few were left to have more. So at a lower limit L, the
// further fall from Share adds L·(Share − L)/(Share·n), where 1/n lies a third of the way from 1/Size to 1/Followed.
// All the way would put the whole fall on the last day; a third gives the coverage of tools/survivalstudy.
func (s Surviving) Limits(z float64) (lower, upper float64) {
	const rounding = 1e-9
	share, size := min(max(s.Share, 0), 1), s.Size
	if share < rounding || share > 1-rounding {
		size = s.Followed
	}
	k := z * z / size
	upper = min(1, (share+k/2+math.Sqrt(k*share*(1-share)+k*k/4))/(1+k))
	if share < rounding {
		return 0, upper
	}
	further := (2*k + z*z/min(size, s.Followed)) / 3
	return share * share / (share + further/2 + math.Sqrt(k*share*(1-share)+further*further/4)), upper
}

// Presumed returns the share of n patients whom a curve counts as having had an event on no evidence but the last at
// risk having one. Before is the share that was left, and last how many were at risk. Without censoring it is 0.
func Presumed(before, last, n float64) float64 { return max(0, before-last/n) }

// MostPresumed is the largest such share at which a group counts as having died out.
const MostPresumed = 0.05
