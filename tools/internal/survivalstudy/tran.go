package survivalstudy

import (
	"fmt"
	"math"

	"monitord/internal/stats/survival"
	"monitord/internal/testutil/testcohort"
	"monitord/registry"
)

// Heterogeneous repeats Tran's study of a cohort whose excess hazard, 0.0025·exp(0.05·age + 0.25·female), rises
// with age as the population's does. It summarises Pohar-Perme and Ederer II against true net survival.
func Heterogeneous(p *testcohort.Population, n, replicates int, days []int) (poharPerme, ederer2 []*Summary, err error) {
	summaries := map[survival.Method][]*Summary{}
	for _, method := range []survival.Method{survival.PoharPerme, survival.Ederer2} {
		for _, day := range days {
			summaries[method] = append(summaries[method], &Summary{Name: fmt.Sprintf("%s, day %d", method, day)})
		}
	}
	for range replicates {
		subjects, truth, err := heterogeneousCohort(p, n, days)
		if err != nil {
			return nil, nil, err
		}
		for method, byDay := range summaries {
			curve, err := survival.Estimator{Method: method, Window: survival.Always}.Curve(subjects, days[len(days)-1])
			if err != nil {
				return nil, nil, err
			}
			for j, day := range days {
				if byDay[j].Truth += truth[j] / float64(replicates); day < len(curve) {
					byDay[j].add(curve[day].Estimate, curve[day].SE)
				}
			}
		}
	}
	return summaries[survival.PoharPerme], summaries[survival.Ederer2], nil
}

// heterogeneousCohort also returns its net survival on the days: the mean of each patient's own.
func heterogeneousCohort(p *testcohort.Population, n int, days []int) ([]survival.Subject, []float64, error) {
	cases, truth := make([]registry.Case, n), make([]float64, len(days))
	for i := range cases {
		c := p.Patient(min(70+10*p.Rand.NormFloat64(), 110), 0)
		excess := 0.0025 * math.Exp(0.05*c.Age()+0.25*indicator(c.Sex == registry.Female))
		testcohort.End(&c, min(21, p.Rand.ExpFloat64()/0.001), false)
		testcohort.End(&c, p.Rand.ExpFloat64()/excess, true)
		if err := p.DieOfOtherCauses(&c); err != nil {
			return nil, nil, err
		}
		for j, day := range days {
			truth[j] += math.Exp(-excess*survival.Years(day)) / float64(n)
		}
		cases[i] = c
	}
	subjects, err := p.Subjects(cases)
	return subjects, truth, err
}
