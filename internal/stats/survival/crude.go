package survival

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"monitord/registry"
)

// Measure names a crude probability of death, or the life-years lost to its cause.
type Measure string

// The measures.
const (
	DiedOfDisease    Measure = "died_of_disease"
	DiedOfOther      Measure = "died_of_other"
	YearsLostDisease Measure = "years_lost_disease"
	YearsLostOther   Measure = "years_lost_other"
)

// Measures are in the order of the values of an Outcome.
var Measures = [...]Measure{DiedOfDisease, DiedOfOther, YearsLostDisease, YearsLostOther}

// InYears reports a measure of life-years, and not a probability.
func (m Measure) InYears() bool { return m == YearsLostDisease || m == YearsLostOther }

// Outcome holds the Measures at one time.
type Outcome [len(Measures)]float64

// moments are Σ dF(u) and Σ u·dF(u) over the days up to some day, for a distribution F of the day of death.
type moments struct{ mass, days float64 }

func at(day int, mass float64) moments        { return moments{mass, mass * float64(day)} }
func (a moments) plus(b moments) moments      { return moments{a.mass + b.mass, a.days + b.days} }
func (a moments) minus(b moments) moments     { return moments{a.mass - b.mass, a.days - b.days} }
func (a moments) times(scale float64) moments { return moments{a.mass * scale, a.days * scale} }

// yearsLost returns ∫F from 0 to the day.
func (a moments) yearsLost(day int) float64 {
	return (a.mass*float64(day) - a.days) * (1 / registry.DaysPerYear)
}

func outcomeOf(all, other moments, day int) Outcome {
	disease := all.minus(other)
	return Outcome{disease.mass, other.mass, disease.yearsLost(day), other.yearsLost(day)}
}

// incidence is the Aalen–Johansen estimate at the end of a day.
type incidence struct {
	survival   float64
	all, other moments
}

// next returns the estimate a day later, given that day's hazards.
func (a incidence) next(day int, observed, population float64) incidence {
	return incidence{a.survival * (1 - observed), a.all.plus(at(day, a.survival*observed)), a.other.plus(at(day, a.survival*population))}
}

// Crude estimates the probability of having died of the disease, F_C(t) = ∫S(u−)·(dN − ΣY_i·dΛ_Pi)/Y,
// and of other causes (Cronin and Feuer), and the years lost to each, which are their integrals (Andersen).
type Crude struct {
	subjects []Subject
	tally    *tally
	// whole[t+1] is the estimate at the end of day t.
	whole []incidence
	// fewer is the same with one less at risk on every day: the same whoever is left out, while they are at risk.
	fewer []incidence
	// exposure[t+1] sums S(u−)/(Y−1) up to day t, by which the hazard of the one left out is taken off fewer.other.
	exposure []moments
}

// NewCrude estimates up to a horizon, or to the longest follow-up.
func NewCrude(subjects []Subject, horizon int) (*Crude, error) {
	horizon = max(0, min(horizon, LongestFollowUp(subjects)))
	t, err := unweightedTally(subjects, Always, horizon)
	if err != nil {
		return nil, err
	}
	c := &Crude{subjects, t, make([]incidence, horizon+2), make([]incidence, horizon+2), make([]moments, horizon+2)}
	c.whole[0].survival, c.fewer[0].survival = 1, 1
	for day, n := range t.atRisk {
		deaths, perOther := float64(t.deaths[day]), c.perOther(day)
		c.whole[day+1] = c.whole[day].next(day, deaths/float64(max(n, 1)), t.expected[day])
		c.fewer[day+1] = c.fewer[day].next(day, deaths*perOther, t.expected[day]*float64(n)*perOther)
		c.exposure[day+1] = c.exposure[day].plus(at(day, c.fewer[day].survival*perOther))
	}
	return c, nil
}

// perOther returns 1/(Y−1). With nobody else at risk, a curve stays level.
func (c *Crude) perOther(day int) float64 {
	if others := c.tally.atRisk[day] - 1; others > 0 {
		return 1 / float64(others)
	}
	return 0
}

// At returns the estimates at the end of a day within the horizon.
func (c *Crude) At(day int) Outcome { return outcomeOf(c.whole[day+1].all, c.whole[day+1].other, day) }

// Deaths returns the number of deaths up to a day within the horizon.
func (c *Crude) Deaths(day int) (deaths int) {
	for _, n := range c.tally.deaths[:day+1] {
		deaths += n
	}
	return deaths
}

// PseudoObservations returns a row for each subject and a column for each of some days, which are in order and within follow-up.
func PseudoObservations(subjects []Subject, measure Measure, days []int) (*mat.Dense, error) {
	crude, err := NewCrude(subjects, days[len(days)-1])
	if err != nil {
		return nil, err
	}
	values, k := mat.NewDense(len(subjects), len(days), nil), slices.Index(Measures[:], measure)
	return values, crude.eachPseudo(days, func(i int, pseudo []Outcome) {
		for j := range pseudo {
			values.Set(i, j, pseudo[j][k])
		}
	})
}

// eachPseudo gives each subject's pseudo-observations n·θ − (n−1)·θ₋ᵢ on some days, which are in order
// and within the horizon (Kipourou, Pohar Perme, Rachet and Belot). They are exact, and the slice is reused.
func (c *Crude) eachPseudo(days []int, yield func(subject int, pseudo []Outcome)) error {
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
func (c *Crude) leaveOut(s *Subject, days []int, without []Outcome) error {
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

// StandardErrors returns the jackknife standard errors on some days, which are in order and within the horizon.
// They are NaN for a single subject.
func (c *Crude) StandardErrors(days []int) ([]Outcome, error) {
	means, squares := make([]Outcome, len(days)), make([]Outcome, len(days))
	err := c.eachPseudo(days, func(i int, pseudo []Outcome) {
		share := 1 / float64(i+1)
		for j := range pseudo {
			for k, x := range pseudo[j] { // Welford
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
