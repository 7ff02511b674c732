package threshold

import "monitord/registry"

// moments are expected sums over the deaths and the days at risk, for one chart. A death's jump is j.
type moments struct {
	deaths, jump, drift float64
	// information is Σj². It is the clock by which a chart runs.
	information float64
	// excessJump and excessInformation are the parts that come from excess deaths.
	excessJump, excessInformation float64
}

func (m *moments) add(weight float64, o *moments) {
	m.deaths += weight * o.deaths
	m.jump += weight * o.jump
	m.drift += weight * o.drift
	m.information += weight * o.information
	m.excessJump += weight * o.excessJump
	m.excessInformation += weight * o.excessInformation
}

// tally is what the course of one patient means for one chart.
type tally struct {
	*course
	// jumps has a death's jump in each cell.
	jumps     []float64
	byStretch []moments
	// whole, like the rest, counts only what comes before the horizon.
	whole moments
	// mild is Σj² without the part of a fall that only takes a chart back to zero.
	mild float64
	// A patient's information is random. It falls by pull for each unit by which the jumps
	// exceed their expectation, since the dead add no more. Its mean square is square.
	pull, square float64
	// errorTerms has, for each stretch, the vector whose product with a run's normals is the error in excessJump.
	errorTerms [][]float64
	// cellVariance is that of a typical cell's log hazard.
	cellVariance float64
}

// lowestJump stands for a death that the alternative rules out.
const lowestJump = -20

func (s *Simulator) newTally(c *course, ch *chart) *tally {
	t := &tally{course: c, byStretch: make([]moments, c.followed), jumps: make([]float64, len(c.cells))}
	track := &s.tracks[ch.track]
	var edges []float64
	for _, step := range track.steps {
		edges = append(edges, (float64(step.day)-step.share)/registry.DaysPerYear)
	}
	bands := c.overlaps(append(edges, 0), daysOfDrift)
	for n, at := range c.members {
		m := &s.members[at]
		var jumped, informed float64 // Σj·λ and Σj²·λ so far, for a patient still at risk
		for i := range c.followed {
			k := n*c.followed + i
			e, days := &c.cells[k], float64(c.cuts[i+1]-c.cuts[i])
			day := min(c.cuts[i], s.lastDay)
			excess := m.risk * s.shapes[m.shape].rates[s.bandOn[day]]
			other := ch.Rho * excess
			if ch.Rho == 0 {
				other = max(0, ch.gain*m.risk*s.shapes[m.shape].rates[ch.bandOn[day]]+ch.Add)
			}
			j := max(log((e.population+other)/(e.population+excess)), lowestJump)
			t.jumps[k] = j
			drift := ch.drift * bands[i].sum(func(step int) float64 { return track.level(int(m.shape), m.risk, step) }) / days
			t.byStretch[i].add(1, &moments{
				deaths: e.deaths, jump: j * e.deaths, drift: drift * e.daysAtRisk, information: j * j * e.deaths,
				excessJump: j * e.excessDeaths, excessInformation: j * j * e.excessDeaths,
			})
			information, rate := c.seen[i]*j*j*e.deaths, j*e.deaths/max(e.daysAtRisk, 1e-300)
			t.mild += c.seen[i] * max(j, -2) * max(j, -2) * e.deaths
			t.pull += information * (jumped + rate*e.stay)
			t.square += 2 * information * (informed + j*rate*e.stay)
			jumped, informed = jumped+rate*days, informed+j*rate*days
		}
	}
	for i := range t.byStretch {
		t.whole.add(c.seen[i], &t.byStretch[i])
	}
	t.pull /= t.whole.information
	if s.uncertainty != nil {
		t.sumErrors(s)
	}
	return t
}
