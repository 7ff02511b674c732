package threshold

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"monitord/registry"
)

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
	// jumps has a death's jump in each cell, and drifts the expected fall there.
	jumps, drifts []float64
	byStretch     []moments
	// whole, like the rest, counts only what comes before the horizon.
	whole moments
	// mild is Σj² without the part of a fall that only takes a chart back to zero.
	mild float64
	// square is the mean square of a patient's information, which is random.
	square float64
	// forgone[later][i] is the information of a later stretch that deaths in stretch i take away, times their jumps.
	forgone [][]float64
	// errorTerms has, for each stretch, the vector whose product with a run's normals is the error in excessJump.
	errorTerms [][]float64
	// cellVariance is that of a typical cell's log hazard.
	cellVariance float64
}

// lowestJump stands for a death that the alternative rules out.
const lowestJump = -20

func (s *Simulator) newTally(c *course, ch *chart) *tally {
	t := &tally{course: c, byStretch: make([]moments, c.followed), jumps: make([]float64, len(c.cells)), drifts: make([]float64, len(c.cells))}
	track := &s.tracks[ch.track]
	var edges []float64
	for _, step := range track.steps {
		edges = append(edges, (float64(step.day)-step.share)/registry.DaysPerYear)
	}
	bands := c.overlaps(append(edges, 0), daysOfDrift)
	for i := range c.followed {
		t.forgone = append(t.forgone, make([]float64, i+1))
	}
	// For a patient at risk throughout, jumped is Σj·λ in each stretch, and informed is Σj²·λ so far.
	jumped := make([]float64, c.followed)
	for n, at := range c.members {
		m, informed := &s.members[at], 0.0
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
			t.drifts[k] = e.daysAtRisk * ch.drift * bands[i].sum(func(step int) float64 { return track.level(int(m.shape), m.risk, step) }) / days
			t.byStretch[i].add(1, &moments{
				deaths: e.deaths, jump: j * e.deaths, drift: t.drifts[k], information: j * j * e.deaths,
				excessJump: j * e.excessDeaths, excessInformation: j * j * e.excessDeaths,
			})
			information, rate := j*j*e.deaths, j*e.deaths/max(e.daysAtRisk, 1e-300)
			t.mild += c.seen[i] * max(j, -2) * max(j, -2) * e.deaths
			t.square += 2 * c.seen[i] * information * (informed + j*rate*e.stay)
			jumped[i] = rate * e.stay
			floats.AddScaled(t.forgone[i], information, jumped[:i+1])
			jumped[i], informed = rate*days, informed+j*rate*days
		}
	}
	for i := range t.byStretch {
		t.whole.add(c.seen[i], &t.byStretch[i])
	}
	if s.uncertainty != nil {
		t.sumErrors(s)
	}
	return t
}

// pull returns how much information the horizon loses for each unit by which the jumps exceed their
// expectation, since the dead add no more. A death takes less the later it comes. The clock's end
// decides only those climbs that reach a limit just then, so the weight of a death is its part
// in such a climb: about u^lateness, once a share u of the information has passed.
func (t *tally) pull(lateness float64) float64 {
	const points = 64
	horizon := float64(t.cuts[len(t.cuts)-1])
	middle := func(i int) float64 { return float64(t.cuts[i]+t.cuts[i+1]-1) / 2 / horizon }
	var weights [points + 2]float64 // summed over the horizon
	for n := range points + 1 {
		passed := 0.0
		for i := range t.byStretch {
			passed += t.byStretch[i].information * max((float64(n)+0.5)/points-middle(i), 0)
		}
		weights[n+1] = weights[n] + math.Pow(min(passed/t.whole.information, 1), lateness)
	}
	weightBy := func(time float64) float64 {
		n := int(time * points)
		return weights[n] + (time*points-float64(n))*(weights[n+1]-weights[n])
	}
	var lost, information float64
	for later, row := range t.forgone {
		for i, forgone := range row {
			lost += forgone * (weightBy(1-middle(later)+middle(i)) - weightBy(middle(i)))
		}
		information += t.byStretch[later].information * (weightBy(1) - weightBy(middle(later)))
	}
	return lost / information
}
