package threshold

import (
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"monitord/registry"
)

const yearsPerDay = 1 / registry.DaysPerYear

// arrival is one patient of a run.
type arrival struct {
	day    int32 // of diagnosis
	member int32
}

// patient is an arrival whose outcome is being drawn.
type patient struct {
	arrival
	// trueRisk makes the patient's outcome. The charts use the member's risk.
	trueRisk float64
	// uniform is a draw in [0, 1): the first event comes where the cumulative hazard reaches exponential(uniform).
	uniform float64
}

// exit is a death or a loss within both the follow-up and the horizon.
type exit struct {
	day, stay int32 // of diagnosis, and days from then
	arrival   int32
	shape     int32
	risk      float64
	// population and excess are λP and λE per year on the day of the exit.
	population, excess float64
	perHazard          float64 // 1/(λP + λE)
}

// cohort is one run's patients. Its memory serves run after run.
//
// A run is a series of short loops whose branches do not depend on chance: each
// lists the patients that the next must deal with. The processor then works on
// several patients at once, which doubles the speed.
type cohort struct {
	*Simulator
	rng    random
	truth  *truth
	change *shift // nil in control

	arrivals     []arrival
	deaths, lost []exit
	// arrived is the sum of the members' risks by day of diagnosis, over those with no exit.
	arrived []float64

	// The batch in hand, which is the last of the arrivals so far.
	patients []patient
	outcomes []outcome
	listed   []int32
	ages     []float64
}

func (s *Simulator) newCohort(change *Change) *cohort {
	c := &cohort{Simulator: s, truth: s.newTruth(), arrived: make([]float64, s.days)}
	if change != nil {
		c.change = newShift(*change, s.followUp)
	}
	return c
}

// draw makes the run with the given number. Units with different streams
// get their own patients, but the same true parameters.
func (c *cohort) draw(r *Runs, run int) {
	c.rng = newRandom(r.Seed, uint64(run), 1, r.Stream)
	if c.uncertainty != nil {
		c.truth.draw(c.Simulator, newRandom(r.Seed, uint64(run), 2))
	}
	c.populate(c.expected(*r))
}

// batchSize keeps a batch, and the members that it draws on, in the processor's nearest cache.
const batchSize = 256

// populate draws a Poisson number of patients from each slice of the mix, which
// has the same law as drawing their sum from the whole.
func (c *cohort) populate(expected float64) {
	clear(c.arrived)
	c.arrivals, c.deaths, c.lost = c.arrivals[:0], c.deaths[:0], c.lost[:0]
	mix := len(c.members)
	parts := min(1+int(expected/batchSize), mix)
	for part := range parts {
		first, end := part*mix/parts, (part+1)*mix/parts
		n := int(distuv.Poisson{Lambda: expected * float64(end-first) / float64(mix), Src: &c.rng}.Rand())
		for ; n > 0; n -= 2 * batchSize {
			c.arrive(min(n, 2*batchSize), first, end)
			if c.truth.draws > 0 {
				c.truth.apply(c.Simulator, c.patients, first, end)
			}
			c.findExits()
		}
	}
}

func (c *cohort) findExits() {
	c.screen()
	if c.change != nil {
		c.shiftedDeaths()
	} else {
		c.excessDeaths()
	}
	c.populationDeaths()
	c.lost = c.appendExits(c.lost, c.takeLosses())
	c.deaths = c.appendExits(c.deaths, c.outcomes)
}

func resize[E any](s []E, n int) []E { return slices.Grow(s[:0], n)[:n] }

// arrive spreads n patients evenly at random, which makes a Poisson process with nothing to sort.
func (c *cohort) arrive(n, firstMember, endMember int) {
	c.patients = resize(c.patients, n)
	c.arrivals = slices.Grow(c.arrivals, n)[:len(c.arrivals)+n]
	patients, members, arrived, rng := c.patients, c.members[firstMember:endMember], c.arrived, c.rng
	arrivals := c.arrivals[len(c.arrivals)-n:][:len(patients)]
	for i := range patients {
		rng += stride
		day, rest := pick(scramble(rng), len(arrived))
		member, rest := pick(rest, len(members))
		risk := members[member].risk
		arrived[day] += risk
		p, a := &patients[i], arrival{day: int32(day), member: int32(firstMember + member)}
		arrivals[i] = a
		p.arrival, p.trueRisk, p.uniform = a, risk, fraction(rest)
	}
	c.rng = rng
}

// screen lists the patients who may have an exit, with no logarithm:
// for a bound H on the cumulative hazard, 1 − exp(−H) ≤ H/(1 + H/2).
func (c *cohort) screen() {
	scale, extra := 1.0, 0.0
	if c.change != nil {
		scale, extra = c.change.scale, c.change.extra
	}
	patients, members, windows, pieces := c.patients, c.members, c.windows, c.truth.pieces
	listed, n := resize(c.listed, len(patients)), 0
	for i := range patients {
		p := &patients[i]
		m, w := &members[p.member], &windows[p.day]
		bound := scale*p.trueRisk*pieces[m.firstPiece+w.band].at(w.days) + m.populationSlope*w.days + m.lossBound + extra
		listed[n] = int32(i)
		n += indicator(p.uniform*(2+bound) < 2*bound)
	}
	c.listed = listed[:n]
}

// appendExits dates the outcomes that end within their windows.
func (c *cohort) appendExits(exits []exit, outcomes []outcome) []exit {
	listed, n, rng := c.listed[:len(outcomes)], 0, c.rng
	for i := range outcomes {
		f := &outcomes[i]
		rng += stride
		// The diagnosis fell at some hour of its day, so the dates differ by floor(hour + time).
		f.end += fraction(scramble(rng))
		listed[n] = int32(i)
		n += indicator(f.end < f.window)
	}
	c.rng = rng
	exits = slices.Grow(exits, n)[:len(exits)+n]
	fresh, first := exits[len(exits)-n:], int32(len(c.arrivals)-len(c.patients))
	for i := range fresh {
		e, f := &fresh[i], &outcomes[listed[i]]
		m, stay := f.member, int(f.end)
		c.arrived[f.day] -= m.risk
		e.day, e.stay, e.arrival, e.shape, e.risk = f.day, int32(stay), first+f.patient, m.shape, m.risk
		e.population = c.population.rate(m, int(f.day), stay)
		e.excess = m.risk * c.shapes[m.shape].rates[c.bandOn[stay]]
		e.perHazard = 1 / (e.population + e.excess)
	}
	return exits
}
