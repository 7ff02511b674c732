package gee

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// Correlation names a working correlation between one subject's outcomes.
type Correlation string

// The working correlations.
const (
	Independence Correlation = "independence"
	Exchangeable Correlation = "exchangeable"
	AR1          Correlation = "ar1"
	Unstructured Correlation = "unstructured"
)

// working returns the working covariance from the mean products of the residuals. As
// in Yan and Fine's equations, the times share one scale, and each structure is
// fitted to all pairs of times by least squares.
func (c Correlation) working(products *mat.SymDense) *mat.SymDense {
	times := products.SymmetricDim()
	scale := mat.Trace(products) / float64(times)
	byLag := make([]float64, times) // summed correlations
	total := 0.0
	for j := range times {
		for k := range j {
			byLag[j-k] += products.At(j, k) / scale
			total += products.At(j, k) / scale
		}
	}
	decay := 0.0
	if c == AR1 {
		decay = fitDecay(byLag)
	}
	working := mat.NewSymDense(times, nil)
	for j := range times {
		working.SetSym(j, j, scale)
		for k := range j {
			switch c {
			case Exchangeable:
				working.SetSym(j, k, scale*total/float64(times*(times-1)/2))
			case AR1:
				working.SetSym(j, k, scale*math.Pow(decay, float64(j-k)))
			case Unstructured:
				working.SetSym(j, k, products.At(j, k))
			case Independence:
			}
		}
	}
	return working
}

// fitDecay finds by bisection the α in (−1, 1) at which Σ (correlation − α^lag)² is stationary.
func fitDecay(byLag []float64) float64 {
	low, high := -1.0, 1.0
	for range 50 {
		alpha, descent := (low+high)/2, 0.0
		for lag := 1; lag < len(byLag); lag++ {
			pairs := float64(len(byLag) - lag)
			descent += float64(lag) * math.Pow(alpha, float64(lag-1)) * (byLag[lag] - pairs*math.Pow(alpha, float64(lag)))
		}
		if descent > 0 {
			low = alpha
		} else {
			high = alpha
		}
	}
	return (low + high) / 2
}
