package survival

import (
	"math"

	"monitord/registry"
)

// tally holds a group's weighted sums for each day from 0 to a horizon.
type tally struct {
	atRisk, deaths []int
	// weight and squares sum the weights of those at risk, and their squares; deathWeight and deathSquares, of those who die.
	weight, squares, deathWeight, deathSquares []float64
	// expected is the population hazard over the day, averaged over those at risk by their weights.
	expected []float64
	// expectedBySquares is the same by their squares. Only Pohar-Perme's weights have it.
	expectedBySquares []float64
	// heaviest is the largest of those weights.
	heaviest float64
}

// newTally counts those at risk and their deaths, with the subjects' own weights and no population hazard.
func newTally(subjects []Subject, window Window, horizon int) *tally {
	days := horizon + 1
	t := &tally{
		atRisk: make([]int, days+1), deaths: make([]int, days), expected: make([]float64, days),
		weight: make([]float64, days+1), squares: make([]float64, days+1), deathWeight: make([]float64, days), deathSquares: make([]float64, days),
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
		t.squares[first] += s.Weight * s.Weight
		t.squares[last+1] -= s.Weight * s.Weight
		if s.Dead && last == s.Days() {
			t.deaths[last]++
			t.deathWeight[last] += s.Weight
			t.deathSquares[last] += s.Weight * s.Weight
		}
	}
	for day := range days {
		t.atRisk[day+1] += t.atRisk[day]
		t.weight[day+1] += t.weight[day]
		t.squares[day+1] += t.squares[day]
		if t.atRisk[day] == 0 {
			t.weight[day], t.squares[day] = 0, 0 // whatever rounding has left
		}
	}
	t.atRisk, t.weight, t.squares = t.atRisk[:days], t.weight[:days], t.squares[:days]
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

// effective returns how many patients of equal weight those at risk on a day amount to (Kish).
func (t *tally) effective(day int) float64 { return t.weight[day] * t.weight[day] / t.squares[day] }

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
	sum, squares := newPopulationSum(horizon, +1), newPopulationSum(horizon, +2)
	for i := range subjects {
		s := &subjects[i]
		entry, exit := window.days(s, s.Exit, horizon)
		if err := addToSums(s, entry, exit, sum, squares); err != nil {
			return nil, err
		}
		if entry > exit {
			continue
		}
		if t.heaviest = max(t.heaviest, sum.latest); s.Dead && exit == s.Days() {
			t.deathWeight[exit] += sum.latest
			t.deathSquares[exit] += sum.latest * sum.latest
		}
	}
	t.weight, t.expected = sum.finish()
	t.squares, t.expectedBySquares = squares.finish()
	return t, nil
}

// matchedHazard returns the daily hazard of a cohort from the population that is matched to
// the subjects at diagnosis, each member of which is followed until its given exit.
func matchedHazard(subjects []Subject, window Window, horizon int, exitOf func(*Subject) registry.Date) ([]float64, error) {
	sum := newPopulationSum(horizon, -1)
	for i := range subjects {
		s := &subjects[i]
		entry, exit := window.days(s, exitOf(s), horizon)
		if err := addToSums(s, entry, exit, sum); err != nil {
			return nil, err
		}
	}
	_, hazard := sum.finish()
	return hazard, nil
}

// populationSum adds up the weights exp(power·Λ_P(t)) of those in a risk set, times their own, which the power 2 squares.
type populationSum struct {
	power float64
	terms *expSum
	// joining is the weight of those who join on each day, less that of those who
	// left on the day before, all as at the start of the day.
	joining []float64
	members []int // the change in their number
	// latest is the weight of the subject last added, on their last day.
	latest float64
}

func newPopulationSum(horizon int, power float64) *populationSum {
	return &populationSum{power: power, terms: newExpSum(horizon + 1), joining: make([]float64, horizon+2), members: make([]int, horizon+2)}
}

// addToSums puts a subject in some sets on the days entry..exit.
func addToSums(s *Subject, entry, exit int, sums ...*populationSum) error {
	if entry > exit {
		return nil
	}
	for _, p := range sums {
		if p.latest = s.Weight; p.power == 2 {
			p.latest *= s.Weight
		}
		if entry == 0 {
			p.joining[0] += p.latest
		}
	}
	err := s.eachSpan(exit, func(first, last int, daily float64) {
		for _, p := range sums {
			p.addSpan(entry, first, last, p.power*daily)
		}
	})
	for _, p := range sums {
		p.joining[exit+1] -= p.latest
		p.members[entry]++
		p.members[exit+1]--
	}
	return err
}

// addSpan lets the latest weight grow at a rate over the days first..last, and counts it from the entry.
func (p *populationSum) addSpan(entry, first, last int, rate float64) {
	if first < entry {
		waiting := min(entry, last+1) - first
		p.latest, first = p.latest*nearExp(rate*float64(waiting)), first+waiting
	}
	if first > last {
		return
	}
	if first == entry {
		p.joining[entry] += p.latest
	}
	p.latest = p.terms.add(first, last, p.latest, rate)
}

// finish returns the sum at the end of each day, and the day's weighted mean hazard.
// As d exp(kΛ) = k·exp(kΛ)·dΛ, that hazard integrates to 1/k of the log of the sum's growth over the day.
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
		hazard[day] = math.Log(sums[day]/(sums[day-1]+p.joining[day])) / p.power
	}
	return sums, hazard
}
