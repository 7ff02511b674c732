package snapshot

import (
	"fmt"
	"slices"

	"monitord/cusum"
	"monitord/internal/monitor"
	"monitord/registry"
)

type firingKey struct {
	monitor, unit, chart string
	level                cusum.Level
}

// FiringSet tells which charts have a signal that nobody has reviewed.
type FiringSet map[firingKey]bool

// Firing indexes the signals that fire.
func (s *Snapshot) Firing() FiringSet {
	set := FiringSet{}
	for _, signal := range s.Signals {
		if signal.State == Firing {
			set[firingKey{signal.Monitor, registry.Fold(signal.Unit), signal.Chart, signal.Level}] = true
		}
	}
	return set
}

// At reports whether a chart fires at a level.
func (f FiringSet) At(m *Monitor, u *Unit, c *Chart, level cusum.Level) bool {
	return f[firingKey{m.Name, registry.Fold(u.Name), c.Name, level}]
}

// Highest returns the highest level at which a chart fires, or "".
func (f FiringSet) Highest(m *Monitor, u *Unit, c *Chart) cusum.Level {
	for _, level := range []cusum.Level{cusum.Alarm, cusum.Warning} {
		if f.At(m, u, c, level) {
			return level
		}
	}
	return ""
}

// Signal returns the signal with the id, or else with that alias, or nil.
func (s *Snapshot) Signal(id string) *Signal {
	for _, signal := range s.Signals {
		if signal.ID == id {
			return signal
		}
	}
	for _, signal := range s.Signals {
		if slices.Contains(signal.Aliases, id) {
			return signal
		}
	}
	return nil
}

// ChartOf returns a signal's chart, or nil if it has gone or now makes another comparison.
func (s *Snapshot) ChartOf(signal *Signal) *Chart {
	m := s.Monitor(signal.Monitor)
	if m == nil {
		return nil
	}
	u := m.Unit(signal.Unit)
	if u == nil {
		return nil
	}
	if c := u.Chart(signal.Chart); c != nil && c.Against == signal.Against {
		return c
	}
	return nil
}

// LastReviewable returns the last chart day that a review of the signal may cover.
// While signals stand still, a later one might cover a crossing that nobody has seen.
func (s *Snapshot) LastReviewable(signal *Signal) registry.Date {
	if m := s.Monitor(signal.Monitor); m != nil && m.State == Charting && s.Hold == "" {
		return max(signal.Until, m.CompleteThrough)
	}
	return signal.Until
}

// LimitOf returns the limits of a chart on the complete-through date, or at the start where that is later.
func (m *Monitor) LimitOf(c *Chart) cusum.Limit {
	return c.Limits.On(max(m.CompleteThrough, m.Start))
}

// Settled returns the points up to the first provisional one.
func Settled(points []Point) []Point {
	n := len(points)
	for n > 0 && points[n-1].Provisional {
		n--
	}
	return points[:n]
}

// Expected returns the deaths that the comparison and the life table predict together.
func (p Point) Expected() float64 { return p.ExpectedExcess + p.PopulationDeaths }

// SignalName is what a person is told of a crossing. Good news is never called an alarm.
func SignalName(level cusum.Level, improvement bool) string {
	return [...]string{"Possible improvement", "Improvement", "Warning", "Alarm"}[Urgency(level, improvement)-1]
}

// Urgency orders signals from 1 to 4: improvement before worsening, and warnings before alarms.
func Urgency(level cusum.Level, improvement bool) int {
	rank := 1
	if level == cusum.Alarm {
		rank++
	}
	if !improvement {
		rank += 2
	}
	return rank
}

// Silent reports whether a unit has so few deaths that some may be missing.
func (m *Monitor) Silent(unit string) bool {
	return m.Comparison != nil && slices.Contains(m.Comparison.Silent, registry.Fold(unit))
}

// Gaps has a warning for each stretch in which everyone's deaths are missing.
func (m *Monitor) Gaps() (warnings []string) {
	if m.Comparison == nil {
		return nil
	}
	for _, g := range m.Comparison.Gaps {
		warnings = append(warnings, fmt.Sprintf("from about %s there is a stretch with far fewer deaths than other causes alone would give; %s, so complete them",
			g.From, monitor.PastTheDeaths))
	}
	return warnings
}
