package threshold

import (
	"context"
	"errors"
	"math"
	"slices"

	"monitord/cusum"
	"monitord/registry"
)

// Change is a departure of the true excess hazard from the baseline.
type Change struct {
	cusum.Alternative
	// FromYear is when it begins, in years after the start.
	FromYear float64
	// NewCasesOnly spares the patients diagnosed before then.
	NewCasesOnly bool
}

// Power is how well one limit detects a change.
type Power struct {
	// Probability is the chance of a signal within the horizon, even one before the change.
	Probability float64
	// MedianDelay is the days from the change to the signal, over the runs that
	// first signal between the change and the horizon. It is NaN if none does.
	MedianDelay float64
}

// Detection is the power of one chart's two limits.
type Detection struct {
	Warning, Alarm Power
}

// Power simulates a unit under a change. It takes a limit for each chart of the scenario.
func (s *Simulator) Power(ctx context.Context, r Runs, change Change, limits []cusum.Limit) ([]Detection, error) {
	if err := errors.Join(s.validate(r), validateAlternative(change.Alternative)); err != nil {
		return nil, err
	}
	switch {
	case len(limits) != len(s.charts):
		return nil, errors.New("power needs one limit for each chart")
	case !(change.FromYear >= 0 && change.FromYear*registry.DaysPerYear < float64(s.days)):
		return nil, errors.New("the change must begin between the start and the horizon")
	}
	warnings, alarms := make([]int, len(limits)*r.Count), make([]int, len(limits)*r.Count)
	err := s.each(ctx, r, &change, func(w *worker, run int) {
		w.fillTracks()
		for i, limit := range limits {
			warnings[i*r.Count+run], alarms[i*r.Count+run] = w.crossings(&s.charts[i], limit)
		}
	})
	if err != nil {
		return nil, err
	}
	detections := make([]Detection, len(limits))
	for i := range detections {
		detections[i] = Detection{
			Warning: summarize(warnings[i*r.Count:][:r.Count], change.day()),
			Alarm:   summarize(alarms[i*r.Count:][:r.Count], change.day()),
		}
	}
	return detections, nil
}

func (c Change) day() int { return int(c.FromYear * registry.DaysPerYear) }

func summarize(crossings []int, changeDay int) Power {
	slices.Sort(crossings)
	silent, _ := slices.BinarySearch(crossings, never+1)
	early, _ := slices.BinarySearch(crossings, changeDay)
	power := Power{Probability: float64(len(crossings)-silent) / float64(len(crossings)), MedianDelay: math.NaN()}
	if after := crossings[early:]; len(after) > 0 {
		power.MedianDelay = float64(after[len(after)/2] - changeDay)
	}
	return power
}

// shift is a Change with the bounds and buffers that one cohort needs for it.
type shift struct {
	Change
	// scale·ΛE + extra bounds the changed cumulative hazard.
	scale, extra  float64
	before, after cusum.Hazard
}

func newShift(c Change, followUpDays float64) *shift {
	const unbounded = 1e6 // a bound that screens nobody out
	sh := &shift{Change: c, scale: max(1, c.Rho), extra: max(0, c.Add) * (followUpDays + 1) * yearsPerDay}
	if c.Accelerate != 0 {
		sh.extra = unbounded
	}
	return sh
}

// shiftedDeaths is excessDeaths under a change.
func (c *cohort) shiftedDeaths() {
	c.outcomes = c.outcomes[:0]
	for _, i := range c.listed {
		p := &c.patients[i]
		window := c.windows[p.day].days
		end, left := c.shiftedDeath(p, window, exponential(p.uniform))
		c.outcomes = append(c.outcomes, outcome{day: p.day, patient: i, member: &c.members[p.member], end: end, window: window, left: left})
	}
}

// shiftedDeath returns the time of a death from the disease, or else end, and a draw for the next cause.
func (c *cohort) shiftedDeath(p *patient, end, draw float64) (float64, float64) {
	sh := c.change
	sh.before.Edges, sh.before.Rates = c.bands, sh.before.Rates[:0]
	for _, rate := range c.truth.shapes[c.members[p.member].shape].rates {
		sh.before.Rates = append(sh.before.Rates, rate*p.trueRisk)
	}
	sh.after = sh.Apply(sh.before, sh.after)
	// The change comes at midnight, and the diagnosis on average at noon.
	at := min(max(float64(sh.day()-int(p.day))-0.5, 0), end)
	if sh.NewCasesOnly && at > 0 {
		at = end
	}
	t, left := findEvent(sh.before, 0, at, draw)
	if left >= 0 {
		t, left = findEvent(sh.after, at, end, left)
	}
	if left < 0 {
		left = exponential(fraction(c.rng.Uint64()))
	}
	return t, left
}

// findEvent uses up a draw on a hazard between two times in days. It returns the
// time reached and what is left of the draw, which is negative after an event.
func findEvent(h cusum.Hazard, from, to, draw float64) (t, left float64) {
	for band, rate := range h.Rates {
		until := to
		if edge := h.Edges[band+1] * registry.DaysPerYear; edge < to && band+1 < len(h.Rates) {
			until = edge
		}
		if until <= from {
			continue
		}
		rate *= yearsPerDay
		cost := rate * (until - from)
		if draw < cost {
			return from + draw/rate, -1
		}
		draw, from = draw-cost, until
	}
	return to, draw
}
