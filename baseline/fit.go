package baseline

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"monitord/lifetable"
	"monitord/registry"
)

// Result is a model, and how it stands to a set of cases. It refers to those cases.
type Result struct {
	Model *Model `json:"-"`
	// Cases and Deaths are those used; Deaths counts only those within the follow-up.
	Cases  int `json:"cases"`
	Deaths int `json:"deaths"`
	// ExcessDeaths is how many of the deaths the model puts down to the disease.
	ExcessDeaths float64   `json:"excess_deaths"`
	LeftOut      []LeftOut `json:"left_out"`
	// LogLikelihood is Σ deaths log(λP+λE) − Σ cases ΛE, in hazards per year, under every method.
	LogLikelihood float64 `json:"log_likelihood"`
	// Parameters counts the terms and the bands. For a smoothed hazard it is their effective number.
	Parameters float64 `json:"parameters"`
	AIC        float64 `json:"aic"`
	// Iterations is how many the fit took to converge. One that does not converge has no Result.
	Iterations int `json:"iterations"`
	// Warnings are sentences about what is weak in the model.
	Warnings []string `json:"warnings"`

	likelihood *likelihood // as of theta
	theta      []float64
}

// LeftOut counts the cases that could not be used for one reason.
type LeftOut struct {
	Reason string `json:"reason"`
	Cases  int    `json:"cases"`
	// First is the origin of the first of them.
	First string `json:"first"`
}

// Fit estimates a model. The same cases in the same order give the same model,
// bit for bit. An error names the term or band at fault, and what to change.
func Fit(ctx context.Context, cases []registry.Case, table *lifetable.Table, spec Spec) (*Result, error) {
	if err := spec.Validate(); err != nil {
		return nil, err
	}
	if len(cases) == 0 {
		return nil, errors.New("the baseline has no cases: " + moreCases)
	}
	s, err := learnSample(cases, table, spec.FollowUp, spec.Covariates)
	if err != nil {
		return nil, err
	}
	if err := s.checkSize(); err != nil {
		return nil, err
	}
	a := fitSample(ctx, s, spec)
	if err := cmp.Or(ctx.Err(), a.err); err != nil {
		return nil, err
	}
	model, err := a.model(cmp.Or(spec.Method, methodPiecewise), a.estimate)
	if err != nil {
		return nil, err
	}
	result := a.result(model, a.estimate)
	result.Warnings = a.warnings(spec, result.ExcessDeaths)
	return result, nil
}

func fitSample(ctx context.Context, s *sample, spec Spec) *attempt {
	bandwidth := cmp.Or(spec.Bandwidth, 1)
	var a *attempt
	switch smooth := spec.Method == methodEM; {
	case smooth && !s.byBand():
		return fitSmooth(ctx, s, bandwidth)
	case smooth && len(spec.Bands) > 0:
		return fitEM(ctx, s, spec.Bands, bandwidth)
	case len(spec.Bands) > 0:
		a = fitPiecewise(ctx, s, spec.Bands)
	default:
		a = fitChosenBands(ctx, s)
	}
	if a.err != nil {
		return a
	}
	switch spec.Method {
	case methodEM:
		return fitEM(ctx, s, a.bands, bandwidth)
	case methodPoisson:
		return refitGrouped(ctx, a, poisson)
	case methodBinomial:
		return refitGrouped(ctx, a, binomial)
	}
	return a
}

// result needs the likelihood to be as of the estimate.
func (l *likelihood) result(m *Model, e *estimate) *Result {
	return &Result{
		Model: m, Cases: len(l.subjects), Deaths: len(l.deaths), ExcessDeaths: floats.Sum(l.excess()),
		LeftOut: append([]LeftOut{}, l.leftOut...), Warnings: []string{},
		LogLikelihood: l.value, Parameters: e.parameters, AIC: 2 * (e.parameters - l.value), Iterations: e.iterations,
		likelihood: l, theta: e.theta,
	}
}

func (a *attempt) warnings(spec Spec, excessDeaths float64) []string {
	const advisedPerParameter, advisedReach = 10, 0.9
	warnings := []string{}
	warn := func(format string, args ...any) { warnings = append(warnings, fmt.Sprintf(format, args...)) }
	for _, v := range a.design.variables {
		if len(v.levels) == 1 {
			warn("every baseline case has %s=%s, so it has no term, and a case with another value will be left out of the charts", v.name, v.levels[0])
		}
	}
	for _, g := range a.groups.all() {
		if text := a.groupWarning(g); text != "" {
			warnings = append(warnings, text)
		}
	}
	if excessDeaths < advisedPerParameter*a.estimate.parameters {
		warn("%.0f excess deaths are few for %.0f parameters, so the standard errors are rough and the limits will be wide: simplify the model, or widen the baseline",
			excessDeaths, a.estimate.parameters)
	}
	if longest := a.longest(); longest < advisedReach*a.followUp {
		warn("no baseline case is followed beyond %.2f years, so the hazard from there to follow_up is a guess: shorten follow_up, or begin the baseline earlier", longest)
	}
	if spec.Method == methodEM && len(spec.Bands) > 0 && !a.byBand() {
		warn("method em has no use for bands without a by_band covariate")
	}
	return warnings
}
