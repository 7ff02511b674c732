package testsnapshot

import (
	"encoding/json"

	"monitord/cusum"
	"monitord/internal/engine/snapshot"
	"monitord/internal/monitor"
	"monitord/internal/monitor/peers"
	"monitord/registry"
)

// Compared is New under renewal, with yearly limits. Each hospital has "worse" and "better" against own,
// at 1.5 times the model, and "outlier" against peers, at 1.25 times. τ is 0.1, and the standings are
//
//	Script   1.2 (crude 1.8)
//	Formula  1   (crude 1)
//	Quoted   0.8 (crude 0.6)
//
// each with an interval from 0.1 below to 0.1 above, and the information 25. The model of 2021 is pinned, and that of 2022 failed.
func Compared() *snapshot.Snapshot {
	s := New()
	m := s.Monitors[0]
	m.Renews, m.Model, m.ModelDigest = true, json.RawMessage(`{"method":"em"}`), "d2"
	for year := 2021; year <= 2022; year++ {
		since := registry.NewDate(year, 1, 1)
		m.Baselines = append(m.Baselines, snapshot.Baseline{Since: since, From: registry.NewDate(year-5, 1, 1), To: since - 1, Digest: m.ModelDigest, Model: m.Model})
	}
	m.Baselines[1].Pinned, m.Baselines[2].Failure, m.Baselines[2].Warnings = true, "there are no deaths", []string{"a band is empty"}
	m.Comparison = &peers.Nation{Spread: 0.1, Levels: []peers.Level{{From: Start, To: Through, Interval: around(1.25)}}}
	for _, c := range m.Units[0].Charts {
		c.Yearly = true
	}
	for i, u := range m.Units[1:] {
		u.Standing = &peers.Standing{From: Start, Interval: around([]float64{1.2, 1, 0.8}[i]), Crude: []float64{1.8, 1, 0.6}[i], Information: 25, Past: 1.2}
		u.Charts = append(u.Charts, chart("outlier", 2, 0, u.Charts[0].Limits))
		compare(u.Charts[0], monitor.AgainstOwn, 1.5)
		compare(u.Charts[1], monitor.AgainstOwn, 1.5)
		compare(u.Charts[2], monitor.AgainstPeers, 1.25)
	}
	for _, signal := range s.Signals {
		signal.Against, signal.ExpectedExcess = monitor.AgainstOwn, 1.5*signal.ExpectedExcess
	}
	return s
}

func around(ratio float64) peers.Interval {
	return peers.Interval{Ratio: ratio, Lower: ratio - 0.1, Upper: ratio + 0.1}
}

func compare(c *snapshot.Chart, against monitor.Against, factor float64) {
	c.Against, c.Yearly, c.ExpectedExcess = against, true, factor*c.ExpectedExcess
	c.Scale = cusum.Scale{{From: Start, Times: factor, Daily: []float64{1}}}
	points := c.Series()
	for i := range points {
		points[i].ExpectedExcess *= factor
	}
	c.Series = func() []snapshot.Point { return points }
}
