package analysis

import (
	"fmt"
	"math"

	"monitord/internal/source/findings"
	"monitord/internal/stats/survival"
	"monitord/registry"
)

// fewestFollowed is how many of a group must be followable to a day for an interval on it, or to count in a regression.
const fewestFollowed = 10

const notFollowed = "too few of the patients that it compares are followed to this day"

// withholdThinIntervals takes the intervals from the days that only a few of a larger group could have reached. There is an
// estimate only if one of those few lives, so it is too high more often than any interval allows. The rule looks at no outcome.
func (s *Study) withholdThinIntervals(r *Report, window survival.Window) {
	followable, cases := map[string][]int{}, map[string]int{}
	for _, g := range s.Groups {
		followable[g.Name], cases[g.Name] = s.followable(g.Cases, window), len(g.Cases)
	}
	withhold := func(rows []Row) {
		for i := range rows {
			row := &rows[i]
			if row.Days == NoDays || math.IsNaN(row.Lower) {
				continue
			}
			byDay := followable[row.Group]
			if n := byDay[min(row.Days, len(byDay)-1)]; n < fewestFollowed && 2*n < cases[row.Group] {
				row.Lower, row.Upper = math.NaN(), math.NaN()
				row.caution(fmt.Sprintf("only %s could be followed to this day, too few for an interval", findings.Count(n, "case")))
			}
		}
	}
	withhold(r.Rows)
	for _, curve := range r.Curves {
		withhold(curve.Rows)
	}
}

// followable returns, by day, how many cases would be at risk if none had died or been lost. It ends with a 0.
func (s *Study) followable(cases []registry.Case, window survival.Window) []int {
	counts := make([]int, 1)
	for i := range cases {
		if first, last := window.Days(cases[i].Diagnosis, s.Through); first <= last {
			counts = append(counts, make([]int, max(0, last+2-len(counts)))...)
			counts[first]++
			counts[last+1]--
		}
	}
	for day := 1; day < len(counts); day++ {
		counts[day] += counts[day-1]
	}
	return counts
}
