package estimate

import "math"

// Limited is an estimate whose limits are known at any level.
type Limited struct {
	Estimate, SE float64
	// DF, if set, is the degrees of freedom of SE. The interval is then Student's.
	DF float64
	// Limits takes a point of the normal distribution.
	Limits func(z float64) (lower, upper float64)
}

// Value returns the estimate with its 95% interval.
func (l Limited) Value() Value {
	return Sum([]Limited{l}, []float64{1})
}

// Part returns an estimate between 0 and a whole, with Wilson's limits at the sample size that its standard error implies.
func Part(part, se, whole float64) Limited {
	return Limited{Estimate: part, SE: se, Limits: func(z float64) (lower, upper float64) {
		switch {
		case !(part > 0 && se > 0):
			return part, part
		case part >= whole:
			return 0, part
		}
		share := part / whole
		k := z * z * se * se / (part * (whole - part))
		far := share + k/2 + math.Sqrt(k*share*(1-share)+k*k/4)
		return whole * share * share / far, whole * far / (1 + k)
	}}
}

// Difference returns a − b, whose standard error tells how the two are correlated.
// Its limits combine the distances to theirs as standard errors combine (Zou and Donner).
func Difference(a, b Limited, se float64) Limited {
	correlation := 0.0
	if product := a.SE * b.SE; product > 1e-12 {
		correlation = min(max((a.SE*a.SE+b.SE*b.SE-se*se)/(2*product), -1), 1)
	}
	combined := func(x, y float64) float64 { return math.Sqrt(max(0, x*x+y*y-2*correlation*x*y)) }
	difference := a.Estimate - b.Estimate
	return Limited{Estimate: difference, SE: se, Limits: func(z float64) (lower, upper float64) {
		aLower, aUpper := a.Limits(z)
		bLower, bUpper := b.Limits(z)
		return difference - combined(a.Estimate-aLower, bUpper-b.Estimate), difference + combined(aUpper-a.Estimate, b.Estimate-bLower)
	}}
}

// Sum returns a weighted sum of independent estimates. Its limits are the sums of theirs, at
// the level at which normal limits would add up to a 95% interval (Yan and Su's stratified score interval).
func Sum(parts []Limited, weights []float64) (sum Value) {
	var errors, doubt float64
	for k, part := range parts {
		sum.Estimate += weights[k] * part.Estimate
		sum.SE, errors = math.Hypot(sum.SE, weights[k]*part.SE), errors+weights[k]*part.SE
		if part.DF > 0 {
			doubt += math.Pow(weights[k]*part.SE, 4) / part.DF
		}
	}
	z := Z95
	if doubt > 0 {
		z = T95(math.Pow(sum.SE, 4) / doubt) // Welch
	}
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

// Continued carries on an estimate whose curve has run out, by a change that is borrowed from other patients.
// Of those who were left, a share is kept alive, and as much of the estimate's error remains. Their hazard
// is taken to be known only within a factor of 2, at 95%. No limit is carried past the end of the scale.
func (l Limited) Continued(change, kept, end float64) Limited {
	// The slope of 1 − kept in the log of the hazard, over 1 − kept.
	slope := min(kept, 1)
	if 0 < kept && kept < 1 {
		slope = -kept * math.Log(kept) / (1 - kept)
	}
	doubt, value := math.Abs(change)*slope*math.Ln2/Z95, l.Estimate+change
	return Limited{Estimate: value, SE: math.Hypot(kept*l.SE, doubt), DF: l.DF, Limits: func(z float64) (lower, upper float64) {
		lower, upper = l.Limits(z)
		lower, upper = value-math.Hypot(kept*(l.Estimate-lower), z*doubt), value+math.Hypot(kept*(upper-l.Estimate), z*doubt)
		if end > 0 {
			return lower, min(upper, max(end, value))
		}
		return max(lower, 0), upper
	}}
}
