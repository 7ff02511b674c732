package baseline

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

var errCovariance = errors.New(`"covariance" must be symmetric and positive semi-definite: save it with all its digits`)

// covarianceFactor returns the rows of the lower triangle L with L·Lᵀ = covariance.
// It allows parameters of no variance, and the nearly singular covariance of a smoothed hazard.
func covarianceFactor(covariance [][]float64, size int) ([][]float64, error) {
	const ridge = 1e-10 // relative to each variance
	square := len(covariance) == size
	for _, row := range covariance {
		square = square && len(row) == size
	}
	if !square {
		return nil, fmt.Errorf(`"covariance" must be %d by %[1]d: the terms, then the log hazard of each band`, size)
	}
	padded := mat.NewSymDense(size, nil)
	for i, row := range covariance {
		for j, c := range row[:i+1] {
			if !finite(c) || !(math.Abs(c-covariance[j][i]) <= 1e-8*math.Sqrt(row[i]*covariance[j][j])) {
				return nil, errCovariance
			}
			padded.SetSym(i, j, c)
		}
		padded.SetSym(i, i, row[i]*(1+ridge))
		if floats.Norm(row, 1) == 0 {
			padded.SetSym(i, i, 1)
		}
	}
	var cholesky mat.Cholesky
	if !cholesky.Factorize(padded) {
		return nil, errCovariance
	}
	var lower mat.TriDense
	cholesky.LTo(&lower)
	factor := make([][]float64, size)
	for i := range factor {
		factor[i] = make([]float64, i+1)
		if covariance[i][i] > 0 {
			copy(factor[i], mat.Row(nil, i, &lower))
		}
	}
	return factor, nil
}

// invert inverts a positive definite matrix, whatever the units of its parameters.
func invert(m *mat.SymDense) (*mat.SymDense, bool) {
	size := m.SymmetricDim()
	rescale := func(from *mat.SymDense) *mat.SymDense {
		to := mat.NewSymDense(size, nil)
		for i := range size {
			for j := i; j < size; j++ {
				to.SetSym(i, j, from.At(i, j)/math.Sqrt(m.At(i, i))/math.Sqrt(m.At(j, j)))
			}
		}
		return to
	}
	for i := range size {
		if !finite(m.At(i, i)) || m.At(i, i) <= 0 {
			return nil, false
		}
	}
	var cholesky mat.Cholesky
	var inverse mat.SymDense
	if !cholesky.Factorize(rescale(m)) || cholesky.InverseTo(&inverse) != nil {
		return nil, false
	}
	return rescale(&inverse), true
}
