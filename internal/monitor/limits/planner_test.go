package limits

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"testing"

	"monitord/cusum"
	"monitord/internal/monitor"
	"monitord/internal/testutil/testenv"
	"monitord/registry"
	"monitord/threshold"
)

func TestRecalibration(t *testing.T) {
	p := newFixture().hospital("large", 300, "1").hospital("small", 15, "1").planner()
	for _, c := range []struct {
		name, unit string
		volume     Volume
		through    registry.Date
		want       map[int]float64 // cases a year, by the year of the step
	}{
		{"steady", "large", yearly(100, 149, 68), newYear(2019), map[int]float64{2015: 100}},
		{"merged", "large", yearly(100, 256, 300), newYear(2019), map[int]float64{2015: 100, 2017: 256}},
		{"and split again", "large", yearly(256, 64), newYear(2019), map[int]float64{2015: 100, 2016: 256, 2017: 64}},
		{"settled to the last day", "large", yearly(256), newYear(2016) - 1, map[int]float64{2015: 100, 2016: 256}},
		{"not yet settled", "large", yearly(256), newYear(2016) - 2, map[int]float64{2015: 100}},
		{"closed", "large", yearly(0, 0), newYear(2019), map[int]float64{2015: 100}},
		{"doubled by chance", "small", yearly(11, 1), newYear(2019), map[int]float64{2015: 5}},
		{"new in July", "new", Volume{First: registry.NewDate(2016, 7, 2), ByYear: map[int]int{2016: 32}}, newYear(2019), map[int]float64{2015: 0, 2017: 64}},
		{"one stray case", "new", yearly(1), newYear(2019), map[int]float64{2015: 0, 2016: minCasesPerYear}},
	} {
		got := map[int]float64{}
		for _, step := range p.assumptions(p.basis.Units[c.unit], c.volume, c.through) {
			got[step.from.Year()] = math.Round(step.casesPerYear)
		}
		if !reflect.DeepEqual(got, c.want) {
			t.Errorf("%s: got %v, want %v", c.name, got, c.want)
		}
	}
}

func TestEveryUnitGetsALimit(t *testing.T) {
	f := newFixture().hospital("early", 300, "1").hospital("late", 300, "3").hospital("small 1", 20, "1").hospital("small 3", 20, "3").hospital("tiny", 1, "1")
	f.monitor.Charts = append([]monitor.Chart{{Name: "fixed", Alternative: cusum.Alternative{Rho: 2}, Limit: 3}}, f.monitor.Charts...)
	plan := f.plan(t, map[string]Volume{"new": yearly(20), "newest": {First: newYear(2016)}}, newYear(2016))
	for unit, charts := range plan {
		if l := charts["worse"].Limits.On(start); !(l.Warning > 0 && l.Alarm >= l.Warning) {
			t.Errorf("%s has the limits %+v", unit, charts["worse"])
		}
		if got := charts["fixed"].Limits; !reflect.DeepEqual(got, cusum.Limits{{From: start, Alarm: 3}}) {
			t.Errorf("%s has the fixed limits %+v", unit, got)
		}
	}
	on := func(unit string, day registry.Date) float64 { return plan[unit]["worse"].Limits.On(day).Warning }
	for claim, holds := range map[string]bool{
		"all eight units have limits":             len(plan) == 8,
		"a sicker mix raises the limit":           on("late", start) > on("early", start)+0.5,
		"small units borrow one mix":              on("small 1", start) == on("small 3", start),
		"a new unit is first held to all":         on("new", start) == on("all", start) && on("newest", newYear(2016)) == on("all", start),
		"and then gets the limit of its own size": on("new", newYear(2016)) < on("all", start)-1,
	} {
		if !holds {
			t.Errorf("not so: %s", claim)
		}
	}
}

