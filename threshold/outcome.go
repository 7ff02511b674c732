package threshold

import "monitord/registry"

// outcome follows a patient through the three competing causes of an exit. Each is drawn
// in turn, over the time before the earliest event so far. If it has no event there,
// the next uses what is left of the exponential draw, which is exponential again.
type outcome struct {
	day, patient int32
	member       *member
	// end is the days to the earliest event so far, or else the whole window.
	end, window float64
	// left is what remains of the draw. It is negative if the current cause has an event before end.
	left float64
	// used is the current cause's cumulative hazard at end.
	used float64
}

// excessDeaths gives each listed patient an outcome, which deaths from the disease cut short.
func (c *cohort) excessDeaths() {
	c.outcomes = resize(c.outcomes, len(c.listed))
	outcomes, listed, pieces, n := c.outcomes, c.listed, c.truth.pieces, 0
	for i, patient := range listed {
		p, f := &c.patients[patient], &outcomes[i]
		m, w := &c.members[p.member], &c.windows[p.day]
		f.day, f.patient, f.member, f.end, f.window = p.day, patient, m, w.days, w.days
		f.used = p.trueRisk * pieces[m.firstPiece+w.band].at(w.days)
		f.left = exponential(p.uniform) - f.used
		listed[n] = int32(i)
		n += indicator(f.left < 0)
	}
	bands, rng := len(c.bands)-1, c.rng
	for _, i := range listed[:n] {
		f := &outcomes[i]
		f.end = pieces[f.member.firstPiece:][:bands].invert((f.used + f.left) / c.patients[f.patient].trueRisk)
	}
	for _, i := range listed[:n] {
		rng += stride
		outcomes[i].left = exponential(fraction(scramble(rng)))
	}
	c.rng = rng
}

func (c *cohort) populationDeaths() {
	outcomes, listed, ceiling, n := c.outcomes, c.listed[:len(c.outcomes)], c.population.ceiling, 0
	for i := range outcomes {
		f := &outcomes[i]
		age := f.member.age + f.end*yearsPerDay
		f.used = ceiling[int(age)].at(age)
		f.left -= f.used - f.member.ceilingAtAge
		listed[n] = int32(i)
		n += indicator(f.left < 0)
	}
	listed = listed[:n]
	for len(listed) > 0 {
		listed = c.thin(listed)
	}
}

// thin times the listed patients' next candidates for a death from other causes, and
// keeps or rejects each. It returns those who have a further candidate.
func (c *cohort) thin(listed []int32) []int32 {
	pop, outcomes, rng, n := &c.population, c.outcomes, c.rng, 0
	ages := c.ages[:0]
	for _, i := range listed {
		f := &outcomes[i]
		ages = append(ages, pop.ceiling[int(f.member.age):][:pop.span].invert(f.used+f.left))
	}
	c.ages = ages
	for k, i := range listed {
		f, age := &outcomes[i], ages[k]
		t := (age - f.member.age) * registry.DaysPerYear
		rng += stride
		word := scramble(rng)
		rate := pop.rates[int(pop.rowOn[int(f.day)+int(t)])+int(age)]
		rejected := float64(indicator(fraction(word<<32)*pop.ceiling[int(age)].rate >= rate))
		f.end = rejected*f.end + (1-rejected)*t
		f.left = rejected*f.left + exponential(fraction(word))
		listed[n] = i
		n += indicator(f.left < 0)
	}
	c.rng = rng
	return listed[:n]
}

// takeLosses takes out the outcomes that loss to follow-up ends first, and returns them.
func (c *cohort) takeLosses() []outcome {
	if c.losses == nil {
		return nil
	}
	outcomes, kept := c.outcomes, len(c.outcomes)
	for i := kept - 1; i >= 0; i-- {
		f := &outcomes[i]
		if f.left >= f.member.lossBound {
			continue
		}
		if loss := c.losses[f.member.loss]; f.left < loss.at(f.end) {
			f.end = loss.invert(f.left)
			kept--
			outcomes[i], outcomes[kept] = outcomes[kept], outcomes[i]
		}
	}
	c.outcomes = outcomes[:kept]
	return outcomes[kept:]
}
