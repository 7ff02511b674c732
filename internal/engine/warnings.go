package engine

import (
	"fmt"
	"maps"
	"slices"

	"monitord/internal/engine/snapshot"
)

// A change to the baseline, or cases left out, get a warning above this share.
const notableShare = 0.05

// heapedDeaths returns the deaths on the commonest day of the month, if they are at least 15% of 100 or more. Chance gives 3%.
func (b *book) heapedDeaths() int {
	var most, total int
	for _, n := range b.deathDays {
		most, total = max(most, n), total+n
	}
	if total < 100 || float64(most) < 0.15*float64(total) {
		return 0
	}
	return most
}

// describeData adds what is wrong with a monitor's data to its status, and logs each kind of warning once.
func (m *liveMonitor) describeData(s *snapshot.Monitor) {
	warn := func(count int, text string) {
		s.Warnings = append(s.Warnings, fmt.Sprintf("%d %s", count, text))
		if m.firstTime(text) {
			m.log.Warn(s.Warnings[len(s.Warnings)-1])
		}
	}
	s.LeftOut, s.DeathsIgnored = maps.Clone(m.book.leftOut), m.book.deathsIgnored
	if m.frozen != nil {
		for _, warning := range m.frozen.warnings {
			s.Warnings = append(s.Warnings, "baseline: "+warning)
		}
		if s.BaselineChanged = m.book.baselineChanged; float64(s.BaselineChanged) > notableShare*float64(m.frozen.cases) {
			warn(s.BaselineChanged, "baseline cases, or their rates in the life table, have changed since the baseline was stored; consider a refit")
		}
	}
	for _, caution := range slices.Sorted(maps.Keys(m.book.cautions)) {
		warn(m.book.cautions[caution], caution)
	}
	if heaped := m.book.heapedDeaths(); heaped > 0 {
		warn(heaped, "deaths or progressions share one day of the month, which makes large units signal falsely; if their days are unknown, set input.spread_days")
	}
	if s.State != snapshot.Charting || len(s.Units) == 0 || s.CompleteThrough < m.Start-1 {
		return
	}
	if leftOut := s.CasesLeftOut(); float64(leftOut) > notableShare*float64(leftOut+s.Units[0].Cases) {
		warn(leftOut, "cases are left out, which is enough to distort the charts")
	}
	withoutLimit := tally[string]{}
	for _, u := range s.Units {
		for _, c := range u.Charts {
			withoutLimit.add(c.NoLimit, 1)
		}
	}
	for _, reason := range slices.Sorted(maps.Keys(withoutLimit)) {
		warn(withoutLimit[reason], "charts lack a limit, and cannot signal without one: "+reason)
	}
}
