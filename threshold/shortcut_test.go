package threshold

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"monitord/baseline"
	"monitord/cusum"
	"monitord/internal/testutil/testenv"
	"monitord/lifetable"
)

// The fixture has edges inside days, heavy loss, and a life table that triples every other year.
func TestTheCourseIsTheMeanOfTheRuns(t *testing.T) {
	for _, m := range []*baseline.Model{model(proportional), nonProportional()} {
		sc := scenario()
		sc.Model, sc.Charts = m, []Chart{rho(2), {Alternative: cusum.Alternative{Add: -0.1}}, {Alternative: cusum.Alternative{Accelerate: 1.3}}}
		sim, r := testenv.Must(New(sc)), Runs{CasesPerYear: 100_000, Seed: 1}
		w := sim.newWorker(nil)
		w.draw(&r, 0)
		w.fillTracks()
		for i, tally := range sim.tallies() {
			c, patients := &sim.charts[i], float64(len(w.arrivals))
			w.fillJumps(c)
			levels := floats.CumSum(make([]float64, sim.days), w.changes[c.track][:sim.days])
			// Their standard errors are at most 0.3% of the deaths, and of the sum of the jumps' sizes.
			testenv.Near(t, "deaths", tally.whole.deaths/(float64(len(w.deaths))/patients), 1, 0.012)
			size := math.Sqrt(tally.whole.information * tally.whole.deaths)
			testenv.Near(t, fmt.Sprintf("the jumps of %+v", c.Alternative), tally.whole.jump, floats.Sum(w.jumps)/patients, 0.012*size)
			testenv.Near(t, fmt.Sprintf("the drift of %+v", c.Alternative), tally.whole.drift, c.drift*floats.Sum(levels)/patients, 0.006*size)
		}
	}
}

// With no other cause, a hazard λ, and a horizon T far beyond the deaths, a patient's information is j²·E for
// a unit exponential E, and the jumps exceed their expectation by j·(1 − E). So the pull is j, and the square 2j⁴.
func TestPullWhenEveryoneDies(t *testing.T) {
	sc := scenario()
	sc.Model = model(`{"format": 1, "method": "piecewise", "bands": [0, 3], "hazard": [4], "terms": []}`)
	sc.Table, sc.Loss, sc.Horizon = lifetable.None(), nil, 100
	tally, j := testenv.Must(New(sc)).tallies()[0], math.Log(1.25)
	testenv.Near(t, "the pull over j", tally.pull(0)/j, 1, 0.03)
	testenv.Near(t, "the square over j⁴", tally.square/math.Pow(j, 4), 2, 0.06)
}

func TestADistributionKeepsItsMeanAndItsTails(t *testing.T) {
	const rate, draws = 0.01, 2_000_000
	d := newDistribution(quietDays(rate, 2000), tailLevels, func(days float64) part { return part{value: int64(days * dayOne)} })
	rng, sum, beyond := newRandom(1), 0.0, 0.0
	for range draws {
		days := float64(d.resolve(d.first(rng.Uint64()), &rng).value) / dayOne
		sum, beyond = sum+days, beyond+float64(indicator(days >= 900))
	}
	testenv.Near(t, "the mean of the quiet days", sum/draws, 1/math.Expm1(rate), 0.25)
	testenv.Near(t, "the draws of 900 days or more", beyond, draws*math.Exp(-9), 50)
}

func TestSortFrom(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, values := range []func(i int) float64{
		func(int) float64 { return rng.Float64() }, func(int) float64 { return float64(rng.IntN(3)) }, func(i int) float64 { return float64(-i) },
	} {
		for _, from := range []int{0, 2500, 4700, 4999} {
			got := make([]float64, 5000)
			for i := range got {
				got[i] = values(i)
			}
			want := slices.Sorted(slices.Values(got))
			if sortFrom(got, from); !slices.Equal(got[from:], want[from:]) {
				t.Errorf("the values from %d on are not the highest, in order", from)
			}
		}
	}
}

func TestShortcutHasOneAnswerForOneSeed(t *testing.T) {
	for _, variance := range []float64{1e-7, 1e-4} { // without groups, and with them
		sc := scenario()
		sc.Model, sc.EstimationError = withVariance(nonProportional(), variance), true
		sim := testenv.Must(New(sc))
		on := func(cores int, r Runs) []Maxima {
			defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
			r.CasesPerYear, r.Count = 200, 900
			return testenv.Must(sim.Shortcut(t.Context(), r))
		}
		alone := on(1, Runs{Seed: 1})
		if !reflect.DeepEqual(alone, on(5, Runs{Seed: 1})) || reflect.DeepEqual(alone, on(1, Runs{Seed: 2})) || reflect.DeepEqual(alone, on(1, Runs{Seed: 1, Stream: 1})) {
			t.Error("the maxima must depend on the seed and the stream, and not on the cores")
		}
	}
}

// A family may have units of both kinds. Here the baseline's error is nearly all that moves a chart.
func TestShortcutHasTheTrueParametersOfTheSameRun(t *testing.T) {
	sc := scenario()
	sc.Model, sc.EstimationError = withCovariance(sc.Model, func(i, j int) float64 { return 0.2 * float64(indicator(i == j && i > 0)) }), true
	sim, r := testenv.Must(New(sc)), Runs{CasesPerYear: 3000, Count: 200, Seed: 1}
	var peaks [2][]float64
	for i, simulate := range []func(context.Context, Runs) ([]Maxima, error){sim.Shortcut, sim.Maxima} {
		for _, peak := range testenv.Must(simulate(t.Context(), r))[0].Peak {
			peaks[i] = append(peaks[i], float64(peak))
		}
	}
	intercept, slope := stat.LinearRegression(peaks[0], peaks[1], nil, false)
	if c := stat.Correlation(peaks[0], peaks[1], nil); c < 0.97 || math.Abs(slope-1) > 0.05 {
		t.Errorf("the peaks have the correlation %.3f, and the line %.1f + %.3f·x", c, intercept, slope)
	}
}

func TestShortcutAtTheEndsOfItsRange(t *testing.T) {
	sc := scenario()
	sc.Charts = []Chart{rho(1.25), {Alternative: cusum.Alternative{Rho: 0.8}, HeadStart: 0.5}}
	sim := testenv.Must(New(sc))
	if got, err := sim.Shortcut(t.Context(), Runs{CasesPerYear: 1, Count: 10}); got != nil || err != nil {
		t.Errorf("three patients fit a shortcut: %v, %v", got, err)
	}
	// Patient by patient, a run of these is refused.
	for _, m := range testenv.Must(sim.Shortcut(t.Context(), Runs{CasesPerYear: 1e7, Count: 10})) {
		if len(m.Peak) != 10 || slices.Min(m.Peak) < 0 || slices.Max(m.Peak) > 1000 {
			t.Errorf("thirty million patients peak at %v", m.Peak)
		}
	}
	if _, err := sim.Shortcut(t.Context(), Runs{CasesPerYear: 100}); err == nil {
		t.Error("no runs are accepted")
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if _, err := sim.Shortcut(ctx, Runs{CasesPerYear: 1e5, Count: 1e6, Progress: func(int) { cancel() }}); !errors.Is(err, context.Canceled) {
		t.Errorf("once cancelled it returns %v", err)
	}
}
