package threshold

import "gonum.org/v1/gonum/floats"

// fillTracks must follow each change of the cohort.
func (p *plotter) fillTracks() {
	for i := range p.tracks {
		t, changes := &p.tracks[i], p.changes[i]
		clear(changes)
		switch {
		case t.unit == nil:
			p.fillSingly(t, changes)
		case len(p.arrivals) < p.days/crowded:
			p.fillSparsely(t, changes)
		default:
			p.fillDensely(t, changes)
		}
	}
}

// crowded is the days per patient below which a pass over all days beats one over the patients.
const crowded = 4

// fillSingly serves hazards that are not multiples of one course.
func (p *plotter) fillSingly(t *track, changes []float64) {
	p.listStays()
	for i, patient := range p.arrivals {
		m := &p.members[patient.member]
		t.enter(changes[patient.day:], int(m.shape), m.risk, int(p.stays[i]))
	}
}

func (p *plotter) listStays() {
	p.stays = p.stays[:0]
	for _, a := range p.arrivals {
		p.stays = append(p.stays, int32(p.days-1)-a.day)
	}
	for _, exits := range [][]exit{p.deaths, p.lost} {
		for i := range exits {
			p.stays[exits[i].arrival] = exits[i].stay
		}
	}
}

func (p *plotter) fillSparsely(t *track, changes []float64) {
	p.listStays()
	for i, patient := range p.arrivals {
		day, stay, risk := patient.day, p.stays[i], p.members[patient.member].risk
		for _, m := range t.unit[:t.movesBy[stay]] {
			changes[int(day)+m.day] += risk * m.by
		}
		changes[day+stay+1] -= risk * t.levelOn[stay]
	}
}

// fillDensely makes each move at once for all who stay long enough to see it, from the last move to the first.
func (p *plotter) fillDensely(t *track, changes []float64) {
	p.byMoves = resize(p.byMoves, len(t.unit)+1)
	for n := range p.byMoves {
		p.byMoves[n] = p.byMoves[n][:0]
	}
	for _, exits := range [][]exit{p.deaths, p.lost} {
		for i := range exits {
			e := &exits[i]
			changes[e.day+e.stay+1] -= e.risk * t.levelOn[e.stay]
			n := t.movesBy[e.stay]
			p.byMoves[n] = append(p.byMoves[n], move{int(e.day), e.risk})
		}
	}
	p.staying = append(p.staying[:0], p.arrived...)
	for n := len(t.unit); n > 0; n-- {
		for _, joins := range p.byMoves[n] {
			p.staying[joins.day] += joins.by
		}
		m := t.unit[n-1]
		floats.AddScaled(changes[m.day:p.days], m.by, p.staying[:p.days-m.day])
	}
}
