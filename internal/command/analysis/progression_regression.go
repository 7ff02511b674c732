package analysis

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"monitord/internal/stats/progression"
)

// ProgressionOptions choose a regression of progression.
type ProgressionOptions struct {
	Method     progression.Method
	Covariates []string
	// Progress is told how many groups are done.
	Progress func(done, total int64)
}

func (o ProgressionOptions) variesInTime() bool {
	return o.Method == progression.PengFine || o.Method == progression.HsiehHuang
}

// ProgressionRegression estimates the effects of covariates on progression, in each group apart.
func ProgressionRegression(ctx context.Context, s *Study, o ProgressionOptions) (*Report, error) {
	report := &Report{YLabel: "Log hazard ratio", Forest: len(s.At) < 2 || !o.variesInTime()}
	if len(s.At) > 0 && (o.Method == progression.FineGray || o.Method == progression.Chen) {
		report.Notef("--at has no effect: %s fits one effect to all follow-up, while %s and %s also estimate it by day", o.Method, progression.PengFine, progression.HsiehHuang)
	}
	if err := s.keepScorable(report, o.Covariates); err != nil {
		return nil, err
	}
	if err := s.describeProgression(report, fmt.Sprintf("Regression of progression by %s", o.Method)); err != nil {
		return nil, err
	}
	failure := ""
	for k, g := range s.Groups {
		o.Progress(int64(k), int64(len(s.Groups)))
		if err := s.regressProgression(ctx, report, g, o); ctx.Err() != nil {
			return nil, ctx.Err()
		} else if err != nil {
			failure = err.Error()
			report.Rows = append(report.Rows, Blank(g.Name, strings.Join(o.Covariates, ","), NoDays, failure))
		}
	}
	o.Progress(int64(len(s.Groups)), int64(len(s.Groups)))
	if o.Method == progression.FineGray {
		report.YLabel = "Log subdistribution hazard ratio"
		report.Notef("estimates are log subdistribution hazard ratios: effects on the cumulative incidence, through progression and through death alike")
	} else {
		report.Notef("estimates are log ratios of the net hazard of progression, under Clayton's copula with one %s for all cases of a group", tauMeasure)
	}
	return report, report.failIfBlank(failure)
}

func (s *Study) regressProgression(ctx context.Context, report *Report, g Group, o ProgressionOptions) error {
	if len(g.Cases) == 0 {
		return errors.New("no cases")
	}
	design, err := scaledDesign(g.Cases, o.Covariates)
	if err != nil {
		return err
	}
	patients := progression.PatientsOf(g.Cases)
	var days []int
	if len(s.At) > 0 {
		days = s.Days
	}
	fit, err := progression.Regress(ctx, o.Method, patients, design, days...)
	if err != nil {
		return err
	}
	for j, term := range design.Terms {
		report.Rows = append(report.Rows, valueRow(g.Name, term, NoDays, fit.Effects[j]))
	}
	if fit.Tau.Known() {
		report.Rows = append(report.Rows, valueRow(g.Name, tauMeasure, NoDays, fit.Tau))
	}
	if len(fit.Days) > 0 {
		report.Notef("%s: fitted to who had progressed by the days %v", g.Name, fit.Days)
	}
	if len(days) == 0 || !o.variesInTime() {
		return nil
	}
	byDay, err := progression.EffectsByDay(ctx, o.Method, patients, design, s.Days)
	for j, term := range design.Terms {
		curve := Curve{Name: g.Name + ", " + term}
		for d, day := range s.Days {
			switch {
			case err != nil:
				curve.Rows = append(curve.Rows, Blank(g.Name, term, day, err.Error()))
			case byDay[d] == nil:
				curve.Rows = append(curve.Rows, Blank(g.Name, term, day, "those followed beyond this day must include patients with and without progression"))
			default:
				curve.Rows = append(curve.Rows, valueRow(g.Name, term, day, byDay[d][j]))
			}
		}
		report.Rows, report.Curves = append(report.Rows, curve.Rows...), append(report.Curves, curve)
	}
	return nil
}
