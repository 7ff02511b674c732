package snapshot

import (
	"math"
	"testing"

	"monitord/cusum"
	"monitord/internal/monitor"
	"monitord/registry"
)

var start = registry.NewDate(2005, 1, 1)

// registryOf has 1,000 settled days. Each unit expects size deaths a day from the disease and as many from other
// causes, and over the last 730 days has its ratio times the former.
func registryOf(size float64, chart Chart, ratios ...float64) *Monitor {
	unit := func(name string, size, ratio float64) *Unit {
		points := make([]Point, 1000)
		for i := range points {
			days := float64(i + 1)
			deaths := size * (2*days + (ratio-1)*max(0, days-270))
			points[i] = Point{Date: start + registry.Date(i), Deaths: int(math.Round(deaths)), ExpectedExcess: size * days, PopulationDeaths: size * days}
		}
		return &Unit{Name: name, Charts: []*Chart{&chart}, Series: func() []Point { return points }}
	}
	m, sum := &Monitor{Start: start, CompleteThrough: start + 999, Units: []*Unit{nil}}, 0.0
	for _, ratio := range ratios {
		m.Units, sum = append(m.Units, unit("a hospital", size, ratio)), sum+ratio
	}
	m.Units[0] = unit(AllUnits, size*float64(len(ratios)), sum/float64(len(ratios)))
	return m
}

func TestDrift(t *testing.T) {
	usual := Chart{Against: monitor.AgainstBaseline, Alternative: cusum.Alternative{Rho: 1.25}} // a third of it is 1.077
	large := Chart{Against: monitor.AgainstBaseline, Alternative: cusum.Alternative{Rho: 2}}    // 1.26
	additive := Chart{Against: monitor.AgainstBaseline, Alternative: cusum.Alternative{Add: 0.01}}
	own := Chart{Against: monitor.AgainstOwn, Alternative: usual.Alternative}
	for name, test := range map[string]struct {
		*Monitor
		ratio float64
	}{
		"all fall":                   {registryOf(10, usual, 0.9, 0.9, 0.9), 0.9},
		"all rise":                   {registryOf(10, additive, 1.1, 1.1, 1.1), 1.1},
		"too little to matter":       {registryOf(10, usual, 1.07, 1.07, 1.07), 0},
		"too little for this chart":  {registryOf(10, large, 0.9, 0.9, 0.9), 0},
		"within chance":              {registryOf(0.5, usual, 0.9, 0.9, 0.9), 0}, // 110 of 2,190 is 2.3 deviations
		"one hospital's":             {registryOf(10, usual, 1, 1.5, 1), 0},
		"the only hospital's":        {registryOf(10, usual, 1.5), 0},
		"the charts follow the rest": {registryOf(10, own, 0.9, 0.9, 0.9), 0},
		"no charts":                  {&Monitor{}, 0},
	} {
		drift, misleads := test.Drift()
		if misleads != (test.ratio != 0) || math.Abs(drift.Ratio-test.ratio) > 1e-9 || misleads && drift.From != start+270 {
			t.Errorf("%s: got %+v and %v, want the ratio %v", name, drift, misleads, test.ratio)
		}
	}
}

func TestPastHorizon(t *testing.T) {
	simulated := cusum.Limits{{From: start, Warning: 3, Alarm: 4}}
	for name, test := range map[string]struct {
		chart   Chart
		through registry.Date
		past    bool
	}{
		"simulated":       {Chart{Limits: simulated}, registry.NewDate(2010, 1, 2), true},
		"just five years": {Chart{Limits: simulated}, registry.NewDate(2009, 12, 31), false},
		"yearly":          {Chart{Limits: simulated, Yearly: true}, start + 5000, false},
		"a fixed limit":   {Chart{Limits: cusum.Limits{{From: start, Alarm: 4}}}, start + 5000, false},
	} {
		m := &Monitor{Start: start, CompleteThrough: test.through, Horizon: 5, Units: []*Unit{{Charts: []*Chart{&test.chart}}}}
		if _, past := m.PastHorizon(); past != test.past {
			t.Errorf("%s: got %v", name, past)
		}
	}
}
