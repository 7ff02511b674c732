package engine

import (
	"monitord/cusum"
	"monitord/internal/engine/snapshot"
	"monitord/internal/monitor"
	"monitord/internal/monitor/book"
	"monitord/internal/monitor/limits"
	"monitord/internal/monitor/passage"
	"monitord/internal/monitor/peers"
	"monitord/registry"
)

// drawing is a monitor's charts, with the dates that they reach.
type drawing struct {
	through, newestFact registry.Date
	units               []*snapshot.Unit
	comparison          *peers.Nation
	deaths              func(chart int) passage.Sample
	// unjudged means that the signals are still those of an earlier drawing.
	unjudged bool
}

// crossings are those of every chart of a monitor, with the name to show for each unit.
type crossings struct {
	byChart map[chartKey][]cusum.Crossing
	scales  map[chartKey]cusum.Scale
	names   map[string]string
	// unknown holds the charts whose limits are still missing.
	unknown map[string]bool
}

// draw brings the charts up to date. It returns their crossings, or nil while there are no charts.
func (e *Engine) draw(m *liveMonitor) *crossings {
	switch {
	case !e.input.caughtUp() && m.drawn.units != nil: // half a backlog is not worth the time of drawing it
		return nil
	case !e.input.whole() && m.drawn.units != nil && m.Compares(): // nor is half a load, where each change moves every unit
		return nil
	case m.wantsRenewal(): // the ledgers are under other models than the date calls for
		return nil
	case m.book.Models == nil, m.book.Failure() != "":
		m.drawn = drawing{through: m.through}
		return nil
	}
	units := m.book.Units()
	e.plan(m, units)
	if !m.limits.current && m.ValuesNeedLimits() && m.through >= m.Start {
		return nil
	}
	found := &crossings{byChart: map[chartKey][]cusum.Crossing{}, scales: map[chartKey]cusum.Scale{}, names: map[string]string{}, unknown: map[string]bool{}}
	m.drawn = drawing{through: m.through, newestFact: units[0].Last, deaths: m.book.Deaths()}
	compared := make([]peers.Unit, len(units))
	if result := m.book.Compare(units, m.through); result != nil {
		compared, m.drawn.comparison = result.Units, &result.Nation
	}
	for i, u := range units {
		found.names[u.Key] = u.Name
		m.drawn.units = append(m.drawn.units, m.drawUnit(u, len(units), &compared[i], found))
	}
	for _, chart := range m.Charts {
		found.unknown[chart.Name] = m.Simulated(chart) && !m.limits.current
	}
	return found
}

func (m *liveMonitor) drawUnit(u *book.Unit, among int, compared *peers.Unit, found *crossings) *snapshot.Unit {
	view, through, end := u.View, m.through, max(m.through, m.drawn.newestFact)
	deaths := m.drawn.deaths
	if u.Charts == nil {
		u.Totals = cusum.NewChart(0)
		for i := range m.Charts {
			u.Charts = append(u.Charts, cusum.NewChart(i))
		}
	}
	out := &snapshot.Unit{Name: u.Name, Standing: compared.Standing, Series: func() []snapshot.Point { return series(view, 0, cusum.Rules{}, through, end) }}
	var totals *cusum.Point // against the model alone
	for i := range m.Charts {
		chart := &m.Charts[i]
		against, charted := chart.Against.In(u.Key)
		if !charted {
			continue
		}
		key, schedule := chartKey{u.Key, chart.Name}, m.limits.plan[u.Key][chart.Name]
		if chart.Limit > 0 {
			schedule = limits.Fixed(m.Monitor, chart)
		} else if m.Yearly(*chart) {
			schedule = compared.Schedules[i]
		}
		rules := cusum.Rules{Limits: schedule.Limits, HeadStart: chart.HeadStart, AfterSignal: cusum.AfterSignal(chart.AfterSignal), Scale: compared.Scale(against)}
		rules.Reviews = m.reviewRules(key)
		point, crossed := u.Charts[i].Update(view, rules, through)
		if len(rules.Scale) == 0 {
			totals = &point
		}
		if len(crossed) > 0 {
			found.byChart[key], found.scales[key] = crossed, rules.Scale
		}
		var byChance monitor.ByChance
		if point.ExpectedExcess > 0 && m.Yearly(*chart) {
			byChance = compared.ByChance[i]
		} else if point.ExpectedExcess > 0 {
			byChance = m.ByChanceOf(*chart, schedule.Limits, among, through)
		}
		out.Charts = append(out.Charts, &snapshot.Chart{
			Name: chart.Name, Alternative: chart.Alternative, Against: against, Scale: rules.Scale,
			Value: point.Value, ExpectedExcess: point.ExpectedExcess, Limits: schedule.Limits, Yearly: m.Yearly(*chart), NoLimit: schedule.NoLimit,
			ByChance: byChance, Deaths: func() passage.Sample { return deaths(i) },
			Series: func() []snapshot.Point { return series(view, i, rules, through, end) },
		})
	}
	if totals == nil {
		point, _ := u.Totals.Update(view, cusum.Rules{}, through)
		totals = &point
	}
	out.Cases, out.Deaths, out.ExpectedExcess, out.PopulationDeaths = totals.Cases, totals.Deaths, totals.ExpectedExcess, totals.ExpectedPopulation
	return out
}

func series(view *cusum.View, chart int, rules cusum.Rules, through, end registry.Date) []snapshot.Point {
	var points []snapshot.Point
	for p := range view.Points(chart, rules, end) {
		if points == nil {
			points = make([]snapshot.Point, 0, end-p.Date+1)
		}
		points = append(points, snapshot.Point{
			Date: p.Date, Value: p.Value, Deaths: p.Deaths, ExpectedExcess: p.ExpectedExcess,
			PopulationDeaths: p.ExpectedPopulation, Provisional: p.Date > through,
		})
	}
	return points
}
