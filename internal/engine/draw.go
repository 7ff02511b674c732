package engine

import (
	"monitord/cusum"
	"monitord/internal/engine/snapshot"
	"monitord/internal/monitor"
	"monitord/internal/monitor/book"
	"monitord/internal/monitor/limits"
	"monitord/registry"
)

// drawing is a monitor's charts, with the dates that they reach.
type drawing struct {
	through, newestFact registry.Date
	units               []*snapshot.Unit
}

// crossings are those of every chart of a monitor, with the name to show for each unit.
type crossings struct {
	byChart map[chartKey][]cusum.Crossing
	names   map[string]string
	// unknown holds the charts whose limits are still missing.
	unknown map[string]bool
}

// draw brings the charts up to date. It returns their crossings, or nil while there are no charts.
func (e *Engine) draw(m *liveMonitor) *crossings {
	switch {
	case !e.input.caughtUp() && m.drawn.units != nil: // half a backlog is not worth the time of drawing it
		return nil
	case m.book.Model == nil, m.book.Failure() != "":
		m.drawn = drawing{through: m.through}
		return nil
	}
	units := m.book.Units()
	e.plan(m, units)
	if !m.limits.current && m.ValuesNeedLimits() && m.through >= m.Start {
		return nil
	}
	found := &crossings{byChart: map[chartKey][]cusum.Crossing{}, names: map[string]string{}, unknown: map[string]bool{}}
	m.drawn = drawing{through: m.through, newestFact: units[0].Last}
	for _, u := range units {
		found.names[u.Key] = u.Name
		m.drawn.units = append(m.drawn.units, m.drawUnit(u, found))
	}
	for _, chart := range m.Charts {
		found.unknown[chart.Name] = chart.Limit == 0 && !m.limits.current
	}
	return found
}

func (m *liveMonitor) drawUnit(u *book.Unit, found *crossings) *snapshot.Unit {
	out := &snapshot.Unit{Name: u.Name}
	key, view, through, end := u.Key, u.View, m.through, max(m.through, m.drawn.newestFact)
	for i := range m.Charts {
		chart := &m.Charts[i]
		if i == len(u.Charts) {
			u.Charts = append(u.Charts, cusum.NewChart(i))
		}
		schedule := m.schedule(key, chart)
		rules := cusum.Rules{Limits: schedule.Limits, HeadStart: chart.HeadStart, AfterSignal: cusum.AfterSignal(chart.AfterSignal)}
		for _, review := range m.reviews[chartKey{key, chart.Name}] {
			rules.Reviews = append(rules.Reviews, cusum.Review{Date: review.Date, Restart: review.Restart})
		}
		point, crossed := u.Charts[i].Update(view, rules, through)
		if len(crossed) > 0 {
			found.byChart[chartKey{key, chart.Name}] = crossed
		}
		out.Cases, out.Deaths, out.ExpectedExcess, out.PopulationDeaths = point.Cases, point.Deaths, point.ExpectedExcess, point.ExpectedPopulation
		out.Charts = append(out.Charts, &snapshot.Chart{
			Name: chart.Name, Alternative: chart.Alternative, Value: point.Value, Limits: schedule.Limits, NoLimit: schedule.NoLimit,
			Series: func() []snapshot.Point { return series(view, i, rules, through, end) },
		})
	}
	return out
}

func (m *liveMonitor) schedule(unit string, chart *monitor.Chart) limits.Schedule {
	if chart.Limit > 0 {
		return limits.Schedule{Limits: cusum.Limits{{From: m.Start, Alarm: chart.Limit}}}
	}
	return m.limits.plan[unit][chart.Name]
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
