package analysis

import (
	"context"
	"errors"
	"math"

	"monitord/internal/stats/copula"
	"monitord/internal/stats/dependence"
	"monitord/internal/stats/estimate"
)

func (a *dependenceAnalysis) weibull(ctx context.Context, g dependenceGroup) error {
	design, err := scaledDesign(g.Cases, a.options.Covariates)
	if err != nil {
		a.addFailure(g.Name, a.copulas, err)
		return nil
	}
	model, err := dependence.NewWeibull(ctx, g.Cases, a.table, design.Design)
	if err != nil {
		return err
	}
	nonparametric, err := dependence.NewNonparametric(g.Cases, a.table, a.Days)
	if err != nil {
		return err
	}
	free := nonparametric.Estimates(a.copulas)
	supports, _ := design.Supports(nil, func(i int) bool { return g.Cases[i].Dead })
	var ribs []Curve
	for k, c := range a.copulas {
		switch fit, err := model.Fit(ctx, c); {
		case errors.Is(err, estimate.ErrNoConvergence):
			a.addFailure(g.Name, []copula.Copula{c}, err)
		case err != nil:
			return err
		default:
			a.addWeibull(g, c, fit, design.Terms, supports)
			a.warnOfMisfit(g.Name, fit, free[k])
			if a.Plot {
				ribs = append(ribs, a.rib(g, c, func(_, day int) float64 { return fit.Survival(day).Estimate }))
			}
		}
		a.step()
	}
	a.addFan(g.Name, ribs)
	return nil
}

func (a *dependenceAnalysis) addFailure(group string, copulas []copula.Copula, err error) {
	a.failure = err.Error()
	a.addBlanks(group, copulas, a.failure)
}

func (a *dependenceAnalysis) addWeibull(g dependenceGroup, c copula.Copula, fit *dependence.WeibullFit, terms []string, supports []estimate.Support) {
	add := func(name string, v estimate.Value) {
		a.report.Rows = append(a.report.Rows, valueRow(g.Name, tauName(c)+":"+name, NoDays, v))
	}
	for j, term := range terms {
		a.report.Rows = append(a.report.Rows, effectRow(g.Name, tauName(c)+":"+term, NoDays, fit.Coefficient(j), supports[j], "deaths"))
	}
	if len(terms) > 0 {
		add(interceptTerm, fit.Intercept())
		add("shape", fit.Shape())
		a.report.Notef("coefficients are log time ratios: above 0, death from the disease comes later. The rows with days are the mean of the cases' fitted curves")
	} else {
		a.report.Notef("%s, %s: Weibull shape %.4g, scale %.4g years", g.Name, tauName(c), fit.Shape().Estimate, math.Exp(fit.Intercept().Estimate))
	}
	for _, day := range a.Days {
		a.report.Rows = append(a.report.Rows, g.row(c, day, fit.Survival(day)))
	}
}

// warnOfMisfit notes a fitted curve that strays from the nonparametric one by more than chance and 0.02.
func (a *dependenceAnalysis) warnOfMisfit(group string, fit *dependence.WeibullFit, nonparametric []float64) {
	for d, day := range a.Days {
		if v := fit.Survival(day); math.Abs(v.Estimate-nonparametric[d]) > max(0.02, 4*v.SE) {
			a.report.Notef("warning: in %s the Weibull curve lies far from the nonparametric estimate, as when many are cured: compare with --method nonparametric", group)
			return
		}
	}
}
