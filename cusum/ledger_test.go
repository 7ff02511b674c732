package cusum

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"monitord/registry"
)

var start = registry.NewDate(2020, 1, 1)

// day numbers the days from 1 for the start.
func day(n int) registry.Date { return start + registry.Date(n-1) }

const year = registry.DaysPerYear

// handHazard is 0.1 a day on (0, 2] days and 0.04 a day on (2, 4.5] days, where the follow-up ends.
var handHazard = Hazard{Edges: []float64{0, 2 / year, 4.5 / year}, Rates: []float64{0.1 * year, 0.04 * year}}

const handPopulation = 0.02 * year

func entriesOf(t testing.TB, l *Layout, h Hazard, c registry.Case) *Entries {
	t.Helper()
	var e Entries
	if err := e.Set(l, &c, h, handPopulation); err != nil {
		t.Fatal(err)
	}
	if last := e.LastDayAtRisk(); last > c.Diagnosis {
		e.AddPopulation(c.Diagnosis+1, last, handPopulation)
	}
	return &e
}

func assertColumn(t *testing.T, name string, points []Point, of func(Point) float64, want ...float64) {
	t.Helper()
	if len(points) != len(want) {
		t.Fatalf("%d points, want %d", len(points), len(want))
	}
	for i, p := range points {
		if got := of(p); math.Abs(got-want[i]) > 1e-9 {
			t.Errorf("%s on day %d = %.10f, want %.10f", name, i+1, got, want[i])
		}
	}
}

func value(p Point) float64 { return p.Value }

// With ρ = 2 and λP = 0.02 a day, a death scores log(0.22/0.12) in the first band and log(0.10/0.06) in the second.
//
//	day                                          1    2    3    4    5    6    7
//	A  dies on the band's edge, day 3            0   .1   .1†
//	B  diagnosed and dead on day 3: a tie                  0†
//	C  censored on day 4                         0   .1   .1   .04
//	D  dies on day 6, past the cap of 4.5 days   0   .1   .1   .04  .04  .02
//	ΣΔΛE                                         0   .3   .3   .08  .04  .02   0
func TestChartWorkedByHand(t *testing.T) {
	layout := NewLayout(start, Alternative{Rho: 2}, Alternative{Rho: 0.5})
	ledger := NewLedger(layout)
	censored := registry.Case{Diagnosis: day(1), Exit: day(4)}
	for _, c := range []registry.Case{
		{Diagnosis: day(1), Exit: day(3), Dead: true},
		{Diagnosis: day(3), Exit: day(3), Dead: true},
		censored,
		{Diagnosis: day(1), Exit: day(6), Dead: true},
	} {
		ledger.Add(entriesOf(t, layout, handHazard, c))
	}
	before := ledger.View()
	check := func() {
		points := slices.Collect(before.Points(0, Rules{}, day(7)))
		top := 2*math.Log(0.22/0.12) - 0.3
		assertColumn(t, "worse", points, value, 0, 0, top, top-0.08, top-0.12, top-0.14, top-0.14)
		assertColumn(t, "deaths", points, func(p Point) float64 { return float64(p.Deaths) }, 0, 0, 2, 2, 2, 2, 2)
		assertColumn(t, "excess", points, func(p Point) float64 { return p.ExpectedExcess }, 0, 0.3, 0.6, 0.68, 0.72, 0.74, 0.74)
		assertColumn(t, "population", points, func(p Point) float64 { return p.ExpectedPopulation }, 0, 0.06, 0.12, 0.16, 0.18, 0.19, 0.19)
		// Under ρ = ½ the chart gains half of ΣΔΛE, and the two deaths, at log(0.07/0.12) each, take it to zero.
		assertColumn(t, "better", slices.Collect(before.Points(1, Rules{}, day(7))), value, 0, 0.15, 0, 0.04, 0.06, 0.07, 0.07)
	}
	check()

	// A late correction: C died on day 4, three days after diagnosis and so in the second band.
	dead := censored
	dead.Dead = true
	ledger.Remove(entriesOf(t, layout, handHazard, censored))
	ledger.Add(entriesOf(t, layout, handHazard, dead))
	third := 2*math.Log(0.22/0.12) - 0.3
	fourth := third + math.Log(0.10/0.06) - 0.08
	assertColumn(t, "corrected", slices.Collect(ledger.View().Points(0, Rules{}, day(7))), value, 0, 0, third, fourth, fourth-0.04, fourth-0.06, fourth-0.06)
	check() // the earlier view has not changed
}

