package metrics

import (
	"slices"

	"monitord/internal/engine/snapshot"
	"monitord/internal/monitor/peers"
)

// comparison exports nothing for a monitor that neither renews its baseline nor compares its units.
func (s scrape) comparison(m *snapshot.Monitor) {
	if m.Renews && len(m.Baselines) > 0 {
		s.flag(renewalFailed, m.Baselines[len(m.Baselines)-1].Failure != "", m.Name)
	}
	if m.Comparison == nil {
		return
	}
	if levels := m.Comparison.Levels; len(levels) > 0 {
		s.interval(nationalLevel, nationalBound, levels[len(levels)-1].Interval, m.Name)
	}
	if slices.ContainsFunc(m.Units, func(u *snapshot.Unit) bool { return u.Standing != nil }) {
		s.set(spread, m.Comparison.Spread, m.Name)
	}
	for _, u := range m.Units {
		if u.Standing != nil {
			s.interval(standing, standingBound, u.Standing.Interval, m.Name, u.Name)
		}
	}
}

func (s scrape) interval(ratio, bound *metric, i peers.Interval, labels ...string) {
	s.set(ratio, i.Ratio, labels...)
	s.set(bound, i.Lower, append(labels, "lower")...)
	s.set(bound, i.Upper, append(labels, "upper")...)
}
