package peers

import (
	"slices"

	"monitord/internal/monitor"
	"monitord/registry"
)

// Gap is a stretch in which all units together have plainly fewer deaths than other causes alone would give.
type Gap struct {
	From registry.Date `json:"from"`
	// To is the day by which deaths had plainly resumed, or the last settled one.
	To registry.Date `json:"to"`
	// noticed is the first day on which that was known.
	noticed registry.Date
}

const (
	// minGapDays keeps the days between two monthly heaps of deaths from being a gap.
	minGapDays = 32
	// gapLevel is every level in a gap, so that the charts stand nearly still.
	gapLevel = 0.01
)

// gapWatch is a CUSUM of missing deaths with no excess hazard at all, which no true improvement can raise.
type gapWatch struct {
	sum float64
	// days have passed since sum was zero.
	days registry.Date
	// open is set while the last of found goes on.
	open  bool
	found []Gap
}

// knew reports whether a day was known, on that day, to be in a gap.
func (w *gapWatch) knew(day registry.Date) bool {
	return slices.ContainsFunc(w.found, func(g Gap) bool { return g.noticed <= day && day <= g.To })
}

// mindGaps takes everyone's day. At the end of a gap the levels are put back.
func (p *pool) mindGaps(day registry.Date, all counts) {
	w := &p.gaps
	w.sum, w.days = cumulate(w.sum, all.missing(0)), w.days+1
	if !w.open && w.sum > monitor.PlainlyMissing && w.days >= minGapDays {
		w.open, w.found = true, append(w.found, Gap{From: day + 1 - w.days, noticed: day})
	}
	if w.open {
		w.found[len(w.found)-1].To = day
	}
	if w.sum > 0 {
		return
	}
	for unit := range p.members {
		m := &p.members[unit]
		if w.open {
			m.level, m.others, m.surplus = m.beforeGap, cusums{}, 0
		}
		m.beforeGap = m.level
	}
	w.open, w.days = false, 0
}
