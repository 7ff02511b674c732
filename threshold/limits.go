package threshold

import (
	"math"
	"slices"
)

// Limit is a simulated limit with its Monte Carlo standard error. A Value of
// zero means that there is none: the chart too seldom leaves zero.
type Limit struct {
	Value, SE float64
}

// Limits are one chart's two limits.
type Limits struct {
	Warning, Alarm Limit
}

// Probabilities are the chances that an in-control chart passes each limit within the horizon.
type Probabilities struct {
	Warning, Alarm float64
}

// Calibrate returns a chart's limits for each unit of a family, such that the
// probabilities hold for a signal in any of them. A lone unit is a family of one.
// The maxima must come from equally many runs under one seed, and a stream for each unit.
func Calibrate(chart Chart, family []Maxima, p Probabilities) []Limits {
	// With a head start s·h, Ψ passes the alarm limit h if peak > h or rise > (1 − s)·h.
	alarms := quantiles(family, p.Alarm, func(_ int, rise float64) float64 { return rise / (1 - chart.HeadStart) })
	warnings := quantiles(family, p.Warning, func(unit int, rise float64) float64 { return rise + chart.HeadStart*alarms[unit].Value })
	if chart.HeadStart > 0 { // the start rests on the alarm limit, so the warning limit has a share of its error too
		moved := quantiles(family, p.Warning, func(unit int, rise float64) float64 {
			return rise + chart.HeadStart*(alarms[unit].Value+alarms[unit].SE)
		})
		for unit := range warnings {
			warnings[unit].SE = math.Hypot(warnings[unit].SE, moved[unit].Value-warnings[unit].Value)
		}
	}
	limits := make([]Limits, len(family))
	for unit, alarm := range alarms {
		limits[unit] = Limits{Warning: warnings[unit], Alarm: alarm}
		if w := warnings[unit].Value; w == 0 || w > alarm.Value {
			limits[unit].Warning = alarm
		}
	}
	return limits
}

// quantiles returns the heights that some unit exceeds with probability p. Each
// unit's maxima are first put on the scale of its own tail, so that large and
// small units take about equal shares of p.
func quantiles(family []Maxima, p float64, withHeadStart func(unit int, rise float64) float64) []Limit {
	if len(family) == 0 {
		return nil
	}
	tails := make([]tail, len(family))
	worst := slices.Repeat([]float64{math.Inf(-1)}, len(family[0].Peak))
	heights := make([]float64, len(worst))
	for unit, m := range family {
		for run := range heights {
			heights[run] = float64(m.Peak[run])
			if len(m.Rise) > 0 {
				heights[run] = max(heights[run], withHeadStart(unit, float64(m.Rise[run])))
			}
		}
		tails[unit] = tail{scale: 1}
		if len(family) > 1 {
			tails[unit] = tailOf(heights)
		}
		for run, height := range heights {
			worst[run] = max(worst[run], (height-tails[unit].origin)/tails[unit].scale)
		}
	}
	z, se := upperQuantile(worst, p)
	limits := make([]Limit, len(family))
	for unit, t := range tails {
		limits[unit] = Limit{Value: roundAbove(t.origin + z*t.scale), SE: se * t.scale}
	}
	return limits
}

// tail locates a distribution's upper tail, which for a CUSUM's maximum is close to exponential.
type tail struct{ origin, scale float64 }

func tailOf(heights []float64) tail {
	const minScale = 0.05 // for a unit whose tail is one atom
	heights = slices.Clone(heights)
	origin, _ := upperQuantile(heights, 0.05)
	far, _ := upperQuantile(heights, 0.005)
	return tail{origin: origin, scale: max(far-origin, minScale)}
}

// upperQuantile returns the order statistic that a new run exceeds with probability at most p.
// Its standard error comes from the distribution-free 95% interval. It reorders the heights.
func upperQuantile(heights []float64, p float64) (value, se float64) {
	const z = 1.96
	n := len(heights)
	at := min(max(n-int(p*float64(n+1)), 0), n-1)
	spread := math.Sqrt(float64(n) * p * (1 - p))
	reach := int(math.Ceil(z * spread))
	low, high := max(at-reach, 0), min(at+reach, n-1)
	sortFrom(heights, low)
	if low == high {
		return heights[at], 0
	}
	return heights[at], (heights[high] - heights[low]) / float64(high-low) * spread
}

// sortFrom puts the values from an index on where a sort would. A sample gives
// a height that sets most of the others aside.
func sortFrom(values []float64, from int) {
	const sampled = 256
	rest := 0
	if above := 8 + sampled*3*(len(values)-from)/(2*len(values)); len(values) > 4*sampled && above < sampled {
		sample := slices.Clone(values[:sampled])
		slices.Sort(sample)
		floor := sample[sampled-above]
		rest = len(values)
		for i := len(values) - 1; i >= 0; i-- {
			if values[i] >= floor {
				rest--
				values[i], values[rest] = values[rest], values[i]
			}
		}
	}
	if rest > from {
		rest = 0
	}
	slices.Sort(values[rest:])
}

// roundAbove rounds a height up to four decimals, and clear of it. In a tiny unit many
// runs peak at the very same height, and a real chart's rounding must not count as passing it.
func roundAbove(height float64) float64 {
	const margin = 1e-5
	if height < margin {
		return 0
	}
	return math.Ceil((height+margin)*1e4) / 1e4
}
