package model

import (
	"cmp"
	"math"
	"slices"

	"monitord/registry"
)

// The constants of "A hospital's standing, U" in docs/comparison.md.
const (
	historyYears, historyGap = 10, 3
	modePrior                = 0.4 // a standard deviation
	outlierShare, outlierSD  = 0.03, 0.5
	outlierDoubt             = 0.1  // a chance of being an outlier counts from here
	spreadPrior              = 0.15 // the half-normal's scale
	// τ is averaged over the midpoints of so many steps from 0.
	spreadSteps, spreadStep  = 50, 0.01
	centreSteps, centrePrior = 6, 1.0 // of EM; a standard deviation
)

func yearsBefore(day registry.Date, years int) registry.Date {
	return registry.DateOf(day.Time().AddDate(-years, 0, 0))
}

// history is a unit's sums for each calendar year, by its last day. The start cuts its year in two.
type history []period

type period struct {
	first, last registry.Date
	sums
}

func (h *history) add(date, start registry.Date, s sums) {
	if len(*h) == 0 || date > (*h)[len(*h)-1].last {
		last := registry.NewDate(date.Year(), 12, 31)
		if date < start {
			last = min(last, start-1)
		}
		*h = append(*h, period{first: date, last: last})
	}
	p := &(*h)[len(*h)-1]
	p.sums = p.plus(1, s)
}

// before sums the periods that end in the ten years before a day, and that no silence touches.
func (h history) before(end registry.Date, silences map[registry.Date]registry.Date) (s sums) {
	for _, p := range h {
		counts := yearsBefore(end, historyYears) <= p.last && p.last < end
		for from, to := range silences {
			counts = counts && (to < p.first || p.last < from)
		}
		if counts {
			s = s.plus(1, p.sums)
		}
	}
	return s
}

// farBetter reports whether some ratio of 0.02, 0.04, … 1 on the excess hazard explains some days better than any share of all deaths being lost.
func farBetter(days []day) bool {
	logLikelihood := func(ofPopulation, ofExcess float64) (sum float64) {
		for _, d := range days {
			sum -= ofPopulation*d.Population + ofExcess*d.Excess
			for _, h := range d.deaths {
				sum += math.Log(ofPopulation*h.population + ofExcess*h.excess)
			}
		}
		return sum
	}
	var all sums
	for _, d := range days {
		all = all.plus(1, d.under(1))
	}
	kept := all.d / (all.p + all.x)
	for i := range 50 {
		if logLikelihood(1, float64(i+1)/50) > logLikelihood(kept, kept) {
			return true
		}
	}
	return false
}

// likelihood is a normal one, of a log ratio.
type likelihood struct{ mean, variance float64 }

// likelihood takes one scoring step from the mode. Its share counts one more attributed death, like those of all.
func (s sums) likelihood(all sums) likelihood {
	score := func(x float64) float64 { return s.attributed(math.Exp(x)) - math.Exp(x)*s.x }
	low, high := -20.0, 20.0
	for range 60 {
		if x := (low + high) / 2; score(x) > x/(modePrior*modePrior) {
			low = x
		} else {
			high = x
		}
	}
	r, share := math.Exp(low), (s.r+all.r/all.q)/(s.q+1)
	information := r * s.x * r * share / (1 + (r-1)*share)
	return likelihood{low + score(low)/information, 1 / information}
}

// given returns, under a centre and a τ, the log density of a unit's mean and the chance that it is an outlier.
func (l likelihood) given(centre, tau float64) (logDensity, outlier float64) {
	term := func(share, variance float64) float64 {
		return math.Log(share) - math.Log(variance)/2 - (l.mean-centre)*(l.mean-centre)/(2*variance)
	}
	ordinary, wide := term(1-outlierShare, tau*tau+l.variance), term(outlierShare, tau*tau+outlierSD*outlierSD+l.variance)
	logDensity = wide + math.Log(1+math.Exp(ordinary-wide))
	return logDensity, math.Exp(wide - logDensity)
}

// median returns the lowest mean that reaches half the weight.
func median(units []likelihood) float64 {
	units = slices.SortedFunc(slices.Values(units), func(a, b likelihood) int { return cmp.Compare(a.mean, b.mean) })
	var below []float64
	total := 0.0
	for _, l := range units {
		total += 1 / (l.variance + spreadPrior*spreadPrior)
		below = append(below, total)
	}
	return units[slices.IndexFunc(below, func(weight float64) bool { return weight >= total/2 })].mean
}

// centre returns the centre under one τ, and the log-likelihood of that τ with the centre integrated out.
func centre(units []likelihood, tau float64) (centre, logLikelihood float64) {
	centre = median(units)
	for range centreSteps {
		precision := 1 / (centrePrior * centrePrior)
		sum, logDensities := 0.0, -precision*centre*centre/2
		for _, l := range units {
			logDensity, p := l.given(centre, tau)
			weight := (1-p)/(tau*tau+l.variance) + p/(tau*tau+outlierSD*outlierSD+l.variance)
			sum += weight * l.mean
			precision += weight
			logDensities += logDensity
		}
		centre, logLikelihood = sum/precision, logDensities-math.Log(precision)/2
	}
	return centre, logLikelihood
}

// shrunk returns the expected log ratio, less the centre.
func (l likelihood) shrunk(centre, tau float64) float64 {
	_, p := l.given(centre, tau)
	p = max(0, p-outlierDoubt) / (1 - outlierDoubt)
	kept := func(variance float64) float64 { return variance / (variance + l.variance) }
	return ((1-p)*kept(tau*tau) + p*kept(tau*tau+outlierSD*outlierSD)) * (l.mean - centre)
}

func (m *Monitor) spreads() (taus []float64) {
	if m.Threshold.Spread != nil {
		return []float64{*m.Threshold.Spread}
	}
	for i := range spreadSteps {
		taus = append(taus, (float64(i)+0.5)*spreadStep)
	}
	return taus
}

// setStandings sets every U as on a 1 January, or on the start.
func (m *Monitor) setStandings(n *nation, day registry.Date) {
	end := max(m.Start, yearsBefore(day, historyGap))
	var known []*hospital
	var units []likelihood
	for _, h := range n.hospitals {
		h.u = 1
		if own, all := h.history.before(end, h.silences), n.history.before(end, nil); own.x > 0 && all.q > 0 {
			known, units = append(known, h), append(units, own.likelihood(all))
		}
	}
	if len(known) == 0 {
		return
	}
	var centres, logWeights []float64
	for _, tau := range m.spreads() {
		c, logLikelihood := centre(units, tau)
		centres, logWeights = append(centres, c), append(logWeights, logLikelihood-tau*tau/(2*spreadPrior*spreadPrior))
	}
	for i, h := range known {
		var sum, total float64
		for j, tau := range m.spreads() {
			weight := math.Exp(logWeights[j] - slices.Max(logWeights))
			sum += weight * units[i].shrunk(centres[j], tau)
			total += weight
		}
		h.u = math.Exp(sum / total)
	}
}