// One patient, diagnosed on day 1, dies on day 5: ΛE is 0.1, 0.1, 0.04 and 0.04 on days 2 to 5.
func TestOtherAlternativesWorkedByHand(t *testing.T) {
	for name, test := range map[string]struct {
		alternative Alternative
		want        []float64
	}{
		// 0.05 less a day, floored at zero: the chart gains 0.05, 0.05, 0.04, 0.04 and loses log(0.06/0.02).
		"subtract": {Alternative{Add: -0.05 * year}, []float64{0, 0.05, 0.1, 0.14, 0}},
		"add":      {Alternative{Add: 0.01 * year}, []float64{0, 0, 0, 0, math.Log(0.07/0.06) - 0.01}},
		// Twice as fast: 0.2 on day 2, and then 0.08 a day, past the last edge too.
		"accelerate": {Alternative{Accelerate: 2}, []float64{0, 0, 0.1 - 0.08, 0, math.Log(0.10/0.06) - 0.04}},
		// Half as fast: 0.05 a day for four days, so the death is still in the first band.
		"slow down": {Alternative{Accelerate: 0.5}, []float64{0, 0.05, 0.1, 0.09, 0.08 + math.Log(0.07/0.06)}},
	} {
		layout := NewLayout(start, test.alternative)
		ledger := NewLedger(layout)
		ledger.Add(entriesOf(t, layout, handHazard, registry.Case{Diagnosis: day(1), Exit: day(5), Dead: true}))
		assertColumn(t, name, slices.Collect(ledger.View().Points(0, Rules{}, day(5))), value, test.want...)
	}
}

func TestImpossibleHazardIsRefused(t *testing.T) {
	for _, rate := range []float64{math.NaN(), math.Inf(1), -1, 1e9} {
		var e Entries
		c := registry.Case{Diagnosis: start, Exit: registry.Forever}
		if e.Set(NewLayout(start, Alternative{Rho: 2}), &c, Hazard{Edges: []float64{0, 1}, Rates: []float64{rate}}, 0) == nil {
			t.Errorf("a rate of %v was taken", rate)
		}
	}
}

func randomEntries(t testing.TB, random *rand.Rand, layout *Layout) *Entries {
	c := registry.Case{Diagnosis: day(1 + random.IntN(1500)), Dead: random.IntN(2) == 0}
	c.Exit = c.Diagnosis + registry.Date(random.IntN(500))
	return entriesOf(t, layout, Hazard{Edges: []float64{0, 0.25, 1}, Rates: []float64{2 * random.Float64(), random.Float64()}}, c)
}

func TestLedgersAreExactInAnyOrderAndAddUp(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	layout := NewLayout(start, Alternative{Rho: 1.5}, Alternative{Accelerate: 1.2})
	whole, left, right := NewLedger(layout), NewLedger(layout), NewLedger(layout)
	var all []*Entries
	for range 500 {
		all = append(all, randomEntries(t, random, layout))
		whole.Add(all[len(all)-1])
	}
	for _, i := range random.Perm(len(all)) {
		passing := randomEntries(t, random, layout)
		left.Add(passing)
		[]*Ledger{left, right}[i%2].Add(all[i])
		right.Remove(passing)
	}
	left.Merge(right)
	for chart := range 2 {
		want := slices.Collect(whole.View().Points(chart, Rules{}, day(2500)))
		if !slices.Equal(slices.Collect(left.View().Points(chart, Rules{}, day(2500))), want) {
			t.Errorf("chart %d differs", chart)
		}
		if want[2400].Totals != want[2499].Totals || want[2499].Cases != 500 {
			t.Errorf("the totals still move after the last exit: %v, %v", want[2400], want[2499])
		}
	}
}

func TestAChartSeesWhatIsMergedIntoDaysThatItHasPassed(t *testing.T) {
	layout := NewLayout(start, Alternative{Rho: 2})
	ledger, other, chart := NewLedger(layout), NewLedger(layout), NewChart(0)
	chart.Update(ledger.View(), Rules{}, day(900))
	other.Add(entriesOf(t, layout, handHazard, registry.Case{Diagnosis: day(500), Exit: day(500), Dead: true}))
	ledger.Merge(other)
	if !ledger.Changed() {
		t.Error("the ledger has not changed")
	}
	point, _ := chart.Update(ledger.View(), Rules{}, day(900))
	assertColumn(t, "value", []Point{point}, value, math.Log(0.22/0.12))
}

func TestUpdatedChartEqualsAFreshOne(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	layout := NewLayout(start, Alternative{Rho: 0.5})
	ledger, chart := NewLedger(layout), NewChart(0)
	rules := Rules{Limits: Limits{{From: start, Warning: 1, Alarm: 2}}, AfterSignal: Half}
	view, signals := ledger.View(), 0
	for step := range 600 {
		if random.IntN(4) > 0 {
			ledger.Add(randomEntries(t, random, layout))
			view = ledger.View()
		}
		if random.IntN(10) == 0 {
			continue // the chart misses this view
		}
		if step == 300 {
			rules.AfterSignal, rules.Reviews = Continue, []Review{{Date: day(700)}}
		}
		through := day(random.IntN(2000) - 20)
		point, crossings := chart.Update(view, rules, through)
		wantPoint, wantCrossings := NewChart(0).Update(view, rules, through)
		if point != wantPoint || len(crossings)+len(wantCrossings) > 0 && !reflect.DeepEqual(crossings, wantCrossings) {
			t.Fatalf("step %d: %v %v, want %v %v", step, point, crossings, wantPoint, wantCrossings)
		}
		signals += len(crossings)
	}
	if signals == 0 {
		t.Error("no limit was ever crossed")
	}
}
