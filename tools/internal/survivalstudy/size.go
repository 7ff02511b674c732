package survivalstudy

import (
	"fmt"
	"math"

	"monitord/internal/stats/survival"
	"monitord/internal/testutil/testcohort"
	"monitord/registry"
)

// Null is a setting of the test between groups in which all have one excess hazard.
type Null struct {
	// Groups have from Smallest to Largest patients, in equal ratios.
	Groups, Smallest, Largest int
	// Rate is the excess hazard per year. The mean age runs from 68 − AgeGap/2 in the first group to 68 + AgeGap/2 in the last.
	Rate, AgeGap float64
	Day          int
	// Old makes the patients four years older, and follows them all for ten years, so that some weigh very much.
	Old bool
}

// Nulls returns settings from 2 to 25 groups of 8 to 400.
func Nulls() []Null {
	return []Null{
		{2, 8, 8, 0.13, 0, 1826, false}, {2, 8, 300, 0.05, 0, 1826, false}, {2, 30, 30, 0.13, 0, 1826, false}, {2, 50, 50, 0.13, 0, 1826, false}, {2, 300, 300, 0.05, 0, 1826, false},
		{5, 8, 300, 0.05, 0, 1826, false}, {5, 30, 30, 0.05, 30, 1826, false}, {5, 60, 60, 0.13, 0, 1826, false}, {10, 30, 30, 0.13, 0, 3652, false}, {10, 70, 70, 0.13, 0, 1826, false},
		{20, 30, 30, 0.02, 0, 1826, false}, {20, 30, 30, 0.6, 0, 1826, false}, {20, 100, 100, 0.13, 0, 3652, false}, {25, 8, 8, 0.13, 0, 1826, false}, {25, 8, 300, 0.05, 0, 1826, false}, {25, 300, 300, 0.13, 0, 1826, false},
		{5, 100, 100, 0.1, 0, 3652, true}, {2, 300, 300, 0.1, 0, 3652, true}, {5, 400, 400, 0.1, 0, 3652, true},
	}
}

func (n Null) String() string {
	return fmt.Sprintf("%d groups of %d to %d, excess hazard %g, ages %g apart, day %d%s", n.Groups, n.Smallest, n.Largest, n.Rate, n.AgeGap, n.Day, map[bool]string{true: ", old"}[n.Old])
}

// Size returns the share of cohorts in which the test of net survival rejects at 5%, and that in which it pools the variance.
func (n Null) Size(p *testcohort.Population, replicates int) (rejected, pooled float64, err error) {
	groups := make([][]survival.Subject, n.Groups)
	for range replicates {
		for k := range groups {
			if groups[k], err = n.draw(p, float64(k)/float64(n.Groups-1)); err != nil {
				return 0, 0, err
			}
		}
		test := survival.NewLogRank(survival.Estimator{Method: survival.PoharPerme, Window: survival.Always}, n.Groups)
		if err := test.Add(groups, n.Day); err != nil {
			return 0, 0, err
		}
		_, _, pValue := test.Result()
		rejected, pooled = rejected+indicator(pValue < 0.05), pooled+indicator(test.Sparse())
	}
	return rejected / float64(replicates), pooled / float64(replicates), nil
}

// draw returns the group at a place from 0 to 1, diagnosed over eight years and followed for three more.
func (n Null) draw(p *testcohort.Population, place float64) ([]survival.Subject, error) {
	cases := make([]registry.Case, int(math.Round(float64(n.Smallest)*math.Pow(float64(n.Largest)/float64(n.Smallest), place))))
	age, years := 68.0, 8
	if n.Old {
		age, years = 72, 1
	}
	for i := range cases {
		cases[i] = p.Patient(min(max(age+n.AgeGap*(place-0.5)+12*p.Rand.NormFloat64(), 18), 95), years)
		cases[i].Exit = through
		testcohort.End(&cases[i], p.Rand.ExpFloat64()/n.Rate, true)
		if err := p.DieOfOtherCauses(&cases[i]); err != nil {
			return nil, err
		}
	}
	return p.Subjects(cases)
}
