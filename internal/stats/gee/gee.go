// Package gee fits g(E y_ij) = α_j + β·x_i to outcomes that every subject has at the same
// times, by generalised estimating equations with sandwich errors (Liang and Zeger).
// It may import registry, lifetable and the rest of stats.
package gee

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"monitord/internal/stats/estimate"
)

// ErrSingular means that the outcomes at some time are constant, or follow from those at the others.
var ErrSingular = errors.New("the outcomes do not vary freely from one time to the next")

// ErrCorrelation means that the working correlation, as estimated, is that of no distribution.
var ErrCorrelation = errors.New("the working correlation is not valid, as when the outcomes vary far more at one time than at another")

// Model is a regression to fit.
type Model struct {
	// Outcomes has a row for each row of the Design, and a column for each time. A NaN is missing.
	Outcomes    *mat.Dense
	Design      *estimate.Design
	Link        Link
	Correlation Correlation
}

// Result is a fitted Model, on the covariates' own scale.
type Result struct {
	Intercepts, Effects []estimate.Value
}

// equations evaluate a Model. The parameters are the intercepts, then the effects.
type equations struct {
	*Model
	subjects, times int
	// patterns are the sets of times that subjects have outcomes at, and pattern is each subject's.
	patterns [][]int
	pattern  []int
	// precisions invert the working covariance at the times of each pattern, and are 0 elsewhere.
	precisions []*mat.Dense
	// These belong to the subject last visited.
	precision              *mat.Dense
	residual, slope, score []float64
}

// Fit alternates between the parameters and the working correlation until both settle.
func (m *Model) Fit(ctx context.Context) (*Result, error) {
	const maxRounds, tolerance = 100, 1e-7
	e := &equations{Model: m}
	e.subjects, e.times = m.Outcomes.Dims()
	theta := make([]float64, e.times+len(m.Design.Terms))
	e.residual, e.slope, e.score = make([]float64, e.times), make([]float64, e.times), make([]float64, len(theta))
	for j := range e.times {
		theta[j] = m.Link.start(stat.Mean(slices.DeleteFunc(mat.Col(nil, j, m.Outcomes), math.IsNaN), nil))
	}
	e.findPatterns()
	structure := Independence
	for round := range maxRounds {
		if err := e.setWorking(structure, theta); err != nil {
			return nil, err
		}
		best, err := estimate.Maximize(ctx, e.objective, theta)
		if err != nil {
			return nil, err
		}
		if m.Correlation == Independence || e.times == 1 || round > 0 && floats.Distance(best.X, theta, math.Inf(1)) < tolerance {
			return e.result(best), nil
		}
		theta, structure = best.X, m.Correlation
	}
	return nil, estimate.ErrNoConvergence
}

// visit sets a subject's residuals, slopes and score Dᵀ·V⁻¹·r, and returns rᵀ·V⁻¹·r.
func (e *equations) visit(i int, theta []float64) (distance float64) {
	e.setResiduals(i, theta)
	e.precision = e.precisions[e.pattern[i]]
	total := 0.0
	for j := range e.times {
		weighted := floats.Dot(e.precision.RawRowView(j), e.residual)
		e.score[j] = e.slope[j] * weighted
		total, distance = total+e.score[j], distance+weighted*e.residual[j]
	}
	floats.ScaleTo(e.score[e.times:], total, e.Design.Rows[i])
	return distance
}

func (e *equations) setResiduals(i int, theta []float64) {
	effect := floats.Dot(theta[e.times:], e.Design.Rows[i])
	for j, y := range e.Outcomes.RawRowView(i) {
		mean, slope := e.Link.inverse(theta[j] + effect)
		e.residual[j], e.slope[j] = y-mean, slope
		if math.IsNaN(y) {
			e.residual[j], e.slope[j] = 0, 0
		}
	}
}

// objective is −½·Σ rᵀ·V⁻¹·r, whose gradient is the estimating equations, with the information Σ Dᵀ·V⁻¹·D.
func (e *equations) objective(theta []float64, p *estimate.Point) {
	size := len(theta)
	for i, x := range e.Design.Rows {
		p.Value -= e.visit(i, theta) / 2
		floats.Add(p.Score, e.score)
		total := 0.0
		for j := range e.times {
			row, rowSum := p.Information[j*size:][:size], 0.0
			for k, precision := range e.precision.RawRowView(j) {
				weight := e.slope[j] * precision * e.slope[k]
				row[k], rowSum = row[k]+weight, rowSum+weight
			}
			floats.AddScaled(row[e.times:], rowSum, x)
			total += rowSum
		}
		for a := range x {
			j := e.times + a
			floats.AddScaled(p.Information[j*size+j:(j+1)*size], total*x[a], x[a:])
		}
	}
}

// result adds the sandwich errors, and undoes the scaling of the covariates.
func (e *equations) result(best *estimate.Maximum) *Result {
	size := len(best.X)
	meat := estimate.NewPoint(size)
	for i := range e.subjects {
		e.visit(i, best.X)
		meat.AddOuter(1, e.score)
	}
	combine := func(contrast []float64) estimate.Value {
		v := mat.NewVecDense(size, best.Step(contrast))
		return estimate.Normal(floats.Dot(contrast, best.X), math.Sqrt(mat.Inner(v, mat.NewSymDense(size, meat.Information), v)))
	}
	result := &Result{}
	for j := range e.times {
		contrast := make([]float64, size)
		contrast[j] = 1
		for a, mean := range e.Design.Mean {
			contrast[e.times+a] = -mean / e.Design.Scale[a]
		}
		result.Intercepts = append(result.Intercepts, combine(contrast))
	}
	for a, scale := range e.Design.Scale {
		contrast := make([]float64, size)
		contrast[e.times+a] = 1 / scale
		result.Effects = append(result.Effects, combine(contrast))
	}
	return result
}
