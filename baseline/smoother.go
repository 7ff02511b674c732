package baseline

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// slopePenalty is the precision of a prior on the slope of log hazard against log
// time. It matters only where excess deaths run out, and there keeps the hazard above zero.
const slopePenalty = 0.25

// smoother is a kernel smoother of deaths over exposure. Around each band it fits
// a line to the log hazard against log time, by local likelihood under
// Epanechnikov's kernel. A line, unlike an average, has no bias at a boundary,
// and its hazard is never negative. The result keeps the total of deaths.
type smoother struct {
	time  []float64 // the log time of each band's middle
	width float64   // half the kernel, in bands
}

// smoothed is a log hazard for each band, with its derivatives.
type smoothed struct {
	logHazard  []float64
	byDeaths   [][]float64 // [band][other]: in the other's deaths
	byExposure [][]float64 // [band][other]: in the other's log exposure
}

// automaticWidth is half the kernel, as a share of the clock. It shrinks at the
// rate that minimises the mean squared error, until it spans only a few bands.
func automaticWidth(deaths int) float64 {
	return max(0.6*math.Pow(float64(deaths), -0.2), 2.5/fineBands)
}

func (s smoother) smooth(deaths, exposure []float64) smoothed {
	n := len(deaths)
	out := smoothed{make([]float64, n), grid(n, n), grid(n, n)}
	fitted := make([]float64, n)
	for band := range n {
		out.logHazard[band] = s.around(band, deaths, exposure, out.byDeaths[band], out.byExposure[band])
		fitted[band] = exposure[band] * math.Exp(out.logHazard[band])
	}
	total, fittedTotal := floats.Sum(deaths), floats.Sum(fitted)
	floats.AddConst(math.Log(total/fittedTotal), out.logHazard)
	for other := range n {
		byDeaths, byExposure := 1/total, -fitted[other]/fittedTotal
		for band := range n {
			byDeaths -= fitted[band] / fittedTotal * out.byDeaths[band][other]
			byExposure -= fitted[band] / fittedTotal * out.byExposure[band][other]
		}
		for band := range n {
			out.byDeaths[band][other] += byDeaths
			out.byExposure[band][other] += byExposure
		}
	}
	return out
}

// around returns the height of the local line at a band, and fills in its derivatives.
func (s smoother) around(band int, deaths, exposure, byDeaths, byExposure []float64) float64 {
	reach := int(min(math.Ceil(s.width)-1, float64(len(deaths))))
	from, to := max(band-reach, 0), min(band+reach+1, len(deaths))
	kernel := func(other int) float64 {
		u := float64(other-band) / s.width
		return 1 - u*u
	}
	offset := func(other int) float64 { return s.time[other] - s.time[band] }

	var total, timed float64
	for other := from; other < to; other++ {
		total += kernel(other) * deaths[other]
		timed += kernel(other) * deaths[other] * offset(other)
	}
	// Newton's method on the slope, with the height profiled out.
	var slope, sum, mean, curvature float64
	const maxIterations = 100
	for range maxIterations {
		var first, second float64
		sum = 0
		for other := from; other < to; other++ {
			w := kernel(other) * exposure[other] * math.Exp(slope*offset(other))
			sum, first, second = sum+w, first+w*offset(other), second+w*offset(other)*offset(other)
		}
		mean = first / sum
		curvature = total*(second/sum-mean*mean) + slopePenalty
		step := (timed - total*mean - slopePenalty*slope) / curvature
		if !(math.Abs(step) > 1e-10) {
			break
		}
		slope += step / (1 + math.Abs(step)*(s.time[to-1]-s.time[from])/2) // damped, so that it cannot overshoot
	}
	for other := from; other < to; other++ {
		byDeaths[other] = kernel(other) * (1/total - mean*(offset(other)-mean)/curvature)
		byExposure[other] = -byDeaths[other] * exposure[other] * math.Exp(slope*offset(other)) * total / sum
	}
	return math.Log(total / sum)
}
