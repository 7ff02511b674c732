package dependence

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"monitord/internal/stats/copula"
	"monitord/internal/stats/estimate"
	"monitord/internal/stats/estimate/estimatetest"
	"monitord/internal/testutil/testenv"
	"monitord/lifetable"
	"monitord/registry"
)

func lifeTable(rate func(age int) float64) *lifetable.Table {
	text := "year,age,sex,rate\n"
	for age := range 106 {
		text += fmt.Sprintf("2000,%[1]d,male,%[2]g\n2000,%[1]d,female,%[2]g\n", age, rate(age))
	}
	return testenv.Must(lifetable.Read(strings.NewReader(text), "table.csv", lifetable.Options{}))
}

func flat(rate float64) *lifetable.Table { return lifeTable(func(int) float64 { return rate }) }

func rising() *lifetable.Table {
	return lifeTable(func(age int) float64 { return 0.02 * math.Exp2(float64(age-70)/7) })
}

func caseOf(age float64, days int, dead bool) registry.Case {
	diagnosis := registry.NewDate(2000, 1, 1)
	return registry.Case{
		Sex: registry.Male, Birth: diagnosis - registry.Date(age*registry.DaysPerYear),
		Diagnosis: diagnosis, Exit: diagnosis + registry.Date(days), Dead: dead,
	}
}

// cohort dies at 0.3 a year, and is censored on a day drawn by end.
func cohort(n int, end func(*rand.Rand) int) []registry.Case {
	r := rand.New(rand.NewPCG(1, 1))
	cases := make([]registry.Case, n)
	for i := range cases {
		death, censored := int(r.ExpFloat64()/0.3*registry.DaysPerYear), end(r)
		cases[i] = caseOf(30+60*r.Float64(), min(death, censored), death <= censored)
	}
	return cases
}

func uniformEnd(r *rand.Rand) int { return r.IntN(4000) }

func TestOnePopulationCurveGivesAdatorwovorsEquation(t *testing.T) {
	// Kaplan–Meier at day 400 is 4/5·2/3: the patient censored on day 100 outlives that day's death.
	cases := []registry.Case{caseOf(70, 100, true), caseOf(70, 100, false), caseOf(70, 400, true), caseOf(70, 400, false), caseOf(70, 900, false)}
	e := testenv.Must(NewNonparametric(cases, flat(0.2), []int{0, 400, 901}))
	for _, family := range []copula.Family{copula.Clayton, copula.Gumbel, copula.SurvivalClayton} {
		for _, tau := range []float64{0, 0.25, 0.75, copula.MaxTau} {
			c := testenv.Must(copula.New(family, tau))
			net := e.Estimates([]copula.Copula{c})[0]
			testenv.Near(t, "day 0", net[0], 1, 1e-12)
			testenv.Near(t, fmt.Sprint(family, tau), c.At(-math.Log(net[1]), 0.2*400/registry.DaysPerYear).Survival, 8./15, 1e-4)
			if !math.IsNaN(net[2]) {
				t.Errorf("got %g beyond follow-up", net[2])
			}
		}
	}
}

func TestNodesKeepTheEquationOfEveryPatient(t *testing.T) {
	const day = 1500
	cases, table := cohort(500, func(*rand.Rand) int { return day }), rising()
	e := testenv.Must(NewNonparametric(cases, table, []int{day}))
	for _, tau := range []float64{0.25, 0.75, copula.MaxTau} {
		c := testenv.Must(copula.New(copula.Clayton, tau))
		net, sum := e.Estimates([]copula.Copula{c})[0][0], 0.0
		for _, p := range testenv.Must(patientsOf(cases, table)) {
			if p.survives(day) {
				sum += 1 / c.At(-math.Log(net), testenv.Must(p.populationHazard(0, day))).Survival
			}
		}
		testenv.Near(t, "mean of 1/K", sum/float64(len(cases)), 1, 2e-4)
	}
}

