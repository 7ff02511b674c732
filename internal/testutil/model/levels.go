package model

import (
	"maps"
	"math"
	"slices"

	"monitord/registry"
)

// The constants of "The others' level, G" in docs/comparison.md.
const (
	lowestLevel    = 0.05
	nationalMemory = 60 // M of N
	// M of G is memoryFactor times the others' X over the unit's own, within bounds.
	memoryFactor, leastMemory, mostMemory = 3, 20, 100

	changeRatio, missingRatio = 1.5, 0.4 // what the hidden CUSUMs look for
	plainlyMissingAbove       = 10
	highestHidden             = 12
	// w falls from 1 to 0 as the highest hidden CUSUM goes from fullWeightTo to noWeightFrom.
	fullWeightTo, noWeightFrom, leastWeight = 2.5, 5, 0.01
	leastWeightedShare                      = 0.25
	// A hidden CUSUM stands still while that of the others is above standStillAbove.
	standStillAbove          = 3
	missingTakenBackAbove    = 8
	leastGapDays, levelInGap = 32, 0.01
)

// sums are Q, R and X of some days under a factor, with their D and P.
type sums struct{ q, r, x, d, p float64 }

func (d day) under(c float64) sums {
	s := sums{x: c * d.Excess, d: float64(d.Deaths), p: d.Population}
	for _, h := range d.deaths {
		q := c * h.excess / (h.population + c*h.excess)
		s.q += q
		s.r += q * q
	}
	return s
}

func (s sums) plus(weight float64, other sums) sums {
	return sums{s.q + weight*other.q, s.r + weight*other.r, s.x + weight*other.x, s.d + weight*other.d, s.p + weight*other.p}
}

// attributed is A(r).
func (s sums) attributed(r float64) float64 {
	if s.q == 0 {
		return 0
	}
	return s.q * r / (1 + (r-1)*s.r/s.q)
}

// logLikelihood is L(r).
func (s sums) logLikelihood(r float64) float64 {
	if s.q == 0 {
		return -r * s.x
	}
	share := s.r / s.q
	return s.q/share*math.Log(1+(r-1)*share) - r*s.x
}

// terms are those of the three hidden CUSUMs.
func (s sums) terms(r float64) [3]float64 {
	return [3]float64{
		s.logLikelihood(r*changeRatio) - s.logLikelihood(r),
		s.logLikelihood(r/changeRatio) - s.logLikelihood(r),
		s.d*math.Log(missingRatio) + (1-missingRatio)*(s.p+r*s.x),
	}
}

func bounded(hidden float64) float64 { return max(0, min(highestHidden, hidden)) }

// hospital is a unit other than "all", on its way through the days.
type hospital struct {
	days               []day // from the nation's first
	g, u               float64
	gOfDay, gBeforeGap float64
	hidden, ofOthers   [3]float64
	silent             bool
	surplus            float64 // S
	counts             bool    // today
	today              sums    // at c = N·U
	history            history // at c = N
	// silences has the last day of each by its first. The third hidden CUSUM was last zero on lastZero.
	silences map[registry.Date]registry.Date
	lastZero registry.Date
	// peers and own are the scales, a day from the start.
	peers, own []float64
}

func (h *hospital) out() bool {
	return h.hidden[0] > noWeightFrom || h.hidden[1] > noWeightFrom || h.hidden[2] > missingTakenBackAbove
}

func (h *hospital) weight() float64 {
	if !h.counts {
		return 0
	}
	return max(leastWeight, min(1, (noWeightFrom-slices.Max(h.hidden[:]))/(noWeightFrom-fullWeightTo)))
}

// nation is all the hospitals, and their level N.
type nation struct {
	hospitals     []*hospital
	n, nBeforeGap float64
	// gap is the CUSUM of everyone's missing deaths, which was last zero on lastZero.
	gap          float64
	lastZero     registry.Date
	inGap        bool
	first, start registry.Date
	// days are those of "all" from first, and history is theirs at c = 1.
	days    []day
	history history
}

// others returns today's weighted sums over all hospitals but one, which may be nil, their unweighted X, and the S of those that are out.
func (n *nation) others(but *hospital) (weighted sums, x, surplus float64) {
	for _, h := range n.hospitals {
		if h != but && h.counts {
			weighted, x = weighted.plus(h.weight(), h.today), x+h.today.x
		}
		if h != but && h.out() {
			surplus += h.surplus
		}
	}
	if weighted.x < leastWeightedShare*x {
		weighted = sums{}.plus(leastWeightedShare*x/weighted.x, weighted)
	}
	return weighted, x, surplus
}

// moved returns a level after a day with the sums s.
func (n *nation) moved(level, memory float64, s sums, surplus float64) float64 {
	if n.inGap {
		return levelInGap
	}
	return max(lowestLevel, (memory*level+s.attributed(level/n.n)-surplus)/(memory+s.x/n.n))
}

