package threshold

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"monitord/cusum"
	"monitord/internal/testutil/testenv"
	"monitord/lifetable"
)

func TestOneSeedOneAnswer(t *testing.T) {
	sc := scenario()
	sc.Model, sc.EstimationError = withVariance(nonProportional(), 1e-5), true
	sim := testenv.Must(New(sc))
	on := func(cores int, seed uint64) []Maxima {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
		return testenv.Must(sim.Maxima(t.Context(), Runs{CasesPerYear: 50, Count: 700, Seed: seed}))
	}
	if alone := on(1, 1); !reflect.DeepEqual(alone, on(2, 1)) || !reflect.DeepEqual(alone, on(5, 1)) || reflect.DeepEqual(alone, on(1, 2)) {
		t.Error("the maxima must depend on the seed, and not on the cores")
	}
}

func TestStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	done := 0
	_, err := testenv.Must(New(scenario())).Maxima(ctx, Runs{CasesPerYear: 1000, Count: 1e6, Progress: func(runs int) { done += runs; cancel() }})
	if !errors.Is(err, context.Canceled) || done > 100*runtime.GOMAXPROCS(0) {
		t.Errorf("it made %d runs and returned %v", done, err)
	}
}

func TestARunAllocatesNothing(t *testing.T) {
	sc := scenario()
	sc.Model, sc.EstimationError = withVariance(sc.Model, 1e-5), true
	p, runs := testenv.Must(New(sc)).newWorker(nil), Runs{CasesPerYear: 300}
	if n := testing.AllocsPerRun(3, func() { p.draw(&runs, 0); p.fillTracks(); p.fillJumps(&p.charts[0]) }); n > 0 {
		t.Errorf("a run makes %g allocations", n)
	}
}

// exponentialMaxima exceed origin + scale·x with probability exp(−x).
func exponentialMaxima(rng *rand.Rand, runs int, origin, scale float64) Maxima {
	m := Maxima{Peak: make([]float32, runs)}
	for i := range m.Peak {
		m.Peak[i] = float32(origin + scale*rng.ExpFloat64())
	}
	return m
}

func TestQuantilesAndTheirErrors(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var values, errs []float64
	for range 200 {
		warning := Calibrate(rho(2), []Maxima{exponentialMaxima(rng, 2000, 0, 1)}, defaults)[0].Warning
		values, errs = append(values, warning.Value), append(errs, warning.SE)
	}
	se := math.Sqrt(0.95 / 0.05 / 2000)
	testenv.Near(t, "the mean limit", stat.Mean(values, nil), -math.Log(0.05), 0.03)
	testenv.Near(t, "the limits' spread", stat.StdDev(values, nil), se, 0.015)
	testenv.Near(t, "the mean stated error", stat.Mean(errs, nil), se, 0.01)
}

func TestAFamilySharesItsProbability(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var family []Maxima
	for unit := range 8 {
		family = append(family, exponentialMaxima(rng, 20000, float64(unit), 0.3+0.1*float64(unit)))
	}
	quiet := 1.0
	for unit, l := range Calibrate(rho(2), family, defaults) {
		share := math.Exp(-(l.Warning.Value - float64(unit)) / (0.3 + 0.1*float64(unit)))
		testenv.Near(t, "one unit's share", share, 0.05/8, 0.002)
		quiet *= 1 - share
	}
	testenv.Near(t, "the chance of any warning", 1-quiet, 0.05, 0.005)
}

func TestAtoms(t *testing.T) {
	const atom = 0.25
	for _, c := range []struct {
		atAtom         int // of 1,000 runs; the others stay at zero
		warning, alarm float64
	}{{300, 0.2501, 0.2501}, {30, 0.2501, 0.2501}, {5, 0, 0}} {
		m := Maxima{Peak: make([]float32, 1000)}
		for i := range c.atAtom {
			m.Peak[i] = atom
		}
		if got := Calibrate(rho(2), []Maxima{m}, defaults)[0]; got.Warning.Value != c.warning || got.Alarm.Value != c.alarm {
			t.Errorf("with %d runs at the atom: %+v", c.atAtom, got)
		}
	}
}

func TestLimitsHoldInNewRunsWithAHeadStart(t *testing.T) {
	sc := scenario()
	sc.Horizon, sc.Charts = 1, []Chart{rho(1.5), {Alternative: cusum.Alternative{Rho: 1.5}, HeadStart: 0.5}}
	runs := Runs{CasesPerYear: 60, Count: 10000, Seed: 1}
	var limits []cusum.Limit
	for _, l := range limitsOf(t, sc, runs) {
		limits = append(limits, cusum.Limit{Warning: l.Warning.Value, Alarm: l.Alarm.Value})
	}
	if limits[1].Alarm < limits[0].Alarm+0.3 {
		t.Errorf("a head start must raise the limits: %+v", limits)
	}
	runs.Seed = 2
	for _, d := range testenv.Must(testenv.Must(New(sc)).Power(t.Context(), runs, Change{Alternative: cusum.Alternative{Rho: 1}}, limits)) {
		testenv.Near(t, "the chance of a false warning", d.Warning.Probability, 0.05, 0.01)
		testenv.Near(t, "the chance of a false alarm", d.Alarm.Probability, 0.01, 0.0045)
	}
}

func TestDelayCountsFromTheChange(t *testing.T) {
	if got := summarize([]int{never, 400, 50, 110, never, 130}, 100); got.Probability != 4./6 || got.MedianDelay != 30 {
		t.Errorf("got %+v", got)
	}
	if got := summarize([]int{never, 50}, 100); !math.IsNaN(got.MedianDelay) {
		t.Errorf("got %+v", got)
	}
}

func TestBadScenarios(t *testing.T) {
	for want, spoil := range map[string]func(*Scenario){
		"at least one case":  func(sc *Scenario) { sc.Mix = nil },
		"horizon":            func(sc *Scenario) { sc.Horizon = math.NaN() },
		"exactly one":        func(sc *Scenario) { sc.Charts[0].Add = 1 },
		"head start":         func(sc *Scenario) { sc.Charts[0].HeadStart = 1 },
		"cannot score":       func(sc *Scenario) { sc.Mix[0].Attributes = nil },
		"2009":               func(sc *Scenario) { sc.Start -= 365 },
		"one more edge":      func(sc *Scenario) { sc.Loss[0].Hazard.Edges = nil },
		"model and a life t": func(sc *Scenario) { sc.Table = nil },
	} {
		sc := scenario()
		spoil(&sc)
		if _, err := New(sc); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestShortestHorizon(t *testing.T) {
	sc := scenario()
	sc.Horizon, sc.Table = 1.5/365.25, lifetable.None()
	// On its one day a chart has no time at risk, so it rises by log ρ for each death.
	peaks := testenv.Must(testenv.Must(New(sc)).Maxima(t.Context(), Runs{CasesPerYear: 1e5, Count: 50}))[0].Peak
	deaths := 0.0
	for _, peak := range peaks {
		n := float64(peak) / math.Log(1.25)
		testenv.Near(t, "the deaths of a run", n, math.Round(n), 1e-5)
		deaths += n
	}
	if deaths == 0 {
		t.Error("nobody died")
	}
}
