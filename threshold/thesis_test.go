package threshold

import (
	"encoding/csv"
	"fmt"
	"os"
	"slices"
	"testing"

	"monitord/cusum"
	"monitord/internal/testutil/testenv"
	"monitord/lifetable"
	"monitord/registry"
)

// thesis is the scenario of Tran's chapter 6.
func thesis(t testing.TB) Scenario {
	t.Helper()
	open := func(name string) *os.File {
		f := testenv.Must(os.Open(testenv.Reference(t, "thesis", name)))
		t.Cleanup(func() { _ = f.Close() })
		return f
	}
	sc := Scenario{
		Model: model(string(testenv.Must(os.ReadFile(testenv.Reference(t, "thesis", "model.json"))))),
		Table: testenv.Must(lifetable.Merge(
			testenv.Must(lifetable.Read(open("NOR.mltper_1x1.txt"), "men", lifetable.Options{})),
			testenv.Must(lifetable.Read(open("NOR.fltper_1x1.txt"), "women", lifetable.Options{})))),
		Start: registry.NewDate(2010, 1, 1), Horizon: 10,
		Charts: []Chart{rho(0.75), rho(1.25), rho(1.5)},
	}
	for _, row := range testenv.Must(csv.NewReader(open("cases.csv")).ReadAll())[1:] {
		sc.Mix = append(sc.Mix, registry.Case{
			Birth: testenv.Must(registry.ParseDate(row[1])), Diagnosis: testenv.Must(registry.ParseDate(row[3])),
			Sex:        map[string]registry.Sex{"female": registry.Female, "male": registry.Male}[row[2]],
			Attributes: registry.Attributes{{Name: "treatment", Value: row[6]}},
		})
	}
	return sc
}

// The expected values and tolerances of both tests are those that come with the
// reference data, from a separate and much longer simulation.
func TestThesisLimits(t *testing.T) {
	if testenv.Race {
		t.Skip("a hundred million patients are too many for the race detector")
	}
	sc := thesis(t)
	for rate, want := range map[float64][]float64{25: {3.07, 2.88, 4.27}, 100: {4.65, 4.42, 5.80}, 1000: {6.98, 6.78, 7.87}} {
		for i, got := range limitsOf(t, sc, Runs{CasesPerYear: rate, Count: 10000, Seed: 1}) {
			t.Logf("%g a year, rho %g: %.3f ± %.3f", rate, sc.Charts[i].Rho, got.Warning.Value, got.Warning.SE)
			testenv.Near(t, fmt.Sprint(rate, " a year, chart ", i), got.Warning.Value, want[i], 0.15)
		}
		for i, maxima := range testenv.Must(testenv.Must(New(sc)).Shortcut(t.Context(), Runs{CasesPerYear: rate, Count: 10000, Seed: 1})) {
			got := Calibrate(sc.Charts[i], []Maxima{maxima}, defaults)[0]
			t.Logf("%g a year, rho %g, in aggregate: %.3f ± %.3f", rate, sc.Charts[i].Rho, got.Warning.Value, got.Warning.SE)
			testenv.Near(t, fmt.Sprint(rate, " a year in aggregate, chart ", i), got.Warning.Value, want[i], 0.15)
		}
	}
}

func TestThesisPower(t *testing.T) {
	if testenv.Race {
		t.Skip("a hundred million patients are too many for the race detector")
	}
	sc := thesis(t)
	runs := Runs{CasesPerYear: 100, Count: 10000, Seed: 1}
	limits := limitsOf(t, sc, runs)
	runs.Count = 4000
	for i, want := range [][]float64{{94.3, 89.2, 17.8}, {88.9, 82.0, 17.0}, {99.9, 99.8, 33.3}} {
		one := sc
		one.Charts = sc.Charts[i : i+1]
		a := one.Charts[0].Alternative
		for j, change := range []Change{{Alternative: a}, {Alternative: a, FromYear: 5}, {Alternative: a, FromYear: 5, NewCasesOnly: true}} {
			got := testenv.Must(testenv.Must(New(one)).Power(t.Context(), runs, change, []cusum.Limit{{Warning: limits[i].Warning.Value}}))
			t.Logf("%+v: %.1f%%", change, 100*got[0].Warning.Probability)
			testenv.Near(t, fmt.Sprintf("%+v", change), 100*got[0].Warning.Probability, want[j], 3)
		}
	}
}

func BenchmarkThesis(b *testing.B) {
	for _, rate := range []float64{10, 100, 1000} {
		for _, uncertain := range []bool{false, true} {
			b.Run(fmt.Sprintf("cases=%g/estimation_error=%t", rate, uncertain), func(b *testing.B) {
				sc := thesis(b)
				sc.Model, sc.EstimationError = withVariance(sc.Model, 1e-6), uncertain
				sc.Mix = slices.Repeat(sc.Mix, max(int(rate)/100, 1))
				sim := testenv.Must(New(sc))
				b.ReportAllocs()
				b.ResetTimer()
				testenv.Must(sim.Maxima(b.Context(), Runs{CasesPerYear: rate, Count: b.N, Seed: 1}))
			})
		}
	}
}
