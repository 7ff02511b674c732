package survival_test

import (
	"slices"
	"testing"

	"monitord/internal/stats/survival"
	"monitord/internal/testutil/testenv"
)

func TestOneHeavySurvivorDoesNotSeparateLikeGroups(t *testing.T) {
	// Half of each n die on one day, and the second group has a survivor of weight w besides. With h = n/(2n + w) and
	// the first group's share h too, its score is n/2 − n·h. Its pooled variance is h·(n·(1 − h)² + (n + w²)·h²).
	for _, c := range []struct {
		n      int
		w      float64
		pooled bool
	}{{1000, 20, false}, {1000, 150, true}, {1000, 40, true}, {200, 14, false}, {42, 6, true}} {
		like := slices.Repeat([]survival.Subject{constant("1e-12", 100, true), constant("1e-12", 200, false)}, c.n/2)
		heavy := like[1]
		heavy.Weight = c.w
		test := survival.NewLogRank(survival.Estimator{Method: survival.PoharPerme, Window: survival.Always}, 2)
		testenv.NoError(t, test.Add([][]survival.Subject{like, append(slices.Clone(like), heavy)}, 200))
		if test.Sparse() != c.pooled {
			t.Errorf("%+v: the choice of variance is the other", c)
		} else if c.pooled {
			n := float64(c.n)
			h := n / (2*n + c.w)
			statistic, _, _ := test.Result()
			testenv.Near(t, "chi-squared", statistic, (n/2-n*h)*(n/2-n*h)/(h*(n*(1-h)*(1-h)+(n+c.w*c.w)*h*h)), 1e-5)
		}
	}
}