func TestReasonsForNoLimit(t *testing.T) {
	if s := newFixture().plan(t, map[string]Volume{"new": yearly(50)}, newYear(2017))["new"]["worse"]; s.NoLimit != noBaseline || s.Limits != nil {
		t.Errorf("with no baseline cases: %+v", s)
	}
	f := newFixture().hospital("north", 3, "1")
	if s := f.plan(t, map[string]Volume{"all": yearly(50)}, newYear(2017))["north"]["worse"]; s.NoLimit != noBaseline || s.Limits != nil {
		t.Errorf("with three baseline cases, and 50 in the first year: %+v", s)
	}
	f.monitor.Threshold.Horizon = 0.01
	if s := f.plan(t, nil, start)["north"]["worse"]; s.NoLimit != tooFew || s.Limits != nil {
		t.Errorf("with four days of a tiny unit: %+v", s)
	}
}

func TestSimulatesOnlyWhatIsNew(t *testing.T) {
	for _, family := range []bool{false, true} {
		f := newFixture().hospital("north", 90, "1").hospital("south", 120, "2")
		f.monitor.Threshold.Family = family
		p, through := f.planner(), newYear(2017)
		if _, ok := p.Known(nil, through); ok {
			t.Error("a plan is known before any simulation")
		}
		first := testenv.Must(p.Plan(t.Context(), nil, through, nil))

		grown := map[string]Volume{"north": yearly(128)}
		var done, total int64
		second := testenv.Must(p.Plan(t.Context(), grown, through, func(d, t int64) { done, total = d, t }))
		if want := int64(500 * (1 + 128 + 50)); done != want || total != want {
			t.Errorf("family %t: the work was %d of %d, want that of one unit, %d", family, done, total, want)
		}
		if second["south"]["worse"].Limits[0] != first["south"]["worse"].Limits[0] || len(second["north"]["worse"].Limits) != 2 {
			t.Errorf("family %t: %+v became %+v", family, first, second)
		}

		restarted, ok := f.planner().Known(map[string]Volume{"north": yearly(130)}, through)
		if !ok || !reflect.DeepEqual(restarted, second) {
			t.Errorf("family %t: after a restart and two late cases the plan is %+v", family, restarted)
		}
		f.cache = &mapCache{}
		if !reflect.DeepEqual(f.plan(t, grown, through), second) {
			t.Errorf("family %t: the plan depends on what was planned before", family)
		}
		f.monitor.Threshold.Alarm = 0.02
		if _, ok := f.planner().Known(grown, through); ok {
			t.Errorf("family %t: limits outlive a change of probability", family)
		}
	}
}

func TestFamilyHoldsOverAllUnits(t *testing.T) {
	f := newFixture()
	for i := range 7 {
		f.hospital(fmt.Sprint(i), 24+i/2*30, "2") // in pairs of one size
	}
	f.monitor.Threshold.Family, f.monitor.Threshold.Runs = true, 5000
	p := f.planner()
	plan := testenv.Must(p.Plan(t.Context(), nil, start, nil))
	quiet := 1.0
	for _, charts := range testenv.Must(p.Power(t.Context(), plan, nil, start, threshold.Change{Alternative: cusum.Alternative{Rho: 1}}, nil)) {
		quiet *= 1 - charts["worse"].Warning.Probability
	}
	if math.Abs(1-quiet-0.05) > 0.013 {
		t.Errorf("the chance of a false warning in any unit is %.3f", 1-quiet)
	}
}

func TestAStoppedPlanStoresNothing(t *testing.T) {
	f := newFixture().hospital("north", 900, "1")
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if _, err := f.planner().Plan(ctx, nil, start, func(int64, int64) { cancel() }); !errors.Is(err, context.Canceled) || f.cache.puts > 0 {
		t.Errorf("it returned %v and stored %d results", err, f.cache.puts)
	}
}

func BenchmarkKnown200Units(b *testing.B) {
	f, volumes := newFixture(), map[string]Volume{}
	f.monitor.Threshold.Runs = 100
	for i := range 200 {
		f.hospital(fmt.Sprint(i), 60, "1")
		volumes[fmt.Sprint(i)] = yearly(20, 25, 31, 12, 20)
	}
	p := f.planner()
	testenv.Must(p.Plan(b.Context(), volumes, newYear(2020), nil))
	for b.Loop() {
		if _, ok := p.Known(volumes, newYear(2020)); !ok {
			b.Fatal("the plan is not known")
		}
	}
}
