package engine

import (
	"cmp"
	"maps"
	"slices"

	"monitord/cusum"
	"monitord/internal/engine/snapshot"
	"monitord/internal/monitor"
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
	case m.book.partial, m.fitting && m.frozen == nil:
		return nil
	case !e.input.caughtUp() && m.drawn.units != nil: // half a backlog is not worth the time of drawing it
		return nil
	case m.model() == nil, m.book.failure() != "":
		m.drawn = drawing{through: m.through}
		return nil
	}
	units, names := m.freezeUnits()
	e.plan(m, units)
	if !m.planCurrent && m.valuesNeedLimits() && m.through >= m.Start {
		return nil
	}
	found := &crossings{byChart: map[chartKey][]cusum.Crossing{}, names: names, unknown: map[string]bool{}}
	m.drawn = drawing{through: m.through, newestFact: m.book.all.last}
	allFirst := func(a, b string) int {
		return cmp.Or(cmp.Compare(flag(a != snapshot.AllUnits), flag(b != snapshot.AllUnits)), cmp.Compare(a, b))
	}
	for _, key := range slices.SortedFunc(maps.Keys(units), allFirst) {
		m.drawn.units = append(m.drawn.units, m.drawUnit(key, units[key], found))
	}
	for _, chart := range m.Charts {
		found.unknown[chart.Name] = chart.Limit == 0 && !m.planCurrent
	}
	return found
}

// freezeUnits takes a view of each unit that has charted or baseline cases, and finds their names.
func (m *liveMonitor) freezeUnits() (units map[string]*unit, names map[string]string) {
	units, names = maps.Clone(m.book.units), map[string]string{}
	for key, u := range units {
		names[key] = registry.Spellings(u.spellings).Commonest()
	}
	units[snapshot.AllUnits], names[snapshot.AllUnits] = m.book.all, snapshot.AllUnits
	for _, u := range units {
		if u.ledger.Changed() {
			u.view = u.ledger.View()
			u.first, u.last = u.view.Span()
		}
	}
	return units, names
}

func (m *liveMonitor) drawUnit(key string, u *unit, found *crossings) *snapshot.Unit {
	out := &snapshot.Unit{Name: found.names[key]}
	view, through, end := u.view, m.through, max(m.through, m.drawn.newestFact)
	for i := range m.Charts {
		chart := &m.Charts[i]
		if i == len(u.charts) {
			u.charts = append(u.charts, cusum.NewChart(i))
		}
		schedule := m.schedule(key, chart)
		rules := cusum.Rules{Limits: schedule.Limits, HeadStart: chart.HeadStart, AfterSignal: cusum.AfterSignal(chart.AfterSignal)}
		for _, review := range m.reviews[chartKey{key, chart.Name}] {
			rules.Reviews = append(rules.Reviews, cusum.Review{Date: review.Date, Restart: review.Restart})
		}
		point, crossed := u.charts[i].Update(view, rules, through)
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
	return m.plan[unit][chart.Name]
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
