// Package survival holds the non-parametric estimators of relative survival.
// Time runs in whole days from day 0, the day of diagnosis. Day t ≥ 1 carries
// the population hazard of the date diagnosis + t, as it does in the charts.
// It may import registry, lifetable and the rest of stats.
package survival

import (
	"slices"

	"monitord/internal/stats/estimate"
	"monitord/lifetable"
	"monitord/registry"
)

// Subject is a case with its rows of the life table.
type Subject struct {
	Grid                   *lifetable.Grid
	Birth, Diagnosis, Exit registry.Date
	Dead                   bool
	// Weight is 1, but for Brenner's standardisation.
	Weight float64
}

// NewSubject looks up a case that has been cut with FollowedTo.
func NewSubject(c *registry.Case, table *lifetable.Table) (Subject, error) {
	grid, err := table.For(c)
	return Subject{grid, c.Birth, c.Diagnosis, c.Exit, c.Dead, 1}, err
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

// Window is the follow-up that counts.
type Window struct {
	// From and To are calendar days, inclusive.
	From, To registry.Date
	// Recent, if set, lets those diagnosed on or after it count before From too: a hybrid estimate (Brenner and Rachet).
	Recent registry.Date
	// FirstDay is the first day since diagnosis that counts. Above 0, an estimate is conditional on surviving the day before.
	FirstDay int
}

// Always is the window of a cohort analysis.
var Always = Window{To: registry.Forever}

// Days returns the days since diagnosis that count, of a follow-up between two dates. There are none if first > last.
func (w Window) Days(diagnosis, exit registry.Date) (first, last int) {
	first = w.FirstDay
	if w.Recent == 0 || diagnosis < w.Recent {
		first = max(first, int(w.From-diagnosis))
	}
	return first, int(min(exit, w.To) - diagnosis)
}

// days is Days for a subject, up to an exit and a horizon.
func (w Window) days(s *Subject, exit registry.Date, horizon int) (first, last int) {
	first, last = w.Days(s.Diagnosis, exit)
	return first, min(last, horizon)
}

// Reach is how far the follow-up of some subjects within a window carries an estimate.
type Reach struct {
	// End is the first day on which nobody is left at risk from the day before. Last is the last with anyone, or −1.
	End, Last int
	// DiedOut reports that all those at risk on the day before End died, and that nobody enters later.
	// Survival is then 0 from there on.
	DiedOut bool
	// Presumed is the share of the subjects that this counts as dead although they were alive at last contact.
	Presumed float64
	// Left is the share that was alive when the curve ended, by Kaplan–Meier, unless it DiedOut.
	Left float64
	// FirstDeath is the day of the first death, or −1.
	FirstDeath int
}

// Reach follows the subjects through the window.
func (w Window) Reach(subjects []Subject) Reach {
	t := newTally(subjects, w, max(w.FirstDay, LongestFollowUp(subjects)+1))
	r := Reach{End: w.FirstDay, Last: -1, FirstDeath: slices.IndexFunc(t.deaths, func(n int) bool { return n > 0 })}
	surviving := 1.0
	for day, n := range t.atRisk {
		if n == 0 {
			continue
		}
		r.Last = day
		if day == r.End && !r.DiedOut {
			r.End++
			if r.DiedOut = t.deaths[day] == n; !r.DiedOut {
				surviving *= 1 - t.hazard(day)
			}
		}
	}
	r.Left = surviving
	if r.DiedOut = r.DiedOut && r.Last < r.End; r.DiedOut {
		r.Presumed = w.presumed(subjects, surviving, t.weight[r.Last])
	}
	return r
}

// presumed takes the share that was left before the last deaths, and their weight.
func (w Window) presumed(subjects []Subject, before, last float64) float64 {
	var all, alive float64
	for i := range subjects {
		s := &subjects[i]
		if first, exit := w.Days(s.Diagnosis, s.Exit); first <= exit {
			if all += s.Weight; !s.Dead || exit < s.Days() {
				alive += s.Weight
			}
		}
	}
	if alive == 0 { // with late entry too
		return 0
	}
	return estimate.Presumed(before, last, all)
}

// Covers reports whether there is an estimate on a day.
func (r Reach) Covers(day int) bool { return day < r.End || r.DiedOut }

// Years converts days to years.
func Years(days int) float64 { return float64(days) / registry.DaysPerYear }
