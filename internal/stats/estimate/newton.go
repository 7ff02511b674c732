package estimate

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// ErrNoConvergence means that no finite, unique maximum was found.
var ErrNoConvergence = errors.New("the fit did not converge")

const (
	maxIterations = 200
	maxHalvings   = 40
	// gainTolerance bounds score′·information⁻¹·score: the last step is under 0.001 standard errors.
	gainTolerance = 1e-6
	// stepTolerance tells a maximum from a plateau, along which a coefficient runs off to infinity.
	stepTolerance = 1e-3
	// maxPlateau is how many steps without gain show such a plateau.
	maxPlateau = 6
)

// Point is an objective with its derivatives at one set of parameters.
type Point struct {
	Value float64
	Score []float64
	// Information is minus the Hessian, or its expectation, row by row. Only the upper triangle is read.
	Information []float64
}

// NewPoint returns a zero Point for n parameters.
func NewPoint(n int) *Point {
	return &Point{Score: make([]float64, n), Information: make([]float64, n*n)}
}

// AddOuter adds weight·g·g′ to the information.
func (p *Point) AddOuter(weight float64, g []float64) {
	n := len(p.Score)
	for i, gi := range g {
		if gi != 0 {
			floats.AddScaled(p.Information[i*n+i:i*n+len(g)], weight*gi, g[i:])
		}
	}
}

func (p *Point) finite() bool {
	sum := p.Value + floats.Sum(p.Score) + floats.Sum(p.Information)
	return !math.IsNaN(sum) && !math.IsInf(sum, 0)
}

// Objective adds its value and derivatives at x to a zero Point.
// Outside its domain it leaves a value that is NaN or infinite.
type Objective func(x []float64, p *Point)

// Maximum is a local maximum of an objective.
type Maximum struct {
	X     []float64
	Value float64
	// Inverse is the inverse of the information: for a likelihood, the covariance of X.
	Inverse *mat.SymDense
}

// Maximize climbs from start by Newton's method, halving steps that do not gain.
// The parameters should be of order one: see Standardize.
func Maximize(ctx context.Context, f Objective, start []float64) (*Maximum, error) {
	x, here := slices.Clone(start), NewPoint(len(start))
	f(x, here)
	for i, plateau := 0, 0; i < maxIterations && plateau < maxPlateau && here.finite(); i++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		factor, concave := factorize(here)
		step := make([]float64, len(x))
		if factor == nil || factor.SolveVecTo(mat.NewVecDense(len(x), step), mat.NewVecDense(len(x), here.Score)) != nil {
			break
		}
		if floats.Dot(step, here.Score) < gainTolerance {
			if concave && floats.Norm(step, math.Inf(1)) < stepTolerance {
				floats.Add(x, step)
				return finish(f, x)
			}
			plateau++
		}
		if x, here = climb(f, x, step, here.Value); here == nil {
			break
		}
	}
	return nil, ErrNoConvergence
}

// climb returns the first of x + step, x + step/2, … that is no worse than value, or a nil Point.
func climb(f Objective, x, step []float64, value float64) ([]float64, *Point) {
	const longestStep = 3
	scale := min(1, longestStep/floats.Norm(step, math.Inf(1)))
	rounding := 1e-12 * math.Abs(value)
	next := make([]float64, len(x))
	for range maxHalvings {
		p := NewPoint(len(x))
		f(floats.AddScaledTo(next, x, scale, step), p)
		if p.finite() && p.Value >= value-rounding {
			return next, p
		}
		scale /= 2
	}
	return x, nil
}

// factorize factors the information. Where that is not positive definite it
// enlarges the diagonal until it is, as Marquardt does, and reports false.
func factorize(p *Point) (*mat.Cholesky, bool) {
	n := len(p.Score)
	var factor mat.Cholesky
	damped := mat.NewSymDense(n, slices.Clone(p.Information))
	for damping := 0.0; damping < 1e9; damping = max(1e-4, 4*damping) {
		for i := range n {
			diagonal := p.Information[i*n+i]
			damped.SetSym(i, i, diagonal+damping*(math.Abs(diagonal)+1))
		}
		if factor.Factorize(damped) && factor.Cond() < 1e14 {
			return &factor, damping == 0
		}
	}
	return nil, false
}

func finish(f Objective, x []float64) (*Maximum, error) {
	p := NewPoint(len(x))
	f(x, p)
	m := &Maximum{X: x, Value: p.Value, Inverse: &mat.SymDense{}}
	if !p.finite() {
		return nil, ErrNoConvergence
	}
	if factor, concave := factorize(p); !concave || factor.InverseTo(m.Inverse) != nil {
		return nil, ErrNoConvergence
	}
	return m, nil
}

// SE returns the standard error of parameter i, where the objective is a likelihood.
func (m *Maximum) SE(i int) float64 { return math.Sqrt(m.Inverse.At(i, i)) }

// Step returns Inverse·score: how far a change in the score moves the maximum.
func (m *Maximum) Step(score []float64) []float64 {
	step := make([]float64, len(score))
	mat.NewVecDense(len(step), step).MulVec(m.Inverse, mat.NewVecDense(len(score), score))
	return step
}
