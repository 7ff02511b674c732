package survivalstudy

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"monitord/internal/stats/estimate"
	"monitord/internal/stats/gee"
	"monitord/internal/stats/survival"
	"monitord/internal/testutil/testcohort"
	"monitord/registry"
)

// The design follows Kipourou, Pohar Perme, Rachet and Belot, but for the effect of age. At their 0.2 a
// year, the oldest would be due more deaths from cancer than the life table leaves room for.
const (
	followUpYears    = 10
	dropOutRate      = 0.035
	kappa, rho, tail = 2, 1.6, 0.05
)

var (
	terms       = []string{"age", "sex", "year"}
	trueEffects = []float64{0.02, 0.3, 0}
	pseudoDays  = []int{365, 730, 1461, 2556, 3652}
)

// Regression is one model of the study.
type Regression struct {
	Outcome survival.Measure
	Link    gee.Link
}

// TrueModel is the regression that the cohorts follow exactly.
var TrueModel = Regression{survival.DiedOfDisease, gee.Cloglog}

// Regressions summarises each model's effects of age, sex and year. The truth for any but TrueModel
// is its least false value: the fit to one cohort of the reference size, with no drop-out.
func Regressions(ctx context.Context, p *testcohort.Population, models []Regression, n, replicates, reference int) ([]*Summary, error) {
	var summaries []*Summary
	leastFalse, err := fitCohort(ctx, p, models, reference, 0)
	if err != nil {
		return nil, err
	}
	for k, model := range models {
		if leastFalse[k] == nil {
			return nil, estimate.ErrNoConvergence
		}
		for a, term := range terms {
			summary := &Summary{Name: fmt.Sprintf("%s, %s, %s", model.Outcome, model.Link, term), Truth: leastFalse[k].Effects[a].Estimate}
			if summaries = append(summaries, summary); model == TrueModel {
				summary.Truth = trueEffects[a]
			}
		}
	}
	for range replicates {
		results, err := fitCohort(ctx, p, models, n, dropOutRate)
		if err != nil {
			return nil, err
		}
		for i, summary := range summaries {
			if result := results[i/len(terms)]; result != nil {
				summary.add(result.Effects[i%len(terms)].Estimate, result.Effects[i%len(terms)].SE)
			}
		}
	}
	return summaries, nil
}

// fitCohort draws a cohort and fits the models. One that does not converge is nil.
func fitCohort(ctx context.Context, p *testcohort.Population, models []Regression, n int, dropOut float64) ([]*gee.Result, error) {
	subjects, rows, err := colonCohort(p, n, dropOut)
	if err != nil {
		return nil, err
	}
	design, err := estimate.Standardize(terms, rows)
	if err != nil {
		return nil, err
	}
	results := make([]*gee.Result, len(models))
	for k, m := range models {
		days := pseudoDays
		if m.Outcome.InYears() {
			days = days[len(days)-1:]
		}
		outcomes, err := survival.PseudoObservations(subjects, m.Outcome, days)
		if err != nil {
			return nil, err
		}
		model := gee.Model{Outcomes: outcomes, Design: design, Link: m.Link, Correlation: gee.Independence}
		if results[k], err = model.Fit(ctx); err != nil && !errors.Is(err, estimate.ErrNoConvergence) {
			return nil, err
		}
	}
	return results, nil
}

// CrudeErrors summarises the four measures at five years, against their values in one cohort of the reference size.
func CrudeErrors(p *testcohort.Population, n, replicates, reference int) ([]*Summary, error) {
	const day = 1826
	var summaries []*Summary
	for replicate := range replicates + 1 {
		size := n
		if replicate == 0 {
			size = reference
		}
		subjects, _, err := colonCohort(p, size, dropOutRate)
		if err != nil {
			return nil, err
		}
		crude, err := survival.NewCrude(subjects, survival.Always, day)
		if err != nil {
			return nil, err
		}
		standardErrors, err := crude.StandardErrors([]int{day})
		if err != nil {
			return nil, err
		}
		for k, value := range crude.Values(day, standardErrors[0]) {
			if replicate == 0 {
				summaries = append(summaries, &Summary{Name: string(survival.Measures[k]), Truth: value.Estimate})
			} else {
				summaries[k].addValue(value.Value())
			}
		}
	}
	return summaries, nil
}

func colonCohort(p *testcohort.Population, n int, dropOut float64) ([]survival.Subject, [][]float64, error) {
	cases, rows := make([]registry.Case, n), make([][]float64, n)
	for i := range cases {
		class, _ := slices.BinarySearch([]float64{0.25, 0.6}, p.Rand.Float64())
		edges := []float64{30, 65, 75, 80}[class:]
		c := p.Patient(edges[0]+(edges[1]-edges[0])*p.Rand.Float64(), 3)
		rows[i] = []float64{c.Age() - 70, indicator(c.Sex == registry.Male), survival.Years(int(c.Diagnosis - registry.NewDate(2000, 1, 1)))}
		testcohort.End(&c, min(followUpYears, p.Rand.ExpFloat64()/dropOut), false)
		if err := dieBySubdistribution(p, &c, math.Exp(floats.Dot(trueEffects, rows[i]))); err != nil {
			return nil, nil, err
		}
		cases[i] = c
	}
	subjects, err := p.Subjects(cases)
	return subjects, rows, err
}

// dieBySubdistribution draws a death such that the crude probability of dying of cancer is
// 1 − (1 + (ρt)^κ/α)^(−α·risk), a generalised Weibull, while the living die at the life table's rates.
func dieBySubdistribution(p *testcohort.Population, c *registry.Case, risk float64) error {
	ofCancer := func(years float64) float64 { return 1 - math.Pow(1+math.Pow(rho*years, kappa)/tail, -tail*risk) }
	u := p.Rand.Float64()
	if u < ofCancer(followUpYears) {
		testcohort.End(c, math.Pow(tail*(math.Pow(1-u, -1/(tail*risk))-1), 1.0/kappa)/rho, true)
		return nil
	}
	grid, err := p.Table.For(c)
	if err != nil {
		return err
	}
	const step = 61 // days, over which the share alive is taken at its middle
	u -= ofCancer(followUpYears)
	ofOther := 0.0
	return grid.Spans(c.Birth, c.Diagnosis+1, c.Exit, func(first, last registry.Date, rate float64) {
		for ; first <= last && ofOther <= u; first += step {
			from, length := survival.Years(int(first-1-c.Diagnosis)), survival.Years(int(min(step, last-first+1)))
			dying := (1 - ofCancer(from+length/2) - ofOther) * rate * length / (1 + rate*length/2)
			if ofOther+dying > u {
				testcohort.End(c, from+length*(u-ofOther)/dying, true)
			}
			ofOther += dying
		}
	})
}
