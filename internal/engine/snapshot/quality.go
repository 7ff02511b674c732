package snapshot

// RecentDays is the length of the window of Recent.
const RecentDays = 90

// Recent returns the observed and expected deaths in all units over the last settled days.
// Far fewer than expected means that deaths are not arriving.
func (m *Monitor) Recent() (observed int, expected float64, known bool) {
	if len(m.Units) == 0 || m.CompleteThrough < m.Start {
		return 0, 0, false
	}
	find := m.findRecent
	if m.recent != nil {
		find = m.recent
	}
	recent := find()
	return recent.deaths, recent.expected(), true
}

func (m *Monitor) findRecent() counts { return lastDays(m.Units[0], RecentDays) }

// CasesLeftOut returns the number of cases kept off the charts, for whatever reason.
func (m *Monitor) CasesLeftOut() (total int) {
	for _, n := range m.LeftOut {
		total += n
	}
	return total
}

// ChartsWithoutLimit returns the number of charts that cannot raise an alarm.
func (m *Monitor) ChartsWithoutLimit() (total int) {
	for _, u := range m.Units {
		for _, c := range u.Charts {
			if m.LimitOf(c).Alarm == 0 {
				total++
			}
		}
	}
	return total
}
