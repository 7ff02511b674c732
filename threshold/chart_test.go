package threshold

import (
	"fmt"
	"slices"
	"testing"

	"monitord/baseline"
	"monitord/cusum"
	"monitord/internal/testutil/testenv"
	"monitord/lifetable"
	"monitord/registry"
)

// cases returns a run as a registry would hold it.
func (c *cohort) cases(sc Scenario) []registry.Case {
	var cases []registry.Case
	for _, a := range c.arrivals {
		one := sc.Mix[a.member]
		shift := sc.Start + registry.Date(a.day) - one.Diagnosis
		one.Diagnosis, one.Birth, one.Exit = one.Diagnosis+shift, one.Birth+shift, registry.Forever
		cases = append(cases, one)
	}
	for i, e := range slices.Concat(c.deaths, c.lost) {
		one := &cases[e.arrival]
		one.Exit, one.Dead = one.Diagnosis+registry.Date(e.stay), i < len(c.deaths)
	}
	return cases
}

func ledgerOf(t *testing.T, sc Scenario, cases []registry.Case) *cusum.View {
	var alternatives []cusum.Alternative
	for _, c := range sc.Charts {
		alternatives = append(alternatives, c.Alternative)
	}
	layout := cusum.NewLayout(sc.Start, alternatives...)
	ledger := cusum.NewLedger(layout)
	var entries cusum.Entries
	for _, c := range cases {
		population := 0.0
		if c.Dead {
			population = testenv.Must(testenv.Must(sc.Table.For(&c)).On(c.Birth, c.Exit))
		}
		if err := entries.Set(layout, &c, hazardOf(sc.Model, &c), population); err != nil {
			t.Fatal(err)
		}
		ledger.Add(&entries)
	}
	return ledger.View()
}

// The simulation's shortcuts must give the very chart that package cusum draws of the same patients.
func TestChartsAreThoseOfTheLedger(t *testing.T) {
	for name, m := range map[string]*baseline.Model{"proportional": model(proportional), "by band": nonProportional()} {
		for _, horizon := range []float64{0.5, 3} { // shorter and longer than the follow-up
			for _, rate := range []float64{2, 40, 700} { // sparse and dense
				t.Run(fmt.Sprint(name, horizon, rate), func(t *testing.T) {
					sc := scenario()
					sc.Model, sc.Horizon = m, horizon
					compareWithLedger(t, sc, rate)
					sc.Table = lifetable.None()
					compareWithLedger(t, sc, rate)
				})
			}
		}
	}
}

func compareWithLedger(t *testing.T, sc Scenario, rate float64) {
	sc.Charts = nil
	for _, a := range []cusum.Alternative{{Rho: 1.25}, {Rho: 0.5}, {Add: 0.05}, {Add: -0.1}, {Accelerate: 1.3}, {Accelerate: 0.6}} {
		sc.Charts = append(sc.Charts, Chart{Alternative: a, HeadStart: 0.5})
	}
	p := testenv.Must(New(sc)).newWorker(nil)
	limit := cusum.Limit{From: sc.Start, Warning: 1.2, Alarm: 2}
	for run := range 3 {
		p.draw(&Runs{CasesPerYear: rate, Seed: 7}, run)
		p.fillTracks()
		view := ledgerOf(t, sc, p.cases(sc))
		for i := range p.charts {
			walk := func(headStart float64) (highest float64, alarm int) {
				alarm = never
				for point := range view.Points(i, cusum.Rules{Limits: cusum.Limits{limit}, HeadStart: headStart}, sc.Start+registry.Date(p.days-1)) {
					if highest = max(highest, point.Value); alarm == never && highest > limit.Alarm {
						alarm = int(point.Date - sc.Start)
					}
				}
				return highest, alarm
			}
			c := &p.charts[i]
			p.fillJumps(c)
			want, _ := walk(0)
			testenv.Near(t, fmt.Sprintf("the peak of %+v", c.Alternative), p.peak(c), want, 2e-6)
			want, wantDay := walk(0.5)
			testenv.Near(t, fmt.Sprintf("with a head start, the peak of %+v", c.Alternative), max(p.peak(c), 1+p.rise(c)), want, 2e-6)
			if c.Accelerate == 0 {
				p.fillTurns()
				peak, rise := p.sparseMaxima(c)
				testenv.Near(t, fmt.Sprintf("on the days of deaths alone, the peak of %+v", c.Alternative), peak, p.peak(c), 2e-6)
				testenv.Near(t, fmt.Sprintf("on the days of deaths alone, the rise of %+v", c.Alternative), rise, p.rise(c), 2e-6)
			}
			if _, day := p.crossings(c, limit); day != wantDay {
				t.Errorf("%+v crosses on day %d, want %d", c.Alternative, day, wantDay)
			}
		}
	}
}
