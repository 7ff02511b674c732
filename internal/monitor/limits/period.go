package limits

import (
	"math"

	"monitord/registry"
)

// period is the days from..to. A zero from means "from the first case".
type period struct{ from, to registry.Date }

// years is at least a month, lest a few cases on one day make a huge rate.
func (p period) years() float64 { return max(float64(p.to-p.from+1)/registry.DaysPerYear, 1./12) }

// covering drops an end of the period that is too long to be empty by chance:
// the extract did not reach so far, or the hospital was not open.
func (p period) covering(entries []entry) period {
	const (
		monthlyDates = 45 // days; some registries put every diagnosis on one day of the month
		chance       = 1e-4
	)
	seen := period{from: registry.Forever}
	for _, e := range entries {
		seen = period{from: min(seen.from, e.Diagnosis), to: max(seen.to, e.Diagnosis)}
	}
	if p.from == 0 {
		p.from = seen.from
	}
	p = period{from: min(p.from, seen.from), to: max(p.to, seen.to)}
	length := float64(p.to - p.from + 1)
	unlikely := func(gap registry.Date) bool {
		return gap > monthlyDates && math.Pow(1-float64(gap)/length, float64(len(entries))) < chance
	}
	if unlikely(seen.from - p.from) {
		p.from = seen.from
	}
	if unlikely(p.to - seen.to) {
		p.to = seen.to
	}
	return p
}
