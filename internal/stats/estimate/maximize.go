package estimate

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"monitord/internal/stats/newton"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// ErrNoConvergence means that no finite, unique maximum was found.
var ErrNoConvergence = errors.New("the fit did not converge")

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
	x, o := slices.Clone(start), &evaluator{f: f}
	if _, err := solver.Maximize(ctx, o, x); err != nil {
		return nil, cmp.Or(ctx.Err(), ErrNoConvergence)
	}
	m := &Maximum{X: x, Value: o.At(x), Inverse: &mat.SymDense{}}
	_, information, _ := o.Derivatives()
	if factor, ok := factorize(information); math.IsNaN(m.Value) || !ok || factor.InverseTo(m.Inverse) != nil {
		return nil, ErrNoConvergence
	}
	return m, nil
}

func factorize(information *mat.SymDense) (*mat.Cholesky, bool) {
	var factor mat.Cholesky
	return &factor, factor.Factorize(information) && factor.Cond() < 1e14
}

var solver = newton.Solver{
	Solve: func(step *mat.VecDense, information *mat.SymDense, score *mat.VecDense) bool {
		factor, ok := factorize(information)
		return ok && factor.SolveVecTo(step, score) == nil
	},
	Length:    func(step []float64) (int, float64) { return 0, floats.Norm(step, math.Inf(1)) },
	MaxLength: 3, LastLength: 1e-3, LastGain: newton.SmallGain,
	Weights: floats.LogSpan(make([]float64, 22), 1e-4, 1e-4*(1<<42)), // each 4 times the last
}

// evaluator makes an Objective a newton.Objective.
type evaluator struct {
	f    Objective
	last *Point
}

func (e *evaluator) At(x []float64) float64 {
	e.last = NewPoint(len(x))
	e.f(x, e.last)
	if sum := e.last.Value + floats.Sum(e.last.Score) + floats.Sum(e.last.Information); math.IsNaN(sum) || math.IsInf(sum, 0) {
		return math.NaN()
	}
	return e.last.Value
}

// Derivatives falls back on a larger diagonal, as Marquardt does.
func (e *evaluator) Derivatives() (score []float64, information, fallback *mat.SymDense) {
	n := len(e.last.Score)
	information, fallback = mat.NewSymDense(n, e.last.Information), mat.NewSymDense(n, slices.Clone(e.last.Information))
	for i := range n {
		fallback.SetSym(i, i, information.At(i, i)+math.Abs(information.At(i, i))+1)
	}
	return e.last.Score, information, fallback
}

// SE returns the standard error of parameter i, where the objective is a likelihood.
func (m *Maximum) SE(i int) float64 { return math.Sqrt(m.Inverse.At(i, i)) }

// Step returns Inverse·score: how far a change in the score moves the maximum.
func (m *Maximum) Step(score []float64) []float64 {
	step := make([]float64, len(score))
	mat.NewVecDense(len(step), step).MulVec(m.Inverse, mat.NewVecDense(len(score), score))
	return step
}
