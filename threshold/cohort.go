package threshold

import (
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"monitord/registry"
)

// patient is one arrival of a run.
type patient struct {
	day    int32 // of diagnosis
	member int32
	// trueRisk makes the patient's fate. The charts use the member's risk.
	trueRisk float64
	// luck is uniform: the first event comes where the cumulative hazard reaches −log(1 − luck).
	luck float64
}

// exit is a death or a loss within both the follow-up and the horizon.
type exit struct {
	day, stay int32 // of diagnosis, and days from then
	patient   int32
	shape     int32
	risk      float64
	// population is λP per year on the day of death.
	population float64
}

// cohort is one run's patients. Its memory serves run after run.
type cohort struct {
	*Simulator
	rng    random
	truth  *truth
	change *shift // nil in control

	patients   []patient
	candidates []int32
	// exits has the deaths first.
	exits, lost []exit
	deaths      int
	// arrived is the sum of the members' risks by day of diagnosis, over those with no exit.
	arrived []float64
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

	c.arrive(int(distuv.Poisson{Lambda: c.expected(*r), Src: &c.rng}.Rand()))
	if c.doubt != nil {
		c.truth.draw(c.Simulator, newRandom(r.Seed, uint64(run), 2), c.patients)
	}
	c.findExits()
}

func (c *cohort) findExits() {
	c.screen()
	c.exits, c.lost = c.exits[:0], c.lost[:0]
	for _, i := range c.candidates {
		c.follow(i)
	}
	c.deaths = len(c.exits)
	c.exits = append(c.exits, c.lost...)
}

// arrive spreads n patients evenly at random, which makes a Poisson process with nothing to sort.
func (c *cohort) arrive(n int) {
	c.patients = slices.Grow(c.patients[:0], n)[:n]
	patients, members, arrived, rng := c.patients, c.members, c.arrived, c.rng
	clear(arrived)
	for i := range patients {
		rng += golden
		day, rest := pick(scramble(rng), len(arrived))
		member, rest := pick(rest, len(members))
		risk := members[member].risk
		arrived[day] += risk
		patients[i] = patient{day: int32(day), member: int32(member), trueRisk: risk, luck: fraction(rest)}
	}
	c.rng = rng
}

// screen lists the patients who may have an exit, with no logarithm and no branch:
// for a bound H on the cumulative hazard, 1 − exp(−H) ≤ H/(1 + H/2).
func (c *cohort) screen() {
	scale, extra := 1.0, 0.0
	if c.change != nil {
		scale, extra = c.change.scale, c.change.extra
	}
	candidates := slices.Grow(c.candidates[:0], len(c.patients))[:len(c.patients)]
	n := 0
	for i := range c.patients {
		p := &c.patients[i]
		m := &c.members[p.member]
		days := min(c.lastDay+1, c.days-int(p.day))
		excess := p.trueRisk * c.truth.shapes[m.shape].curve[c.bandOn[days]].at(float64(days))
		bound := scale*excess + extra + c.population.ceilingAt(m.age+float64(days)*yearsPerDay) - m.credit
		candidates[n] = int32(i)
		n += one(p.luck*(2+bound) < 2*bound)
	}
	c.candidates = candidates[:n]
}

const yearsPerDay = 1 / registry.DaysPerYear

// follow finds a patient's exit, if any. The three competing causes take turns,
// each over the time that the others have left. A cause that does not strike
// hands on what remains of the exponential draw, which is exponential again.
func (c *cohort) follow(i int32) {
	p := &c.patients[i]
	m := &c.members[p.member]
	days := min(c.lastDay+1, c.days-int(p.day))
	end, draw := float64(days), -log(1-p.luck)

	if c.change != nil {
		end, draw = c.shiftedDeath(p, end, draw)
	} else {
		excess := c.truth.shapes[m.shape].curve
		if total := p.trueRisk * excess[c.bandOn[days]].at(end); draw < total {
			end, draw = excess.invert(draw/p.trueRisk), c.rng.exponential()
		} else {
			draw -= total
		}
	}
	end, draw = c.populationDeath(m, int(p.day), end, draw)
	lost := c.losses != nil && draw < c.losses[m.loss].at(end)
	if lost {
		end = c.losses[m.loss].invert(draw)
	}

	// The diagnosis fell at some hour of its day, so the dates differ by floor(hour + time).
	stay := int(end + c.rng.uniform())
	if stay >= days {
		return
	}
	c.arrived[p.day] -= m.risk
	e := exit{day: p.day, stay: int32(stay), patient: i, shape: m.shape, risk: m.risk}
	if lost {
		c.lost = append(c.lost, e)
		return
	}
	e.population = c.population.rate(m, int(p.day), stay)
	c.exits = append(c.exits, e)
}

// populationDeath returns the time of a death from other causes, or else end, and a draw for the next cause.
func (c *cohort) populationDeath(m *member, diagnosed int, end, draw float64) (float64, float64) {
	pop := &c.population
	ahead := pop.ceiling[int(m.age):][:pop.span]
	reached, total := ahead[0].at(m.age)+draw, pop.ceilingAt(m.age+end*yearsPerDay)
	for reached < total {
		age := ahead.invert(reached)
		t := (age - m.age) * registry.DaysPerYear
		if c.rng.uniform()*pop.ceiling[int(age)].rate < pop.rates[int(pop.rowOn[diagnosed+int(t)])+int(age)] {
			return t, c.rng.exponential()
		}
		reached += c.rng.exponential()
	}
	return end, reached - total
}
