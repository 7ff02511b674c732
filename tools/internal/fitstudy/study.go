// Package fitstudy measures the fits and checks of package baseline on cohorts whose truth is known.
// It may import any layer, and is for tests and tools only.
package fitstudy

import (
	"context"
	"fmt"
	"math"
	"runtime"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"monitord/baseline"
	"monitord/internal/stats/estimate"
	"monitord/internal/testutil/testcohort"
	"monitord/lifetable"
	"monitord/registry"
)

// Level names the log of the excess deaths that a model expects of its cohort,
// over those that the truth expects. It is the error to which a chart is most sensitive.
const Level = "overall level"

// Study fits one method to many cohorts of a scenario.
type Study struct {
	testcohort.Scenario
	Table   *lifetable.Table
	Method  string
	Cohorts int
	Seed    uint64
	Checks  bool
}

// Accuracy describes the estimates of one term, or of Level.
type Accuracy struct {
	Term string
	// BiasSE is the Monte Carlo error of Bias; MeanSE should be near SD; Coverage is that of the 95% intervals.
	Bias, BiasSE, SD, MeanSE, Coverage float64
}

// Rejection is how often one check of one term had p < 0.05.
type Rejection struct {
	Term, Test string
	Rate       float64
}

// Summary is the outcome of a study. Any failed fit fails the study.
type Summary struct {
	Accuracy    []Accuracy
	Rejections  []Rejection
	ExcessShare float64 // of the deaths
}

type replicate struct {
	terms       []baseline.Term // the estimates less the truth, then Level
	checks      []baseline.Check
	excessShare float64
}

// Run gives one answer on any number of cores.
func (s Study) Run(ctx context.Context) (*Summary, error) {
	replicates := make([]replicate, s.Cohorts)
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := range replicates {
		group.Go(func() (err error) {
			if replicates[i], err = s.once(ctx, s.Seed<<32+uint64(i)); err != nil {
				return fmt.Errorf("%s, seed %d, cohort %d: %w", s.Method, s.Seed, i, err)
			}
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	return summarise(replicates), nil
}

func (s Study) once(ctx context.Context, seed uint64) (r replicate, err error) {
	cases, err := s.Cohort(s.Table, seed)
	if err != nil {
		return r, err
	}
	fit, err := baseline.Fit(ctx, cases, s.Table, baseline.Spec{Method: s.Method, Covariates: testcohort.Covariates, FollowUp: s.FollowUp})
	if err != nil {
		return r, err
	}
	for j, term := range fit.Model.Terms {
		term.Estimate -= s.Truth()[j]
		r.terms = append(r.terms, term)
	}
	level, err := level(s.Scenario, fit.Model, cases)
	r.terms, r.excessShare = append(r.terms, level), fit.ExcessDeaths/float64(fit.Deaths)
	if err != nil || !s.Checks {
		return r, err
	}
	diagnostics, err := fit.Diagnose(ctx, seed)
	if err != nil {
		return r, err
	}
	r.checks = diagnostics.Checks
	return r, nil
}

// level takes its standard error from the model's covariance, as the limits do. It knows no by_band.
func level(s testcohort.Scenario, m *baseline.Model, cases []registry.Case) (_ baseline.Term, err error) {
	form := m.LogLinear()
	gradient := make([]float64, len(form.Theta))
	var rates, row []float64
	var fitted, truth float64
	for i := range cases {
		c := &cases[i]
		if rates, err = m.Rates(c, rates); err != nil {
			return baseline.Term{}, err
		}
		row, _ = m.Row(c, row) // it fails only where Rates does
		years, own := min(float64(c.Exit-c.Diagnosis)/registry.DaysPerYear, s.FollowUp), 0.0
		for band, rate := range rates {
			expected := rate * max(0, min(years, m.Bands[band+1])-m.Bands[band])
			gradient[len(row)+band] += expected
			own += expected
		}
		floats.AddScaled(gradient[:len(row)], own, row)
		fitted, truth = fitted+own, truth+s.CumulativeExcess(c, years)
	}
	spread := make([]float64, len(gradient))
	for i, line := range form.Factor {
		floats.AddScaled(spread[:i+1], gradient[i]/fitted, line)
	}
	return baseline.Term{Name: Level, Estimate: math.Log(fitted / truth), SE: floats.Norm(spread, 2)}, nil
}

func summarise(replicates []replicate) *Summary {
	var s Summary
	n := float64(len(replicates))
	for j, term := range replicates[0].terms {
		a, misses := Accuracy{Term: term.Name}, make([]float64, len(replicates))
		for i, r := range replicates {
			misses[i] = r.terms[j].Estimate
			a.MeanSE += r.terms[j].SE / n
			if math.Abs(misses[i]) <= estimate.Z95*r.terms[j].SE {
				a.Coverage += 1 / n
			}
		}
		a.Bias, a.SD = stat.MeanStdDev(misses, nil)
		a.BiasSE = a.SD / math.Sqrt(n)
		s.Accuracy = append(s.Accuracy, a)
	}
	rejected := map[[2]string]float64{}
	for _, r := range replicates {
		s.ExcessShare += r.excessShare / n
		for _, c := range r.checks {
			if c.P < 0.05 {
				rejected[[2]string{c.Term, c.Test}]++
			}
		}
	}
	for _, c := range replicates[0].checks {
		s.Rejections = append(s.Rejections, Rejection{c.Term, c.Test, rejected[[2]string{c.Term, c.Test}] / n})
	}
	return &s
}
