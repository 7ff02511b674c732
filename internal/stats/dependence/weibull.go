package dependence

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"monitord/internal/stats/copula"
	"monitord/internal/stats/estimate"
	"monitord/lifetable"
	"monitord/registry"
)

// Weibull fits, by maximum likelihood, a Weibull time T to death from the disease:
// log T = intercept + xβ + W/shape, with T in years and W an extreme-value variable.
//
// It works with z = log(cumulative hazard) = shape·log t + (x, 1)·γ. The parameters are γ, then log shape.
type Weibull struct {
	design       *estimate.Design
	observations []observation
	// starts are the fits under independence and of all deaths, the two ends of the range of τ.
	starts [][]float64
}

type observation struct {
	x        []float64 // with a final 1
	logYears float64
	// hazard is the life table's cumulative hazard at exit, and density its density of death there times the years.
	hazard, density float64
	dead            bool
}

// NewWeibull takes a design with a row per case, which may have no terms.
func NewWeibull(ctx context.Context, cases []registry.Case, table *lifetable.Table, d *estimate.Design) (*Weibull, error) {
	patients, err := patientsOf(cases, table)
	if err != nil {
		return nil, err
	}
	w, allCause := &Weibull{design: d}, &Weibull{design: d}
	var deaths, years float64
	for i := range patients {
		o, err := observe(&patients[i], d.Rows[i])
		if err != nil {
			return nil, err
		}
		w.observations = append(w.observations, o)
		o.hazard, o.density = 0, 0
		allCause.observations = append(allCause.observations, o)
		if years += math.Exp(o.logYears); o.dead {
			deaths++
		}
	}
	if deaths == 0 {
		return nil, errors.New("no deaths, so no Weibull curve can be fitted")
	}
	start := append(make([]float64, len(d.Terms)), math.Log(deaths/years), 0)
	for _, model := range []*Weibull{allCause, w} {
		if best, err := estimate.Maximize(ctx, model.likelihood(copula.Copula{}), start); err == nil {
			start = best.X
		}
		w.starts = append(w.starts, start)
	}
	return w, ctx.Err()
}

// observe places an exit on the day of diagnosis at half a day, since a Weibull density at 0 is 0 or infinite.
func observe(p *patient, x []float64) (observation, error) {
	rate, err := p.grid.On(p.birth, p.diagnosis+registry.Date(p.exit))
	if err != nil {
		return observation{}, err
	}
	years := max(0.5, float64(p.exit)) / registry.DaysPerYear
	hazard, err := p.populationHazard(0, p.exit)
	if p.exit == 0 {
		hazard = rate * years
	}
	return observation{append(slices.Clip(x), 1), math.Log(years), hazard, rate * math.Exp(-hazard) * years, p.dead}, err
}

// logLikelihood returns log K for a survivor and log(−t·dK/dt) for a death, and the disease's share of that density.
func (o *observation) logLikelihood(c copula.Copula, z, shape float64) (value, share float64) {
	hazard := math.Exp(z)
	j := c.At(hazard, o.hazard)
	if !o.dead {
		return math.Log(j.Survival), 0
	}
	disease := j.First * shape * hazard * math.Exp(-hazard)
	all := disease + j.Second*o.density
	return math.Log(all), disease / all
}

// likelihood takes the derivatives in z by central differences, and the rest exactly.
func (w *Weibull) likelihood(c copula.Copula) estimate.Objective {
	const step = 1e-4
	return func(params []float64, p *estimate.Point) {
		n := len(params)
		last := n - 1
		shape, zSlopes := math.Exp(params[last]), make([]float64, n)
		for i := range w.observations {
			o := &w.observations[i]
			copy(zSlopes, o.x)
			zSlopes[last] = shape * o.logYears
			z := zSlopes[last] + floats.Dot(o.x, params[:last])
			value, share := o.logLikelihood(c, z, shape)
			up, shareUp := o.logLikelihood(c, z+step, shape)
			down, shareDown := o.logLikelihood(c, z-step, shape)
			byZ, shareByZ := (up-down)/(2*step), (shareUp-shareDown)/(2*step)
			p.Value += value
			floats.AddScaled(p.Score, byZ, zSlopes)
			p.AddOuter(-(up-2*value+down)/(step*step), zSlopes)
			// The shape also multiplies the disease's density, where its slope is the share.
			p.Score[last] += share
			for j, slope := range zSlopes {
				p.Information[j*n+last] -= shareByZ * slope
			}
			p.Information[last*n+last] -= (shareByZ+byZ)*zSlopes[last] + share*(1-share)
		}
	}
}

// Fit returns the higher of the maxima reached from two starts: under strong dependence there can be several.
func (w *Weibull) Fit(ctx context.Context, c copula.Copula) (*WeibullFit, error) {
	fit := &WeibullFit{model: w}
	for _, start := range w.starts {
		best, err := estimate.Maximize(ctx, w.likelihood(c), start)
		if err == nil && (fit.best == nil || best.Value > fit.best.Value) {
			fit.best = best
		}
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if fit.best == nil {
		return nil, fmt.Errorf("the Weibull model at tau=%g: %w. Most often the cases, or a level of a covariate, have no more deaths "+
			"than the life table expects: merge rare levels, use fewer covariates or use the nonparametric method", c.Tau(), estimate.ErrNoConvergence)
	}
	return fit, nil
}
