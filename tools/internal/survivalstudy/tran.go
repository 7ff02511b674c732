package survivalstudy

import (
	"fmt"
	"math"
	"slices"

	"monitord/internal/stats/survival"
	"monitord/internal/testutil/testcohort"
	"monitord/registry"
)

// Heterogeneous repeats Tran's study of a cohort whose excess hazard, 0.0025·exp(0.05·age + 0.25·female), rises
// with age as the population's does. It summarises Pohar-Perme and Ederer II against true net survival.
func Heterogeneous(p *testcohort.Population, n, replicates int, days []int) (poharPerme, ederer2 []*Summary, err error) {
	return compareWithTruth(p, func() (registry.Case, float64) {
		c := p.Patient(min(70+10*p.Rand.NormFloat64(), 110), 0)
		return c, 0.0025 * math.Exp(0.05*c.Age()+0.25*indicator(c.Sex == registry.Female))
	}, n, replicates, days)
}

// compareWithTruth takes a function that draws a patient with a constant excess hazard.
func compareWithTruth(p *testcohort.Population, draw func() (registry.Case, float64), n, replicates int, days []int) (poharPerme, ederer2 []*Summary, err error) {
	summaries := map[survival.Method][]*Summary{}
	for _, method := range []survival.Method{survival.PoharPerme, survival.Ederer2} {
		for _, day := range days {
			summaries[method] = append(summaries[method], &Summary{Name: fmt.Sprintf("%s, day %d", method, day)})
		}
	}
	for range replicates {
		subjects, truth, err := heterogeneousCohort(p, draw, n, days)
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
					byDay[j].addValue(curve[day].Limited().Value())
				}
			}
		}
	}
	return summaries[survival.PoharPerme], summaries[survival.Ederer2], nil
}

// heterogeneousCohort also returns its net survival on the days: the mean of each patient's own.
func heterogeneousCohort(p *testcohort.Population, draw func() (registry.Case, float64), n int, days []int) ([]survival.Subject, []float64, error) {
	cases, truth := make([]registry.Case, n), make([]float64, len(days))
	for i := range cases {
		c, excess := draw()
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

// InformativeCensoring repeats Tran's study in which the excess hazard, scale·exp(0.05·age + 0.25·female + trend·years), changes with
// the year of diagnosis, 2000 to 2010, while all follow-up ends in 2021. It summarises Pohar-Perme and Ederer II on day 5479, at 15 years.
func InformativeCensoring(p *testcohort.Population, n, replicates int, scale, trend float64) (poharPerme, ederer2 *Summary, err error) {
	draw := func() (registry.Case, float64) {
		years := p.Rand.IntN(11)
		c, shift := p.Patient(min(70+10*p.Rand.NormFloat64(), 110), 0), registry.NewDate(2000+years, 1, 1)-registry.NewDate(2000, 1, 1)
		c.Birth, c.Diagnosis, c.Exit = c.Birth+shift, c.Diagnosis+shift, registry.NewDate(2021, 1, 1)
		return c, scale * math.Exp(0.05*c.Age()+0.25*indicator(c.Sex == registry.Female)+trend*float64(years))
	}
	byPoharPerme, byEderer2, err := compareWithTruth(p, draw, n, replicates, []int{5479})
	if err != nil {
		return nil, nil, err
	}
	for _, s := range slices.Concat(byPoharPerme, byEderer2) {
		s.Name = fmt.Sprintf("scale %g, trend %g: %s", scale, trend, s.Name)
	}
	return byPoharPerme[0], byEderer2[0], nil
}
