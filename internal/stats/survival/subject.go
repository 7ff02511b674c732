// Package survival holds the non-parametric estimators of relative survival.
// Time runs in whole days from day 0, the day of diagnosis. Day t ≥ 1 carries
// the population hazard of the date diagnosis + t, as it does in the charts.
// It may import registry, lifetable and the rest of stats.
package survival

import (
	"monitord/lifetable"
	"monitord/registry"
)

// Subject is a case with its rows of the life table.
type Subject struct {
	Grid                   *lifetable.Grid
	Birth, Diagnosis, Exit registry.Date
	Dead                   bool
}

// NewSubject looks up a case that has been cut with FollowedTo.
func NewSubject(c *registry.Case, table *lifetable.Table) (Subject, error) {
	grid, err := table.For(c)
	return Subject{grid, c.Birth, c.Diagnosis, c.Exit, c.Dead}, err
}

// Days returns the length of follow-up.
func (s *Subject) Days() int { return int(s.Exit - s.Diagnosis) }

// eachSpan calls yield for each run of days first..last within 1..through that has one population hazard, given per day.
func (s *Subject) eachSpan(through int, yield func(first, last int, daily float64)) error {
	return s.Grid.Spans(s.Birth, s.Diagnosis+1, s.Diagnosis+registry.Date(through), func(first, last registry.Date, rate float64) {
		yield(int(first-s.Diagnosis), int(last-s.Diagnosis), rate*(1/registry.DaysPerYear))
	})
}

// LongestFollowUp returns the last day on which anyone is at risk, or −1 if there is nobody.
func LongestFollowUp(subjects []Subject) int {
	longest := -1
	for i := range subjects {
		longest = max(longest, subjects[i].Days())
	}
	return longest
}

// Window is the calendar days whose follow-up counts, inclusive.
type Window struct{ From, To registry.Date }

// Always is the window of a cohort analysis.
var Always = Window{0, registry.Forever}

// days returns the subject's days of follow-up in the window, up to an exit and a horizon. There are none if first > last.
func (w Window) days(s *Subject, exit registry.Date, horizon int) (first, last int) {
	return max(0, int(w.From-s.Diagnosis)), min(int(min(exit, w.To)-s.Diagnosis), horizon)
}

// Years converts days to years.
func Years(days int) float64 { return float64(days) / registry.DaysPerYear }
