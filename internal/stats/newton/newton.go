// Package newton maximises a function by Newton's method. It imports nothing of the project.
package newton

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	maxIterations = 200
	maxHalvings   = 40
	// SmallGain is the score′·information⁻¹·score of a step of 0.001 standard errors.
	SmallGain = 1e-6
	// maxPlateau is how many steps of small gain show that a parameter runs off to infinity.
	maxPlateau = 6
)

// Objective is a function to maximise.
type Objective interface {
	// At returns the value, which outside the domain is NaN or infinite.
	At(x []float64) float64
	// Derivatives returns, as of the last call of At, the gradient, minus the Hessian, and a fallback for that.
	Derivatives() (score []float64, information, fallback *mat.SymDense)
}

// Solver holds the settings of a search.
type Solver struct {
	// Solve sets step to information⁻¹·score, or reports that the information is not positive definite.
	Solve func(step *mat.VecDense, information *mat.SymDense, score *mat.VecDense) bool
	// Length measures a step, and names the parameter that moves most.
	Length func(step []float64) (param int, length float64)
	// MaxLength bounds each step. One below both LastLength and LastGain ends the search.
	MaxLength, LastLength, LastGain float64
	// Weights of the fallback are tried in turn where the information is not positive definite.
	Weights []float64
}

// Result describes a maximum. Its matrices are as of just before the last step.
type Result struct {
	Information, Fallback *mat.SymDense
	Iterations            int
}

// Divergence is a search that found no maximum, with the parameter that moved most at the end.
type Divergence struct{ Param int }

func (Divergence) Error() string { return "the fit did not converge" }

// Maximize moves x to a local maximum, halving steps that lose.
func (s Solver) Maximize(ctx context.Context, f Objective, x []float64) (Result, error) {
	value, plateau := f.At(x), 0
	var failure Divergence
	for i := 1; i <= maxIterations && plateau < maxPlateau && finite(value); i++ {
		if err := ctx.Err(); err != nil {
			return Result{}, err
		}
		score, information, fallback := f.Derivatives()
		step, concave := s.direction(score, information, fallback)
		if step == nil {
			break
		}
		param, length := s.Length(step)
		failure.Param = param
		gain := floats.Dot(score, step)
		if concave && length < s.LastLength && gain < s.LastGain {
			floats.Add(x, step)
			return Result{information, fallback, i}, nil
		}
		if gain < SmallGain {
			plateau++
		}
		floats.Scale(min(1, s.MaxLength/length), step)
		value = advance(f, x, step, value)
	}
	f.At(x)
	return Result{}, failure
}

// direction returns Newton's step, or nil if no blend with the fallback is positive definite.
func (s Solver) direction(score []float64, information, fallback *mat.SymDense) (_ []float64, concave bool) {
	for _, weight := range append([]float64{0}, s.Weights...) {
		var step mat.VecDense
		if s.Solve(&step, Blend(information, fallback, 1-weight, weight), mat.NewVecDense(len(score), score)) {
			return step.RawVector().Data, weight == 0
		}
	}
	return nil, false
}

// advance moves x by the first of step, step/2, … that does not lose, and returns the new value: NaN if all do.
func advance(f Objective, x, step []float64, value float64) float64 {
	rounding := 1e-11 * (1 + math.Abs(value))
	next := make([]float64, len(x))
	for range maxHalvings {
		floats.AddTo(next, x, step)
		if v := f.At(next); finite(v) && v >= value-rounding {
			copy(x, next)
			return v
		}
		floats.Scale(0.5, step)
	}
	return math.NaN()
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// Blend returns x·a + y·b.
func Blend(a, b *mat.SymDense, x, y float64) *mat.SymDense {
	var first, second mat.SymDense
	first.ScaleSym(x, a)
	second.ScaleSym(y, b)
	first.AddSym(&first, &second)
	return &first
}
