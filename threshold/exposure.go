package threshold

import "gonum.org/v1/gonum/floats"

// fillTracks must follow each change of the cohort.
func (w *worker) fillTracks() {
	for i := range w.tracks {
		t, changes := &w.tracks[i], w.changes[i]
		clear(changes)
		switch {
		case t.unit == nil:
			w.fillSingly(t, changes)
		case len(w.arrivals) < w.days/denseBelow:
			w.fillSparsely(t, changes)
		default:
			w.fillDensely(t, changes)
		}
	}
}

// denseBelow is the days per patient below which a pass over all days beats one over the patients.
const denseBelow = 4

// fillSingly serves hazards that are not multiples of one course.
func (w *worker) fillSingly(t *track, changes []float64) {
	w.listStays()
	for i, patient := range w.arrivals {
		m := &w.members[patient.member]
		t.enter(changes[patient.day:], int(m.shape), m.risk, int(w.stays[i]))
	}
}

func (w *worker) listStays() {
	w.stays = w.stays[:0]
	for _, a := range w.arrivals {
		w.stays = append(w.stays, int32(w.days-1)-a.day)
	}
	for _, exits := range [][]exit{w.deaths, w.lost} {
		for i := range exits {
			w.stays[exits[i].arrival] = exits[i].stay
		}
	}
}

func (w *worker) fillSparsely(t *track, changes []float64) {
	w.listStays()
	for i, patient := range w.arrivals {
		day, stay, risk := patient.day, w.stays[i], w.members[patient.member].risk
		for _, m := range t.unit[:t.movesBy[stay]] {
			changes[int(day)+m.day] += risk * m.by
		}
		changes[day+stay+1] -= risk * t.levelOn[stay]
	}
}

// fillDensely makes each move at once for all who stay long enough to see it, from the last move to the first.
func (w *worker) fillDensely(t *track, changes []float64) {
	w.byMoves = resize(w.byMoves, len(t.unit)+1)
	for n := range w.byMoves {
		w.byMoves[n] = w.byMoves[n][:0]
	}
	for _, exits := range [][]exit{w.deaths, w.lost} {
		for i := range exits {
			e := &exits[i]
			changes[e.day+e.stay+1] -= e.risk * t.levelOn[e.stay]
			n := t.movesBy[e.stay]
			w.byMoves[n] = append(w.byMoves[n], move{int(e.day), e.risk})
		}
	}
	w.staying = append(w.staying[:0], w.arrived...)
	for n := len(t.unit); n > 0; n-- {
		for _, joins := range w.byMoves[n] {
			w.staying[joins.day] += joins.by
		}
		m := t.unit[n-1]
		floats.AddScaled(changes[m.day:w.days], m.by, w.staying[:w.days-m.day])
	}
}
