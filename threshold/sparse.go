package threshold

import (
	"math"
	"slices"
)

// A chart that drifts one way only can turn only on a day with a death. So a
// run with few patients is charted on those days alone, and not on every day.

// sparse reports that this is the cheaper way for the run in hand.
func (w *worker) sparse() bool {
	return len(w.arrivals)*(len(w.deaths)+len(w.bands)) < w.days &&
		!slices.ContainsFunc(w.tracks, func(t track) bool { return t.accelerate != 0 })
}

// turn is a day on which a chart can turn.
type turn struct {
	day int32
	// before and through are the sums of a track's levels up to the day before, and up to the day.
	before, through float64
}

// fillTurns takes the place of fillTracks. The turns are the days with a death, and the last day.
func (w *worker) fillTurns() {
	w.turnDays = append(w.turnDays[:0], int32(w.days-1))
	for i := range w.deaths {
		w.turnDays = append(w.turnDays, w.deaths[i].day+w.deaths[i].stay)
	}
	slices.Sort(w.turnDays)
	w.turnDays = slices.Compact(w.turnDays)
	w.listStays()
	for i := range w.tracks {
		w.turns[i] = w.turns[i][:0]
		for _, day := range w.turnDays {
			w.turns[i] = append(w.turns[i], turn{day: day})
		}
		w.sumTurns(&w.tracks[i], w.turns[i])
	}
}

// line is a patient's sum of levels after a number of steps: at + slope·days.
type line struct{ at, slope float64 }

func (w *worker) sumTurns(t *track, turns []turn) {
	w.lines = resize(w.lines, len(t.steps)+1)
	lines, stepsBy := w.lines, t.stepsBy
	lines[0] = line{}
	for i, patient := range w.arrivals {
		m, stay := &w.members[patient.member], w.stays[i]
		for n, s := range t.steps {
			slope := t.level(int(m.shape), m.risk, n)
			lines[n+1] = line{lines[n].at + (lines[n].slope-slope)*(float64(s.day)-s.share), slope}
		}
		for n := range turns {
			at := &turns[n]
			through, before := min(max(at.day-patient.day, 0), stay), min(max(at.day-patient.day-1, 0), stay)
			a, b := &lines[stepsBy[through]], &lines[stepsBy[before]]
			at.through += a.at + a.slope*float64(through)
			at.before += b.at + b.slope*float64(before)
		}
	}
}

// sparseMaxima is peak and rise. It needs fillTurns.
func (w *worker) sparseMaxima(c *chart) (peak, rise float64) {
	for _, day := range w.turnDays {
		w.jumps[day] = 0
	}
	w.addJumps(c)
	p, drifted := path{rise: math.MinInt64}, 0.0
	for _, at := range w.turns[c.track] {
		if at.day > 0 {
			p.move(int64(c.drift * (drifted - at.before) * heightOne))
		}
		p.move(int64((w.jumps[at.day] - c.drift*(at.through-at.before)) * heightOne))
		drifted = at.through
	}
	if w.turnDays[0] > 0 { // nobody has been at risk by the end of the first day
		p.rise = max(p.rise, 0)
	}
	return float64(p.peak) / heightOne, float64(p.rise) / heightOne
}