func TestOutlivingTheLifeTable(t *testing.T) {
	cases, table := cohort(500, uniformEnd), flat(0.6)
	c := testenv.Must(copula.New(copula.Gumbel, 0.5))
	testenv.Near(t, "net survival", testenv.Must(NewNonparametric(cases, table, []int{1000})).Estimates([]copula.Copula{c})[0][0], 1, 0)
	model := testenv.Must(NewWeibull(t.Context(), cases, table, testenv.Must(estimate.Standardize(nil, make([][]float64, len(cases))))))
	if fit, err := model.Fit(t.Context(), c); !errors.Is(err, estimate.ErrNoConvergence) && fit.Survival(1000).Estimate < 0.95 {
		t.Errorf("Weibull net survival %+v", fit.Survival(1000))
	}
}

func TestBootstrapFollowsItsSeed(t *testing.T) {
	e := testenv.Must(NewNonparametric(cohort(300, uniformEnd), rising(), []int{1000}))
	run := func(seed uint64) [][]estimate.Value {
		return testenv.Must(e.Intervals(t.Context(), []copula.Copula{testenv.Must(copula.New(copula.Gumbel, 0.5))}, Bootstrap{Resamples: 50, Seed: seed}))
	}
	if !reflect.DeepEqual(run(1), run(1)) || reflect.DeepEqual(run(1), run(2)) {
		t.Errorf("seed 1 gives %v and %v, seed 2 %v", run(1), run(1), run(2))
	}
}

func ages(cases []registry.Case) *estimate.Design {
	rows := make([][]float64, len(cases))
	for i := range cases {
		rows[i] = []float64{cases[i].Age()}
	}
	return testenv.Must(estimate.Standardize([]string{"age"}, rows))
}

func TestWeibullDerivatives(t *testing.T) {
	cases := append(cohort(100, uniformEnd), caseOf(60, 0, true), caseOf(60, 0, false))
	model := testenv.Must(NewWeibull(t.Context(), cases, rising(), ages(cases)))
	for _, family := range []copula.Family{copula.Clayton, copula.Gumbel} {
		estimatetest.CheckDerivatives(t, model.likelihood(testenv.Must(copula.New(family, 0.5))), []float64{0.2, -1.5, 0.3})
	}
}

func TestWeibullFindsAnExponentialExcess(t *testing.T) {
	cases := cohort(4000, uniformEnd)
	fit := testenv.Must(testenv.Must(NewWeibull(t.Context(), cases, flat(0.1), ages(cases))).Fit(t.Context(), copula.Copula{}))
	for _, check := range []struct {
		what  string
		got   estimate.Value
		truth float64
	}{
		{"shape", fit.Shape(), 1}, {"intercept", fit.Intercept(), math.Log(5)},
		{"age", fit.Coefficient(0), 0}, {"survival", fit.Survival(1461), math.Exp(-0.8)},
	} {
		testenv.Near(t, check.what, check.got.Estimate, check.truth, min(0.3, 3*check.got.SE))
	}
}

func BenchmarkDependence(b *testing.B) {
	cases, table := cohort(100000, uniformEnd), rising()
	var copulas []copula.Copula
	for _, tau := range []float64{0, 0.25, 0.5, 0.75} {
		copulas = append(copulas, testenv.Must(copula.New(copula.Clayton, tau)))
	}
	b.Run("nonparametric", func(b *testing.B) {
		for b.Loop() {
			testenv.Must(testenv.Must(NewNonparametric(cases, table, []int{365, 1095, 1826, 3652})).Intervals(b.Context(), copulas, Bootstrap{Resamples: 500}))
		}
	})
	b.Run("weibull", func(b *testing.B) {
		for b.Loop() {
			model := testenv.Must(NewWeibull(b.Context(), cases, table, ages(cases)))
			for _, c := range copulas {
				testenv.Must(model.Fit(b.Context(), c))
			}
		}
	})
}
