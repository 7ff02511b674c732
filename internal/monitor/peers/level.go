package peers

import (
	"slices"

	"monitord/cusum"
	"monitord/registry"
)

// A level G is kept by G ← (M·G + attributed deaths)/(M + expected excess deaths), day by day. That tends
// to the likeliest level, with a standard deviation of 1/√(2M), and looks further back where the excess is a small share of the deaths.
const (
	nationalMemory = 60
	// The others' level looks back as far as it takes the unit itself to expect ownMemory excess deaths, so
	// a change that touches everyone moves no chart by more than those few deaths could.
	ownMemory, minMemory, maxMemory = 3, 20, 100
	// minLevel keeps a chart alive when no deaths come at all.
	minLevel = 0.05
)

// memoryOf returns M for a unit, from its expected deaths and the others'.
func memoryOf(own, others float64) float64 {
	if ownMemory*others >= maxMemory*own {
		return maxMemory
	}
	return max(ownMemory*others/own, minMemory)
}

// The weights are scaled up to minPoolShare of the expected deaths, so that the level can never stand still.
const minPoolShare = 0.25

// pool is the levels after some day.
type pool struct {
	// members[0] has only the national level: that of all units together, at which their deaths are attributed.
	members  []member
	gaps     gapWatch
	silences []silence
}

type member struct {
	day cusum.Day
	// level is that of the other units, and beforeGap its value when everyone's deaths were last plainly there.
	level, beforeGap float64
	departure
}

func newPool(units int) pool {
	return pool{members: slices.Repeat([]member{{level: 1, beforeGap: 1}}, units)}
}

func (p *pool) national() float64 { return p.members[0].level }

// foreseen is the national level to plan with.
func (p *pool) foreseen() float64 {
	if p.gaps.open {
		return p.members[0].beforeGap
	}
	return p.national()
}

// record is what the days from..to held, by unit.
type record struct {
	from, to registry.Date
	// pool is the state after them.
	pool pool
	// evidence is against the national level, or for "all" against the model.
	evidence []evidence
	// levels is the others' level on each day, and expected the excess deaths that the model expects.
	levels, expected [][]float64
	// exclusions has the first day on which each unit was far out of the others' level, in order.
	exclusions []exclusion
}

type exclusion struct {
	unit int
	day  registry.Date
}

// part is what a unit, or a set of units, brings to one day's levels.
type part struct {
	counts
	// size is the expected excess deaths without the weights, and returned the surplus that is taken out again.
	size, returned float64
}

func (p part) plus(sign float64, q part) part {
	return part{p.counts.plus(sign, q.counts), p.size + sign*q.size, p.returned + sign*q.returned}
}

// follow goes through the days from..to. A day's deaths among the others count in that day's level.
func (p pool) follow(views []*cusum.View, standings []float64, from, to registry.Date) record {
	p.members, p.gaps.found, p.silences = slices.Clone(p.members), slices.Clone(p.gaps.found), slices.Clone(p.silences)
	r := record{from: from, to: to, evidence: make([]evidence, len(views))}
	for range views {
		r.levels, r.expected = append(r.levels, make([]float64, to-from+1)), append(r.expected, make([]float64, to-from+1))
	}
	today, parts, wasOut := make([]counts, len(views)), make([]part, len(views)), make([]bool, len(views))
	for day := range to - from + 1 {
		var pooled part
		var unweighted counts
		national, anyReports := p.national(), false
		for unit, view := range views {
			m := &p.members[unit]
			view.Next(&m.day)
			r.expected[unit][day] = m.day.ExpectedExcess
			anyReports = anyReports || unit > 0 && !m.silent && m.day.ExpectedExcess > 0
		}
		r.evidence[0] = r.evidence[0].plus(1, evidenceOf(&p.members[0].day, 1))
		for unit := 1; unit < len(views); unit++ {
			m, own := &p.members[unit], part{}
			today[unit] = countsOf(&m.day, national*standings[unit])
			if m.out() {
				own.returned, m.surplus = m.surplus, 0
			}
			if m.farOut() && !wasOut[unit] {
				wasOut[unit], r.exclusions = true, append(r.exclusions, exclusion{unit, from + day})
			}
			if !m.silent || !anyReports {
				own.counts, own.size = counts{}.plus(m.weight(), today[unit]), today[unit].expected
				unweighted = unweighted.plus(1, today[unit])
			} else {
				p.noteSilence(unit, from+day)
			}
			r.evidence[unit] = r.evidence[unit].plus(1, evidenceOf(&m.day, national))
			parts[unit], pooled = own, pooled.plus(1, own)
		}
		for unit := 1; unit < len(views); unit++ {
			m, others := &p.members[unit], pooled.plus(-1, parts[unit]).filled()
			memory := memoryOf(today[unit].expected, others.size)
			m.others.add(others.counts, m.level/national, nil)
			m.level = p.moved(m.level, memory, &others)
			m.watch(today[unit], parts[unit].evidence, m.level/national, 2*memory/(2*memory+pooled.size/national))
			r.levels[unit][day] = m.level
		}
		pooled = pooled.filled()
		p.members[0].level = p.moved(national, nationalMemory, &pooled)
		p.mindGaps(from+day, unweighted)
	}
	r.pool = p
	return r
}

// filled scales the counts up to minPoolShare of their size.
func (p part) filled() part {
	if p.expected > 1e-9 && p.expected < minPoolShare*p.size {
		p.counts = counts{}.plus(minPoolShare*p.size/p.expected, p.counts)
	}
	return p
}

// moved returns a level after a day.
func (p *pool) moved(level, memory float64, day *part) float64 {
	if p.gaps.open {
		return gapLevel
	}
	return max((memory*level+day.attributedAt(level/p.national())-day.returned)/(memory+day.expected/p.national()), minLevel)
}
