package threshold

import (
	"math"
	"math/rand/v2"
	"testing"
)

// BenchmarkFastMath times the private functions beside the standard library's, on 1,000 values each.
func BenchmarkFastMath(b *testing.B) {
	r, pcg, x := newRandom(1), rand.NewPCG(1, 1), make([]float64, 1000)
	for _, c := range []struct {
		name string
		fill func()
	}{
		{"log", func() {
			for i := range x {
				x[i] = log(float64(i + 1))
			}
		}},
		{"math.Log", func() {
			for i := range x {
				x[i] = math.Log(float64(i + 1))
			}
		}},
		{"exp", func() {
			for i := range x {
				x[i] = exp(float64(i) / 100)
			}
		}},
		{"math.Exp", func() {
			for i := range x {
				x[i] = math.Exp(float64(i) / 100)
			}
		}},
		{"random", func() {
			rng := r
			for i := range x {
				x[i] = fraction(rng.Uint64())
			}
		}},
		{"rand.PCG", func() {
			for i := range x {
				x[i] = fraction(pcg.Uint64())
			}
		}},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				c.fill()
			}
		})
	}
}
