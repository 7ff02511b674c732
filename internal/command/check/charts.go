package check

import (
	"maps"
	"slices"

	"monitord/internal/command/cohort"
	"monitord/internal/monitor"
	"monitord/registry"
)

// charts says what each chart compares a unit with, and how the baseline is renewed.
func (r *report) charts(m *monitor.Monitor) {
	for _, c := range m.Charts {
		switch c.Against {
		case monitor.AgainstOwn:
			r.say("chart %s compares each unit with %s, and the unit all with %s", c.Name, c.Against.Yardstick(), monitor.AgainstBaseline.Yardstick())
		case monitor.AgainstPeers:
			r.say("chart %s compares each unit with %s; the unit all has no such chart", c.Name, c.Against.Yardstick())
		default:
			r.say("chart %s compares each unit with %s", c.Name, c.Against.Yardstick())
		}
	}
	if m.Renews() {
		r.say("the baseline is renewed every 1 January, from the %d years before", m.Baseline.Years)
	} else {
		r.say("the baseline is never renewed")
	}
	for _, year := range slices.Sorted(maps.Keys(m.Baseline.Pins)) {
		r.say("the model of %d is pinned to %s", year, m.Baseline.Pins[year])
	}
	r.warnAll(m.Doubts())
}

// comparability warns of charts that the units are too few or too unequal for.
func (r *report) comparability(m *monitor.Monitor, cases []registry.Case) {
	if !slices.ContainsFunc(m.Charts, func(c monitor.Chart) bool { return c.Against.Relative() }) {
		return
	}
	if reason := cohort.Incomparable(cases, m.Unit, 0); reason != "" {
		r.warn("%s, so some charts against own or peers will have no limit; use against: baseline", reason)
	}
}
