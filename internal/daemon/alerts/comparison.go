package alerts

import (
	"fmt"

	"monitord/cusum"
	"monitord/internal/engine/snapshot"
	"monitord/internal/monitor"
	"monitord/registry"
)

// comparison says what a signal's unit was compared with, and what follows from that.
func comparison(s *snapshot.Signal) string {
	subject, meaning := "the hospital", "If the unit all signals too, the change may have touched everyone."
	switch {
	case s.Against == monitor.AgainstOwn && s.Improvement:
		meaning = "Its standing has changed: it may still be worse than most."
	case s.Against == monitor.AgainstOwn:
		meaning = "Its standing has changed: it may still be better than most."
	case s.Against == monitor.AgainstPeers:
		meaning = "It differs from them by more than hospitals ordinarily do: it need not have changed."
	case s.Unit == snapshot.AllUnits:
		subject, meaning = "the whole registry", "Look for a change that touches everyone, or for missing data."
	}
	return fmt.Sprintf("It compares %s with %s. %s", subject, s.Against.Yardstick(), meaning)
}

// qualifier is the comparison in a summary.
func qualifier(against monitor.Against) string {
	switch against {
	case monitor.AgainstOwn:
		return ", against its own past"
	case monitor.AgainstPeers:
		return ", against its peers"
	default:
		return ""
	}
}

// promise says how often chance alone gives such a signal. It is empty while the chart is not drawn.
func promise(s *snapshot.Signal, m *snapshot.Monitor) string {
	if m == nil || m.Unit(s.Unit) == nil || m.Unit(s.Unit).Chart(s.Chart) == nil {
		return ""
	}
	chart := m.Unit(s.Unit).Chart(s.Chart)
	limit, chance := chart.Limits.On(s.Date), m.AlarmProbability
	if s.Level == cusum.Warning {
		chance = m.WarningProbability
	}
	odds := fmt.Sprintf("The chance of a false %s on this chart is at most about %.3g%%", s.Level, 100*chance)
	span := fmt.Sprintf("%g years", m.Horizon)
	if m.Horizon == 1 {
		span = "year"
	}
	switch {
	case limit.Alarm == 0:
		return ""
	case limit.Warning == 0:
		return "The limit was set by hand, so the chance of a false alarm is not known."
	case chart.Yearly:
		return fmt.Sprintf("%s in any %s.", odds, span)
	case float64(s.Date-m.Start) < m.Horizon*registry.DaysPerYear:
		return fmt.Sprintf("%s in the %s from %s.", odds, span, m.Start)
	default:
		return fmt.Sprintf("%s in the %s from %s. This crossing is later, and the chance has grown since.", odds, span, m.Start)
	}
}
