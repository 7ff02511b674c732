package threshold

import (
	"math"
)

// A run in aggregate is a series of steps: some quiet days, and then a day with deaths.

// These are the fixed points of a path's height, and of a number of days. A drift has their ratio.
const (
	heightOne = 1 << 36
	dayOne    = 1 << 8
)

// atom is a value with its chance.
type atom struct{ chance, value float64 }

// part is the quiet days or the jump of a step, with what it takes from the run's budget.
type part struct{ value, cost int64 }

const (
	quantileBits = 10
	quantileEnds = 2
	// tailLevels of tails within tails resolve chances down to 1e-8.
	tailLevels = 3
	// inTails is the cost of the quantiles at either end. No budget can pay it, so the hot loop needs no test for them.
	inTails = math.MaxInt64 / 4
)

// distribution holds the means of equally likely slices. The outermost stand for a draw from the tails.
type distribution struct {
	slices [1 << quantileBits]part
	tails  *distribution
}

// newDistribution takes rising atoms.
func newDistribution(atoms []atom, levels int, partOf func(value float64) part) *distribution {
	d, total := new(distribution), 0.0
	for _, a := range atoms {
		total += a.chance
	}
	var tails []atom
	next, left := 0, atoms[0].chance
	for i := range d.slices {
		// An end that lies within one atom has no tail.
		outer := levels > 1 && (i < quantileEnds && atoms[0].chance < total/float64(len(d.slices)) || i >= len(d.slices)-quantileEnds)
		each := total / float64(len(d.slices))
		sum := 0.0
		for want := each; want > 0; {
			taken := min(want, left)
			if next+1 == len(atoms) {
				taken = want
			}
			if sum += taken * atoms[next].value; outer {
				tails = append(tails, atom{taken, atoms[next].value})
			}
			if want, left = want-taken, left-taken; left <= 0 && next+1 < len(atoms) {
				next++
				left = atoms[next].chance
			}
		}
		if d.slices[i] = partOf(sum / each); outer {
			d.slices[i].cost = inTails
		}
	}
	if levels > 1 {
		d.tails = newDistribution(tails, levels-1, partOf)
	}
	return d
}

// resolve returns the part that a slice stands for.
func (d *distribution) resolve(p part, rng *random) part {
	for p.cost == inTails {
		d = d.tails
		p = d.slices[rng.Uint64()>>(64-quantileBits)]
	}
	return p
}

// path is a chart on its way through a run, in fixed point.
type path struct {
	rng random
	// budget is how much of the run is left.
	budget int64
	// psi may be below zero until the next move.
	psi, peak int64
	// sum and rise are right only under a head start.
	sum, rise int64
	headStart bool
}

func (p *path) move(by int64) {
	const hopeless = -1e6 * heightOne
	p.psi, p.sum = max(p.psi, 0)+by, max(p.sum+by, hopeless)
	p.peak, p.rise = max(p.peak, p.psi), max(p.rise, p.sum)
}

// cross walks a leg to the nearest whole day, with a drift a day. What is left of the budget passes to the next.
func (p *path) cross(l *leg, drift int64) {
	for {
		var word uint64
		switch {
		case p.headStart:
			word = p.rng.Uint64()
		case drift >= 0:
			word = p.walkFalling(l.quiet, l.jumps, drift)
		default:
			word = p.walkRising(l.quiet, l.jumps, drift)
		}
		quiet, jump := l.quiet.resolve(l.quiet.first(word), &p.rng), l.jumps.resolve(l.jumps.second(word), &p.rng)
		if cost := quiet.cost + jump.cost; cost > p.budget && quiet.cost > p.budget+l.dayCost/2 {
			days := max(p.budget+l.dayCost/2, 0) / l.dayCost
			p.budget -= days * l.dayCost
			p.move(-days * dayOne * drift)
			return
		}
		p.budget -= quiet.cost + jump.cost
		p.move(-quiet.value * drift)
		p.move(jump.value - dayOne*drift)
	}
}

func (d *distribution) first(word uint64) part { return d.slices[word>>(64-quantileBits)] }

func (d *distribution) second(word uint64) part {
	return d.slices[word>>(64-2*quantileBits)%(1<<quantileBits)]
}

// congruential is Steele and Vigna's multiplier. The hot loops use only the top 20 bits of its
// sequence, and restart it from the path's generator every hundred steps or so.
const congruential = 0xd1342543de82ef95

// walkFalling is the hot loop of cross for a chart that falls on quiet days.
// It returns the draw of the first step that the budget cannot pay for.
func (p *path) walkFalling(quiets, jumps *distribution, drift int64) uint64 {
	word, budget, psi, peak, day := p.rng.Uint64(), p.budget, p.psi, p.peak, dayOne*drift
	for ; ; word = word*congruential + 1 {
		quiet, jump := quiets.first(word), jumps.second(word)
		left := budget - quiet.cost - jump.cost
		if left < 0 {
			p.budget, p.psi, p.peak = budget, psi, peak
			return word
		}
		budget, psi = left, max(psi-quiet.value*drift, 0)+(jump.value-day)
		peak = max(peak, psi)
	}
}

// walkRising is walkFalling for a chart that rises on quiet days.
func (p *path) walkRising(quiets, jumps *distribution, drift int64) uint64 {
	word, budget, psi, peak, day := p.rng.Uint64(), p.budget, p.psi, p.peak, dayOne*drift
	for ; ; word = word*congruential + 1 {
		quiet, jump := quiets.first(word), jumps.second(word)
		left := budget - quiet.cost - jump.cost
		if left < 0 {
			p.budget, p.psi, p.peak = budget, psi, max(peak, psi)
			return word
		}
		budget, psi = left, max(psi, 0)-quiet.value*drift
		peak = max(peak, psi)
		psi += jump.value - day
	}
}
