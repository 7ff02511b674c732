package engine

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"monitord/internal/engine/snapshot"
	"monitord/internal/monitor"
	"monitord/internal/monitor/book"
)

// A change to the baseline, or cases left out, get a warning above this share.
const notableShare = 0.05

// warn adds a warning to a monitor's status, and logs it once.
func (m *liveMonitor) warn(s *snapshot.Monitor, text string) {
	if s.Warnings = append(s.Warnings, text); m.firstTime(text) {
		m.log.Warn(text)
	}
}

// describeData adds what is wrong with a monitor's data to its status, and logs each kind of warning once.
func (m *liveMonitor) describeData(s *snapshot.Monitor) {
	warn := func(count int, text string) {
		s.Warnings = append(s.Warnings, fmt.Sprintf("%d %s", count, text))
		if m.firstTime(text) {
			m.log.Warn(s.Warnings[len(s.Warnings)-1])
		}
	}
	s.LeftOut, s.DeathsIgnored = maps.Clone(m.book.LeftOut), m.book.DeathsIgnored
	if m.baseline != nil {
		for _, warning := range m.baseline.Warnings {
			s.Warnings = append(s.Warnings, "baseline: "+warning)
		}
		var fitted int
		if s.BaselineChanged, fitted = m.baselineChanged(); float64(s.BaselineChanged) > notableShare*float64(fitted) {
			warn(s.BaselineChanged, "baseline cases, or their rates in the life table, have changed since the baseline was stored; consider a refit")
		}
	}
	m.describeRenewals(s, warn)
	m.describeFreezing(s)
	for _, caution := range slices.Sorted(maps.Keys(m.book.Cautions)) {
		warn(m.book.Cautions[caution], caution)
	}
	for _, doubt := range m.sourceDoubts {
		warn(doubt.Count, doubt.Text)
	}
	if heap, found := monitor.HeapedDeaths(m.book.ChartedDeaths); found {
		warn(heap.Deaths, "deaths or progressions share one day of the month, which makes all but small units signal falsely; if their days are unknown, set input.spread_days")
	}
	s.Warnings = append(s.Warnings, m.Doubts()...)
	if m.book.LacksAllDeaths() {
		warn(m.book.BaselineCases, "baseline cases have no "+m.Outcome+" among them, nor has any later case; signals stand still until those are sent")
	}
	if s.State != snapshot.Charting || len(s.Units) == 0 || s.CompleteThrough < m.Start-1 {
		return
	}
	if end := monitor.DeathsEnd(m.book.ChartedDeaths, s.CompleteThrough); end != 0 && m.Outcome != monitor.OutcomeProgression {
		warn(int(s.CompleteThrough-end), "settled days have passed with hardly a death; "+monitor.PastTheDeaths+", so complete them, or retract the watermark")
	}
	if leftOut := s.CasesLeftOut(); float64(leftOut) > notableShare*float64(leftOut+s.Units[0].Cases) {
		warn(leftOut, "cases are left out, which is enough to distort the charts")
	}
	if c := s.Comparison; c != nil && len(c.Silent) > 0 {
		warn(len(c.Silent), "units report so few deaths that some may be missing; they are left out of the others' level until they report again: "+
			strings.Join(c.Silent, ", "))
		if left := len(s.Units) - 1 - len(c.Silent); left == 2 {
			warn(left, "units are left to compare, so a change in one shows as the opposite change in the other")
		}
	}
	for _, gap := range s.Gaps() {
		m.warn(s, gap)
	}
	for _, year := range m.book.YearsWithoutUnits(notableShare) {
		warn(year.Cases, fmt.Sprintf("cases of %d have no %s, and so are on no chart but that of all", year.Year, m.Unit))
	}
	withoutLimit := book.Tally[string]{}
	for _, u := range s.Units {
		for _, c := range u.Charts {
			withoutLimit.Add(c.NoLimit, 1)
		}
	}
	for _, reason := range slices.Sorted(maps.Keys(withoutLimit)) {
		warn(withoutLimit[reason], "charts lack a limit, and cannot signal without one: "+reason)
	}
}

// describeRenewals gives the renewals' own warnings, and warns of one whose deaths have changed enough to move the model.
func (m *liveMonitor) describeRenewals(s *snapshot.Monitor, warn func(count int, text string)) {
	const share, fewest = 0.02, 5
	for _, warning := range m.book.Models.Warnings() {
		m.warn(s, warning)
	}
	for i := 1; i < len(m.versions); i++ {
		v, r := &m.versions[i], &m.baseline.Renewals[i-1]
		change := m.book.DeathsIn(r.Year) - r.Deaths
		if change = max(change, -change); !v.Pinned && change >= fewest && float64(change) > share*float64(r.Deaths) {
			warn(change, fmt.Sprintf("deaths have come or gone in the years behind the model of %d since it was fitted; consider a refit", r.Year))
		}
	}
}
