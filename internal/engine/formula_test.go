package engine_test

import (
	"math"
	"slices"
	"testing"

	"monitord/internal/command/demo/synth"
	"monitord/internal/testutil/workload"
	"monitord/registry"
)

// The chart's formula is evaluated afresh for each day and case, with no ledger.
func TestChartsFollowTheFormula(t *testing.T) {
	cfg, err := workload.Setup{Charts: "[{name: worse, rho: 1.5, limit: 4}]"}.Write(t.TempDir())
	must(t, err)
	world := workload.Registry(2, 400)
	s, err := workload.Replay(t.Context(), cfg, workload.Events(world, 1), workload.Last)
	must(t, err)
	table, err := cfg.Monitors[0].LoadLifeTable()
	must(t, err)
	model, err := cfg.Monitors[0].Model(t.Context(), table, nil)
	must(t, err)

	days := int(workload.Last - workload.Start + 1)
	jumps, excess, population, deaths := make([]float64, days), make([]float64, days), make([]float64, days), make([]int, days)
	for c := range world.Cases(1) {
		if c.Diagnosis < workload.Start || c.Value("hospital") != "h0" {
			continue
		}
		rates, err := model.Rates(&c, nil)
		must(t, err)
		grid, err := table.For(&c)
		must(t, err)
		years := func(day registry.Date) float64 {
			return min(float64(min(day, c.Exit)-c.Diagnosis)/365.25, synth.FollowUp)
		}
		for day := c.Diagnosis; day <= min(c.Exit, workload.Last); day++ {
			i, from, to := day-workload.Start, max(0, years(day-1)), years(day)
			other, err := grid.Rate(int(float64(day-c.Birth)/365.25), day.Year())
			must(t, err)
			population[i] += other * (to - from)
			for band, rate := range rates {
				excess[i] += rate * max(0, min(to, model.Bands[band+1])-max(from, model.Bands[band]))
			}
			if at := float64(day-c.Diagnosis) / 365.25; c.Dead && day == c.Exit && at <= synth.FollowUp {
				band, _ := slices.BinarySearch(model.Bands[1:], at)
				jumps[i] += math.Log((other + 1.5*rates[band]) / (other + rates[band]))
				deaths[i]++
			}
		}
	}
	var value, sumExcess, sumPopulation float64
	var sumDeaths int
	series := s.Monitors[0].Unit("h0").Charts[0].Series()
	for i, p := range series {
		value = max(0, value+jumps[i]-0.5*excess[i])
		sumExcess, sumPopulation, sumDeaths = sumExcess+excess[i], sumPopulation+population[i], sumDeaths+deaths[i]
		if math.Abs(p.Value-value)+math.Abs(p.ExpectedExcess-sumExcess)+math.Abs(p.PopulationDeaths-sumPopulation) > 1e-7 || p.Deaths != sumDeaths {
			t.Fatalf("%+v, want value %v, %d deaths, %v and %v expected", p, value, sumDeaths, sumExcess, sumPopulation)
		}
	}
	if len(series) != days || sumDeaths < 30 {
		t.Errorf("%d days of %d, with %d deaths", len(series), days, sumDeaths)
	}
}
