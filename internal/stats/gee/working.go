package gee

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"monitord/internal/stats/estimate"
)

// findPatterns sorts the subjects by the times at which they have outcomes.
func (e *equations) findPatterns() {
	e.pattern = make([]int, e.subjects)
	var times []int
	for i := range e.pattern {
		times = times[:0]
		for j, y := range e.Outcomes.RawRowView(i) {
			if !math.IsNaN(y) {
				times = append(times, j)
			}
		}
		k := slices.IndexFunc(e.patterns, func(pattern []int) bool { return slices.Equal(pattern, times) })
		if k < 0 {
			k = len(e.patterns)
			e.patterns = append(e.patterns, slices.Clone(times))
		}
		e.pattern[i] = k
	}
}

// meanProducts returns, for each pair of times, the mean product of the residuals of those who have both.
func (e *equations) meanProducts(theta []float64) *mat.SymDense {
	sums, sizes := estimate.NewPoint(e.times), make([]float64, len(e.patterns))
	for i, k := range e.pattern {
		e.setResiduals(i, theta)
		sums.AddOuter(1, e.residual)
		sizes[k]++
	}
	counts := make([]float64, len(sums.Information))
	for k, pattern := range e.patterns {
		for _, a := range pattern {
			for _, b := range pattern {
				counts[a*e.times+b] += sizes[k]
			}
		}
	}
	for cell, count := range counts {
		sums.Information[cell] /= max(count, 1)
	}
	return mat.NewSymDense(e.times, sums.Information)
}

// setWorking estimates the working covariance, and inverts it for each pattern.
func (e *equations) setWorking(structure Correlation, theta []float64) error {
	products := e.meanProducts(theta)
	working := structure.working(products)
	e.precisions = e.precisions[:0]
	for _, pattern := range e.patterns {
		precision := mat.NewDense(e.times, e.times, nil)
		e.precisions = append(e.precisions, precision)
		if len(pattern) == 0 {
			continue
		}
		var part, inverse mat.SymDense
		var factor mat.Cholesky
		part.SubsetSym(working, pattern)
		if !factor.Factorize(&part) && mat.Trace(products) > 0 {
			return ErrCorrelation
		}
		if !(mat.Trace(products) > 0) || factor.Cond() > 1e12 || factor.InverseTo(&inverse) != nil {
			return ErrSingular
		}
		for a, j := range pattern {
			for b, k := range pattern {
				precision.Set(j, k, inverse.At(a, b))
			}
		}
	}
	return nil
}
