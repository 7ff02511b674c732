package baseline

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	maxIterations = 100
	// converged is the change in a log hazard that makes a step the last. The error left is about
	// its square. The likelihood and its derivatives stay as of just before that step.
	converged = 2e-5
	// longestMove bounds the change in a log hazard in one iteration.
	longestMove = 2
)

// objective is a log-likelihood. Its derivatives are as of the last call of at.
type objective interface {
	at(theta []float64) float64
	// derivatives returns the gradient, minus the Hessian, and a positive definite stand-in for that.
	derivatives() (score []float64, observed, safe *mat.SymDense)
}

// divergence is a fit that did not converge, with the parameter that moved most at the end.
type divergence struct{ param int }

func (divergence) Error() string { return "the fit did not converge" }

func (l *likelihood) derivatives() (score []float64, observed, safe *mat.SymDense) {
	safe = l.complete(l.hazard)
	return l.score(), blend(safe, l.missing(), 1, -1), safe
}

// blend returns x·a + y·b.
func blend(a, b *mat.SymDense, x, y float64) *mat.SymDense {
	var first, second mat.SymDense
	first.ScaleSym(x, a)
	second.ScaleSym(y, b)
	first.AddSym(&first, &second)
	return &first
}

// maximise runs Newton's method with step halving. It leaves the maximum in
// theta, and returns the observed and the stand-in information there.
func (l *layout) maximise(ctx context.Context, f objective, theta []float64) (observed, safe *mat.SymDense, iterations int, err error) {
	value, failure := f.at(theta), divergence{}
	for iterations = 1; iterations <= maxIterations; iterations++ {
		if err := ctx.Err(); err != nil {
			return nil, nil, 0, err
		}
		var score []float64
		score, observed, safe = f.derivatives()
		step, concave := ascent(score, observed, safe)
		if step == nil {
			break
		}
		var move float64
		if failure.param, move = l.largestMove(step); move < converged && concave {
			floats.Add(theta, step)
			return observed, safe, iterations, nil
		}
		// Long steps that gain nothing are on their way to infinity.
		if move > 0.1 && floats.Dot(score, step) < 1e-8 {
			break
		}
		scale(step, min(1, longestMove/move))
		var ok bool
		if value, ok = advance(f, theta, step, value); !ok {
			break
		}
	}
	return nil, nil, 0, failure
}

// ascent returns Newton's step. Where the likelihood is not concave it leans on the stand-in.
func ascent(score []float64, observed, safe *mat.SymDense) (step []float64, concave bool) {
	for _, lean := range []float64{0, 0.02, 0.1, 0.3, 1} {
		if inverse, ok := invert(blend(observed, safe, 1-lean, lean)); ok {
			var product mat.VecDense
			product.MulVec(inverse, mat.NewVecDense(len(score), score))
			return product.RawVector().Data, lean == 0
		}
	}
	return nil, false
}

// advance moves theta by as much of the step as does not lower the likelihood.
func advance(f objective, theta, step []float64, value float64) (float64, bool) {
	const halvings = 30
	rounding := 1e-11 * (1 + math.Abs(value))
	next := make([]float64, len(theta))
	for range halvings {
		floats.AddTo(next, theta, step)
		if v := f.at(next); finite(v) && v >= value-rounding {
			copy(theta, next)
			return v, true
		}
		scale(step, 0.5)
	}
	return f.at(theta), false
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
