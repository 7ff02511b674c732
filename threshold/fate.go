package threshold

import "monitord/registry"

// fate follows a patient through the three competing causes of an exit. They take
// turns, each over the time that the others have left. A cause that does not strike
// hands on the rest of the exponential draw, which is exponential again.
type fate struct {
	day, patient int32
	member       *member
	// end is the days to the earliest event so far, or else the whole window.
	end, window float64
	// left is what remains of the draw. It is negative while an event before end awaits its time.
	left float64
	// used is the current cause's cumulative hazard at end.
	used float64
}

// excessDeaths gives each listed patient a fate, which deaths from the disease cut short.
func (c *cohort) excessDeaths() {
	c.fates = resize(c.fates, len(c.listed))
	fates, listed, pieces, n := c.fates, c.listed, c.truth.pieces, 0
	for i, patient := range listed {
		p, f := &c.patients[patient], &fates[i]
		m, w := &c.members[p.member], &c.windows[p.day]
		f.day, f.patient, f.member, f.end, f.window = p.day, patient, m, w.days, w.days
		f.used = p.trueRisk * pieces[m.firstPiece+w.band].at(w.days)
		f.left = exponential(p.luck) - f.used
		listed[n] = int32(i)
		n += one(f.left < 0)
	}
	bands, rng := len(c.bands)-1, c.rng
	for _, i := range listed[:n] {
		f := &fates[i]
		f.end = pieces[f.member.firstPiece:][:bands].invert((f.used + f.left) / c.patients[f.patient].trueRisk)
	}
	for _, i := range listed[:n] {
		rng += stride
		fates[i].left = exponential(fraction(scramble(rng)))
	}
	c.rng = rng
}

func (c *cohort) populationDeaths() {
	fates, listed, ceiling, n := c.fates, c.listed[:len(c.fates)], c.population.ceiling, 0
	for i := range fates {
		f := &fates[i]
		age := f.member.age + f.end*yearsPerDay
		f.used = ceiling[int(age)].at(age)
		f.left -= f.used - f.member.ceilingAtAge
		listed[n] = int32(i)
		n += one(f.left < 0)
	}
	for listed = listed[:n]; len(listed) > 0; {
		listed = c.thin(listed)
	}
}

// thin times the listed patients' next candidates for a death from other causes, and
// keeps or rejects each. It returns those who have a further candidate.
func (c *cohort) thin(listed []int32) []int32 {
	pop, fates, rng, n := &c.population, c.fates, c.rng, 0
	ages := c.ages[:0]
	for _, i := range listed {
		f := &fates[i]
		ages = append(ages, pop.ceiling[int(f.member.age):][:pop.span].invert(f.used+f.left))
	}
	c.ages = ages
	for k, i := range listed {
		f, age := &fates[i], ages[k]
		t := (age - f.member.age) * registry.DaysPerYear
		rng += stride
		word := scramble(rng)
		rate := pop.rates[int(pop.rowOn[int(f.day)+int(t)])+int(age)]
		rejected := float64(one(fraction(word<<32)*pop.ceiling[int(age)].rate >= rate))
		f.end = rejected*f.end + (1-rejected)*t
		f.left = rejected*f.left + exponential(fraction(word))
		listed[n] = i
		n += one(f.left < 0)
	}
	c.rng = rng
	return listed[:n]
}

// loseSome takes out the fates that loss to follow-up ends first, and returns them.
func (c *cohort) loseSome() []fate {
	if c.losses == nil {
		return nil
	}
	fates, kept := c.fates, len(c.fates)
	for i := kept - 1; i >= 0; i-- {
		f := &fates[i]
		if f.left >= f.member.lossBound {
			continue
		}
		if loss := c.losses[f.member.loss]; f.left < loss.at(f.end) {
			f.end = loss.invert(f.left)
			kept--
			fates[i], fates[kept] = fates[kept], fates[i]
		}
	}
	c.fates = fates[:kept]
	return fates[kept:]
}