// step takes every G, the hidden CUSUMs, the histories and N through one day.
func (n *nation) step(date registry.Date) {
	dayOf := func(h *hospital) day { return h.days[date-n.first] }
	n.history.add(date, n.start, n.days[date-n.first].under(1))
	anyReports := slices.ContainsFunc(n.hospitals, func(h *hospital) bool { return !h.silent && dayOf(h).Excess > 0 })
	for _, h := range n.hospitals {
		h.counts = !h.silent || !anyReports
		h.today = dayOf(h).under(n.n * h.u)
		h.history.add(date, n.start, dayOf(h).under(n.n))
		if !h.counts {
			h.silences[h.lastZero+1] = date
		}
	}
	memories := map[*hospital]float64{}
	for _, h := range n.hospitals {
		others, x, surplus := n.others(h)
		memories[h] = mostMemory
		if h.today.x > 0 {
			memories[h] = max(leastMemory, min(mostMemory, memoryFactor*x/h.today.x))
		}
		for i, term := range others.terms(h.g / n.n) {
			h.ofOthers[i] = bounded(h.ofOthers[i] + term)
		}
		h.g = n.moved(h.g, memories[h], others, surplus)
		h.gOfDay = h.g
	}
	everyone, x, surplus := n.others(nil)
	for _, h := range n.hospitals {
		r := h.g / n.n
		if h.out() {
			h.surplus = 0
		}
		h.surplus = h.surplus/(1+x/n.n/(2*memories[h])) + h.weight()*(h.today.attributed(r)-r*h.today.x)
		for i, term := range h.today.terms(r) {
			if h.ofOthers[i] <= standStillAbove {
				h.hidden[i] = bounded(h.hidden[i] + term)
			}
		}
		if h.hidden[2] == 0 {
			h.lastZero = date
		}
		if h.hidden[2] > plainlyMissingAbove {
			h.silent = true
		} else if h.hidden[2] <= noWeightFrom {
			h.silent = false
		}
	}
	n.n = n.moved(n.n, nationalMemory, everyone, surplus)
	n.watchForGap(date)
}

// watchForGap puts the levels back at the end of a gap.
func (n *nation) watchForGap(date registry.Date) {
	var everyone sums
	for _, h := range n.hospitals {
		if h.counts {
			everyone = everyone.plus(1, h.today)
		}
	}
	n.gap = bounded(n.gap + everyone.terms(0)[2])
	switch {
	case n.gap > plainlyMissingAbove && date-n.lastZero >= leastGapDays:
		n.inGap = true
	case n.gap == 0 && n.inGap:
		n.n, n.inGap, n.lastZero = n.nBeforeGap, false, date
		for _, h := range n.hospitals {
			h.g, h.ofOthers, h.surplus = h.gBeforeGap, [3]float64{}, 0
		}
	case n.gap == 0:
		n.nBeforeGap, n.lastZero = n.n, date
		for _, h := range n.hospitals {
			h.gBeforeGap = h.g
		}
	}
}

// compare returns the hospitals, with a scale for each of their charted days.
func (m *Monitor) compare(baseline map[string][]scored, charted map[string][]day, through registry.Date) map[string]*hospital {
	first := m.Start
	for _, c := range baseline["all"] {
		first = min(first, c.Diagnosis)
	}
	days := func(unit string) []day { return append(m.days(baseline[unit], first, m.Start-1), charted[unit]...) }
	n, hospitals := nation{first: first, start: m.Start, days: days("all")}, map[string]*hospital{}
	for _, name := range slices.Sorted(maps.Keys(charted)) {
		if name != "all" {
			hospitals[name] = &hospital{days: days(name), u: 1}
			n.hospitals = append(n.hospitals, hospitals[name])
		}
	}

	for pass := range 2 {
		n.n, n.nBeforeGap, n.gap, n.lastZero, n.inGap, n.history = 1, 1, 0, first-1, false, nil
		for _, h := range n.hospitals {
			*h = hospital{days: h.days, g: 1, gBeforeGap: 1, u: h.u, silences: map[registry.Date]registry.Date{}, lastZero: first - 1}
		}
		for date := first; date < m.Start; date++ {
			n.step(date)
		}
		for _, h := range n.hospitals {
			maps.DeleteFunc(h.silences, func(from, to registry.Date) bool { return pass == 0 && farBetter(h.days[from-first:to-first+1]) })
		}
		m.setStandings(&n, m.Start)
	}

	// On the days that are not settled N stands in for G, and U stays that of the first of them.
	for date := m.Start; date < first+registry.Date(len(n.days)); date++ {
		if date <= through+1 && date.Year() != (date-1).Year() {
			m.setStandings(&n, date)
		}
		if date <= through {
			n.step(date)
		}
		for _, h := range n.hospitals {
			if date > through {
				h.gOfDay = n.n
			}
			h.peers, h.own = append(h.peers, h.gOfDay), append(h.own, h.gOfDay*h.u)
		}
	}
	return hospitals
}
