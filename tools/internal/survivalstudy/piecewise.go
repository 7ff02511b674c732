package survivalstudy

import (
	"context"
	"fmt"
	"math"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"monitord/baseline"
	"monitord/internal/testutil/testcohort"
	"monitord/registry"
)

// The truth of section 5.2.2 of Tran's thesis: the log excess hazard in each band at age 0, and the effects.
var (
	trueBands      = []float64{0, 1, 2, 3, 4, 5, 10, 15, 21}
	trueLogHazards = []float64{-7, -6.75, -6.5, -6.25, -6, -5.75, -5.5, -5.75}
	trueTerms      = []float64{0.05, 0.1, 0.5}
)

// Piecewise fits baseline models to cohorts of 1,000 whose excess hazard is constant within bands. It summarises the
// effects under the true bands and under EM, and apart from them under Tran's wider bands, which are wrong.
func Piecewise(ctx context.Context, p *testcohort.Population, replicates int) (right, wide []*Summary, err error) {
	covariates := []string{"age", "sex", "treatment"}
	models := []struct {
		name string
		spec baseline.Spec
	}{
		{"piecewise", baseline.Spec{Method: "piecewise", Bands: trueBands}},
		{"poisson", baseline.Spec{Method: "poisson", Bands: trueBands}},
		{"em", baseline.Spec{Method: "em"}},
		{"piecewise with wider bands", baseline.Spec{Method: "piecewise", Bands: []float64{0, 2.5, 5, 7.5, 10, 15, 21}}},
	}
	var summaries []*Summary
	for _, m := range models {
		for j, name := range covariates {
			summaries = append(summaries, &Summary{Name: m.name + ": " + name, Truth: trueTerms[j]})
		}
	}
	for range replicates {
		cases, err := piecewiseCohort(p, 1000)
		if err != nil {
			return nil, nil, err
		}
		for k, m := range models {
			m.spec.Covariates, m.spec.FollowUp = covariates, 21
			fit, err := baseline.Fit(ctx, cases, p.Table, m.spec)
			if err != nil {
				return nil, nil, fmt.Errorf("%s: %w", m.name, err)
			}
			for j, term := range fit.Model.Terms {
				summaries[k*len(covariates)+j].add(term.Estimate, term.SE)
			}
		}
	}
	last := len(summaries) - len(covariates)
	return summaries[:last], summaries[last:], nil
}

func piecewiseCohort(p *testcohort.Population, n int) ([]registry.Case, error) {
	cases := make([]registry.Case, n)
	for i := range cases {
		c, treatment := p.Patient(min(70+10*p.Rand.NormFloat64(), 105), 0), p.Rand.IntN(2)
		c.Attributes = registry.Attributes{{Name: "treatment", Value: strconv.Itoa(treatment)}}
		testcohort.End(&c, min(21.01, p.Rand.ExpFloat64()/0.001), false)
		left := p.Rand.ExpFloat64()
		for band, logHazard := range trueLogHazards {
			rate := math.Exp(logHazard + floats.Dot(trueTerms, []float64{c.Age(), indicator(c.Sex == registry.Male), float64(treatment)}))
			hazard := rate * (trueBands[band+1] - trueBands[band])
			if left < hazard {
				testcohort.End(&c, trueBands[band]+left/rate, true)
				break
			}
			left -= hazard
		}
		if err := p.DieOfOtherCauses(&c); err != nil {
			return nil, err
		}
		cases[i] = c
	}
	return cases, nil
}
