package dependence

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"monitord/internal/stats/estimate"
	"monitord/registry"
)

// WeibullFit is the fit under one copula. Its standard errors are by the delta method.
type WeibullFit struct {
	model *Weibull
	best  *estimate.Maximum
}

// se returns the standard error of a function of the parameters, from its gradient.
func (f *WeibullFit) se(gradient []float64) float64 {
	g := mat.NewVecDense(len(gradient), gradient)
	return math.Sqrt(mat.Inner(g, f.best.Inverse, g))
}

// Shape returns the Weibull shape: under 1 for a hazard that falls.
func (f *WeibullFit) Shape() estimate.Value {
	last := len(f.best.X) - 1
	log := estimate.Normal(f.best.X[last], f.best.SE(last))
	shape := math.Exp(log.Estimate)
	return estimate.Value{Estimate: shape, SE: shape * log.SE, Lower: math.Exp(log.Lower), Upper: math.Exp(log.Upper)}
}

// logTime returns −contrast·γ/shape: the change in log T that goes with a change in (x, 1).
func (f *WeibullFit) logTime(contrast []float64) estimate.Value {
	last := len(contrast)
	gradient := floats.ScaleTo(make([]float64, last), -math.Exp(-f.best.X[last]), contrast)
	value := floats.Dot(gradient, f.best.X[:last])
	return estimate.Normal(value, f.se(append(gradient, -value)))
}

// Coefficient returns β for term j: the log of the factor by which one unit of it lengthens T.
func (f *WeibullFit) Coefficient(j int) estimate.Value {
	contrast := make([]float64, len(f.best.X)-1)
	contrast[j] = 1 / f.model.design.Scale[j]
	return f.logTime(contrast)
}

// Intercept returns the log of the Weibull scale, in years, where every term is 0.
func (f *WeibullFit) Intercept() estimate.Value {
	d := f.model.design
	zero := floats.DivTo(make([]float64, len(d.Terms)), d.Mean, d.Scale)
	floats.Scale(-1, zero)
	return f.logTime(append(zero, 1))
}

// Survival returns the mean of the cases' fitted net survival at the end of a day.
func (f *WeibullFit) Survival(day int) estimate.Value {
	if day == 0 {
		return estimate.Probability(1, 0)
	}
	observations, last := f.model.observations, len(f.best.X)-1
	if len(f.model.design.Terms) == 0 {
		observations = observations[:1]
	}
	byShape := math.Exp(f.best.X[last]) * math.Log(float64(day)/registry.DaysPerYear)
	sum, gradient := 0.0, make([]float64, last+1)
	for _, o := range observations {
		hazard := math.Exp(byShape + floats.Dot(o.x, f.best.X[:last]))
		survival := math.Exp(-hazard)
		sum += survival
		floats.AddScaled(gradient[:last], -survival*hazard, o.x)
		gradient[last] -= survival * hazard * byShape
	}
	n := float64(len(observations))
	return estimate.Probability(sum/n, f.se(gradient)/n)
}
