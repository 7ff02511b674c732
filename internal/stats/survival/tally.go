package survival

import (
	"math"

	"monitord/registry"
)

// tally holds a group's weighted sums for each day from 0 to a horizon.
type tally struct {
	atRisk, deaths []int
	// weight sums the weights of those at risk; deathWeight and deathSquares, of those who die, and their squares.
	weight, deathWeight, deathSquares []float64
	// expected is the population hazard over the day, averaged over those at risk by their weights.
	expected []float64
}

// newTally counts those at risk and their deaths, with the subjects' own weights and no population hazard.
func newTally(subjects []Subject, window Window, horizon int) *tally {
	days := horizon + 1
	t := &tally{
		atRisk: make([]int, days+1), deaths: make([]int, days), expected: make([]float64, days),
		weight: make([]float64, days+1), deathWeight: make([]float64, days), deathSquares: make([]float64, days),
	}
	for i := range subjects {
		s := &subjects[i]
		first, last := window.days(s, s.Exit, horizon)
		if first > last {
			continue
		}
		t.atRisk[first]++
		t.atRisk[last+1]--
		t.weight[first] += s.Weight
		t.weight[last+1] -= s.Weight
		if s.Dead && last == s.Days() {
			t.deaths[last]++
			t.deathWeight[last] += s.Weight
			t.deathSquares[last] += s.Weight * s.Weight
		}
	}
	for day := range days {
		t.atRisk[day+1] += t.atRisk[day]
		t.weight[day+1] += t.weight[day]
		if t.atRisk[day] == 0 {
			t.weight[day] = 0 // whatever rounding has left
		}
	}
	t.atRisk, t.weight = t.atRisk[:days], t.weight[:days]
	return t
}

// hazard returns the weighted share of those at risk on a day who die.
func (t *tally) hazard(day int) float64 {
	switch t.deaths[day] {
	case 0:
		return 0
	case t.atRisk[day]:
		return 1
	}
	return t.deathWeight[day] / t.weight[day]
}

// unweightedTally adds the mean population hazard of those at risk, as Ederer II has it.
func unweightedTally(subjects []Subject, window Window, horizon int) (*tally, error) {
	t := newTally(subjects, window, horizon)
	changes := make([]float64, horizon+2)
	for i := range subjects {
		s := &subjects[i]
		entry, exit := window.days(s, s.Exit, horizon)
		if entry > exit {
			continue
		}
		err := s.eachSpan(exit, func(first, last int, daily float64) {
			if last >= entry {
				changes[max(first, entry)] += s.Weight * daily
				changes[last+1] -= s.Weight * daily
			}
		})
		if err != nil {
			return nil, err
		}
	}
	sum := 0.0
	for day, n := range t.atRisk {
		if sum += changes[day]; n > 0 {
			t.expected[day] = sum / t.weight[day]
		}
	}
	return t, nil
}

// weightedTally weights each subject by 1/S_P(t), the inverse of their survival in the population (Pohar Perme, Stare and Estève).
func weightedTally(subjects []Subject, window Window, horizon int) (*tally, error) {
	t := newTally(subjects, window, horizon)
	clear(t.deathWeight)
	clear(t.deathSquares)
	sum := newPopulationSum(horizon, +1)
	for i := range subjects {
		s := &subjects[i]
		entry, exit := window.days(s, s.Exit, horizon)
		weight, err := sum.add(s, entry, exit)
		if err != nil {
			return nil, err
		}
		if s.Dead && entry <= exit && exit == s.Days() {
			t.deathWeight[exit] += weight
			t.deathSquares[exit] += weight * weight
		}
	}
	t.weight, t.expected = sum.finish()
	return t, nil
}

// matchedHazard returns the daily hazard of a cohort from the population that is matched to
// the subjects at diagnosis, each member of which is followed until its given exit.
func matchedHazard(subjects []Subject, window Window, horizon int, exitOf func(*Subject) registry.Date) ([]float64, error) {
	sum := newPopulationSum(horizon, -1)
	for i := range subjects {
		s := &subjects[i]
		entry, exit := window.days(s, exitOf(s), horizon)
		if _, err := sum.add(s, entry, exit); err != nil {
			return nil, err
		}
	}
	_, hazard := sum.finish()
	return hazard, nil
}

// populationSum adds up the weights exp(sign·Λ_P(t)) of those in a risk set.
type populationSum struct {
	sign  float64
	terms *expSum
	// joining is the weight of those who join on each day, less that of those who
	// left on the day before, all as at the start of the day.
	joining []float64
	members []int // the change in their number
}

func newPopulationSum(horizon int, sign float64) *populationSum {
	return &populationSum{sign, newExpSum(horizon + 1), make([]float64, horizon+2), make([]int, horizon+2)}
}

// add puts a subject in the set on the days entry..exit, and returns their weight on the last.
func (p *populationSum) add(s *Subject, entry, exit int) (float64, error) {
	if entry > exit {
		return 0, nil
	}
	weight := s.Weight
	if entry == 0 {
		p.joining[0] += weight
	}
	err := s.eachSpan(exit, func(first, last int, daily float64) {
		if first < entry {
			waiting := min(entry, last+1) - first
			weight, first = weight*nearExp(p.sign*daily*float64(waiting)), first+waiting
		}
		if first > last {
			return
		}
		if first == entry {
			p.joining[entry] += weight
		}
		weight = p.terms.add(first, last, weight, p.sign*daily)
	})
	p.joining[exit+1] -= weight
	p.members[entry]++
	p.members[exit+1]--
	return weight, err
}

// finish returns the sum at the end of each day, and the day's weighted mean hazard.
// As d exp(±Λ) = ±exp(±Λ)·dΛ, that hazard integrates to ± the log of the sum's growth over the day.
func (p *populationSum) finish() (sums, hazard []float64) {
	sums = p.terms.totals()
	sums[0] = p.joining[0]
	hazard = make([]float64, len(sums))
	members := p.members[0]
	for day := 1; day < len(sums); day++ {
		if members += p.members[day]; members == 0 {
			sums[day] = 0
			continue
		}
		hazard[day] = p.sign * math.Log(sums[day]/(sums[day-1]+p.joining[day]))
	}
	return sums, hazard
}
