// Package estimatetest checks likelihoods in tests. It may import registry, lifetable and the rest of stats.
package estimatetest

import (
	"math"
	"slices"
	"testing"

	"monitord/internal/stats/estimate"
)

// CheckDerivatives compares an objective's score and information at x with central differences.
func CheckDerivatives(t *testing.T, f estimate.Objective, x []float64) {
	t.Helper()
	const step = 1e-5
	at := func(i int, shift float64) *estimate.Point {
		moved, p := slices.Clone(x), estimate.NewPoint(len(x))
		moved[i] += shift
		f(moved, p)
		return p
	}
	agree := func(got, want float64) bool { return math.Abs(got-want) <= 1e-4*(1+math.Abs(want)) }
	here := at(0, 0)
	for i := range x {
		up, down := at(i, step), at(i, -step)
		if want := (up.Value - down.Value) / (2 * step); !agree(here.Score[i], want) {
			t.Errorf("score %d = %g, want %g", i, here.Score[i], want)
		}
		for j := i; j < len(x); j++ {
			got, want := here.Information[i*len(x)+j], (down.Score[j]-up.Score[j])/(2*step)
			if !agree(got, want) {
				t.Errorf("information %d, %d = %g, want %g", i, j, got, want)
			}
		}
	}
}
