package survival

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// jackknife leaves each subject out of a Crude that has no window and no weights, all in one pass.
type jackknife struct {
	*Crude
	// fewer is whole with one less at risk on every day: the same whoever is left out, while they are at risk.
	fewer []incidence
	// exposure[t+1] sums S(u−)/(Y−1) up to day t, by which the hazard of the one left out is taken off fewer.other.
	exposure []moments
}

func newJackknife(crude *Crude) *jackknife {
	c := &jackknife{crude, make([]incidence, len(crude.whole)), make([]moments, len(crude.whole))}
	c.fewer[0].survival = 1
	for day, n := range c.tally.atRisk {
		perOther := c.perOther(day)
		c.fewer[day+1] = c.fewer[day].next(day, float64(c.tally.deaths[day])*perOther, c.tally.expected[day]*float64(n)*perOther)
		c.exposure[day+1] = c.exposure[day].plus(at(day, c.fewer[day].survival*perOther))
	}
	return c
}

// perOther returns 1/(Y−1). With nobody else at risk, a curve stays level.
func (c *jackknife) perOther(day int) float64 {
	if others := c.tally.atRisk[day] - 1; others > 0 {
		return 1 / float64(others)
	}
	return 0
}

// PseudoObservations returns a row for each subject and a column for each of some days, which are in order.
func PseudoObservations(subjects []Subject, measure Measure, days []int) (*mat.Dense, error) {
	crude, err := NewCrude(subjects, Always, days[len(days)-1])
	if err != nil {
		return nil, err
	}
	values, k := mat.NewDense(len(subjects), len(days), nil), slices.Index(Measures[:], measure)
	return values, newJackknife(crude).eachPseudo(days, func(i int, pseudo []Outcome) {
		for j := range pseudo {
			values.Set(i, j, pseudo[j][k])
		}
	})
}

// eachPseudo gives each subject's pseudo-observations n·θ − (n−1)·θ₋ᵢ on some days, which are in order
// and within the horizon (Kipourou, Pohar Perme, Rachet and Belot). They are exact, and the slice is reused.
func (c *jackknife) eachPseudo(days []int, yield func(subject int, pseudo []Outcome)) error {
	whole, pseudo := make([]Outcome, len(days)), make([]Outcome, len(days))
	for j, day := range days {
		whole[j] = c.At(day)
	}
	others := float64(len(c.subjects) - 1)
	for i := range c.subjects {
		if err := c.leaveOut(&c.subjects[i], days, pseudo); err != nil {
			return err
		}
		for j := range pseudo {
			for k, without := range pseudo[j] {
				pseudo[j][k] = whole[j][k] + others*(whole[j][k]-without)
			}
		}
		yield(i, pseudo)
	}
	return nil
}

// leaveOut writes the estimates without one subject. Up to the subject's exit they are
// c.fewer, less the subject's own part; after it, the whole sample's increments, rescaled.
func (c *jackknife) leaveOut(s *Subject, days []int, without []Outcome) error {
	exit := min(s.Days(), days[len(days)-1]+1)
	var own moments
	j := 0
	beforeExit := func(first, last int, daily float64) {
		for ; j < len(days) && days[j] <= last && days[j] < exit; j++ {
			end := days[j] + 1
			without[j] = outcomeOf(c.fewer[end].all, c.fewer[end].other.minus(own).minus(c.exposure[end].minus(c.exposure[first]).times(daily)), days[j])
		}
		own = own.plus(c.exposure[last+1].minus(c.exposure[first]).times(daily))
	}
	beforeExit(0, 0, 0)
	if err := s.eachSpan(min(exit, days[len(days)-1]), beforeExit); err != nil || j == len(days) {
		return err
	}
	deaths := float64(c.tally.deaths[exit])
	if s.Dead {
		deaths--
	}
	left := c.fewer[exit].next(exit, deaths*c.perOther(exit), 0)
	left.other = c.fewer[exit+1].other.minus(own)
	from, scale := c.whole[exit+1], 0.0
	if from.survival > 0 {
		scale = left.survival / from.survival
	}
	for ; j < len(days); j++ {
		to := c.whole[days[j]+1]
		without[j] = outcomeOf(left.all.plus(to.all.minus(from.all).times(scale)), left.other.plus(to.other.minus(from.other).times(scale)), days[j])
	}
	return nil
}

func (c *jackknife) standardErrors(days []int) ([]Errors, error) {
	means, squares := make([]Errors, len(days)), make([]Errors, len(days))
	err := c.eachPseudo(days, func(i int, pseudo []Outcome) {
		share := 1 / float64(i+1)
		for j := range pseudo {
			for k, x := range pseudo[j].withSums() { // Welford
				step := x - means[j][k]
				means[j][k] += step * share
				squares[j][k] += step * (x - means[j][k])
			}
		}
	})
	n := float64(len(c.subjects))
	for j := range squares {
		for k, sum := range squares[j] {
			squares[j][k] = math.Sqrt(sum / (n * (n - 1)))
		}
	}
	return squares, err
}
