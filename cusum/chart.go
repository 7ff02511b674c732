package cusum

import (
	"iter"
	"slices"

	"monitord/registry"
)

// AfterSignal is what a chart does on the day after an alarm.
type AfterSignal string

// The choices after an alarm. The zero value continues too.
const (
	Continue AfterSignal = "continue"
	Reset    AfterSignal = "reset" // from zero
	Half     AfterSignal = "half"  // from half the alarm limit
)

// Rules are all that a chart depends on besides its ledger.
type Rules struct {
	Limits Limits
	// HeadStart is the share of the alarm limit at which the chart starts.
	HeadStart   float64
	AfterSignal AfterSignal
	// Reviews are in order of date.
	Reviews []Review
	// Scale is empty for a chart against the model alone.
	Scale Scale
}

// sameButScale reports whether two sets of rules differ in their Scale at most.
func (r *Rules) sameButScale(s *Rules) bool {
	return r.HeadStart == s.HeadStart && r.AfterSignal == s.AfterSignal &&
		slices.Equal(r.Limits, s.Limits) && slices.Equal(r.Reviews, s.Reviews)
}

// Points walks a chart, numbered as in NewLayout, from the start through a day.
func (v *View) Points(chart int, r Rules, through registry.Date) iter.Seq[Point] {
	return func(yield func(Point) bool) {
		for w := newWalker(v.layout.start, &r); w.Date < through; {
			w.advance(v, &v.layout.charts[chart], &r)
			if !yield(w.Point) {
				return
			}
		}
	}
}

// checkpointDays is the most that a Chart walks again in vain.
const checkpointDays = 512

// Chart keeps one chart of one ledger up to date, walking only from the earliest day that changed.
type Chart struct {
	number int
	view   *View
	rules  Rules
	// checkpoints[i] is the state before day i·checkpointDays since the start.
	checkpoints []walker
	last        walker
}

// NewChart returns the chart with a number as in NewLayout.
func NewChart(number int) *Chart { return &Chart{number: number} }

// Update brings the chart through a day, and returns that day's point and every crossing
// up to it. The views must all be of one ledger.
func (c *Chart) Update(v *View, r Rules, through registry.Date) (Point, []Crossing) {
	start := v.layout.start
	sound := start - 1 // the last day up to which earlier work still holds
	if c.view != nil && c.rules.sameButScale(&r) {
		sound = min(through, v.SameBefore(c.view)-1, r.Scale.sameBefore(c.rules.Scale)-1)
	}
	switch {
	case sound < start:
		c.last, c.checkpoints = newWalker(start, &r), nil
	case sound < c.last.Date:
		keep := min(int(sound+1-start)/checkpointDays, len(c.checkpoints)-1)
		c.last, c.checkpoints = c.checkpoints[keep], c.checkpoints[:keep]
	}
	c.view, c.rules = v, r

	w := &c.last
	for w.Date < through {
		if int(w.Date+1-start) == len(c.checkpoints)*checkpointDays {
			c.checkpoints = append(c.checkpoints, *w)
			w.crossings = slices.Clone(w.crossings) // their Reach may yet grow
		}
		w.advance(v, &v.layout.charts[c.number], &c.rules)
	}
	crossings := slices.Clone(w.crossings)
	for i := w.ended; i < len(crossings); i++ {
		crossings[i].Until = w.Date
	}
	return w.Point, crossings
}
