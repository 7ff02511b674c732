package estimate

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"monitord/internal/testutil/testenv"
)

func TestALevelsSupportIsItsOwnPatients(t *testing.T) {
	rows := make([][]float64, 100)
	for i := range rows {
		rows[i] = []float64{float64(min(i/20, 1))}
	}
	d := testenv.Must(Standardize([]string{"x"}, rows))
	terms, points := d.Supports([][]float64{{1}}, func(i int) bool { return i%10 == 0 })
	testenv.Near(t, "patients", terms[0].Patients, 20, 1e-9)
	testenv.Near(t, "marked", terms[0].Marked[0], 2, 1e-9)
	testenv.Near(t, "patients at x = 1", points[0].Patients, 80, 1e-9)
	// A mean of 80 has t = 1.9905 on 79 degrees of freedom, and the divisor 79 in its variance.
	testenv.Near(t, "upper", points[0].Widen(Normal(0, 1)).Upper, 1.9905*math.Sqrt(80./79), 1e-4)
}

func TestCensoringIsGroupedOnlyByWhatItDependsOn(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	rows, exits := make([][]float64, 600), make([]Exit, 600)
	for i := range rows {
		rows[i] = []float64{r.NormFloat64(), float64(i % 3)}
		death, end := int(1000*r.ExpFloat64()), 500*(3-i%3)+r.IntN(500)
		exits[i] = Exit{min(death, end), end < death}
	}
	c := testenv.Must(Standardize([]string{"noise", "period"}, rows)).Censoring(exits)
	if len(c.Groups) != 3 || !slices.Equal(c.Terms, []string{"period"}) || len(c.Unresolved) > 0 {
		t.Fatalf("%d groups by %v, and %v unresolved", len(c.Groups), c.Terms, c.Unresolved)
	}
	for _, group := range c.Groups {
		testenv.Near(t, "followed to the first censoring", c.Followed(group, 500*(3-group[0]%3)), 200, 0)
		testenv.Near(t, "followed past the last", c.Followed(group, 2000), 0, 0)
	}
}
