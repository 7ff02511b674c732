package survival

import (
	"slices"

	"monitord/internal/stats/estimate"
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

// Errors holds the standard errors of the Measures, and then of their sums over both causes: the probability and the years.
type Errors [len(Measures) + 2]float64

// withSums lays an Outcome out as Errors are.
func (o Outcome) withSums() Errors { return Errors{o[0], o[1], o[2], o[3], o[0] + o[1], o[2] + o[3]} }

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
	window   Window
	tally    *tally
	// whole[t+1] is the estimate at the end of day t.
	whole []incidence
}

// NewCrude estimates up to a horizon. On days with nobody at risk the probabilities stay level.
func NewCrude(subjects []Subject, window Window, horizon int) (*Crude, error) {
	t, err := unweightedTally(subjects, window, horizon)
	if err != nil {
		return nil, err
	}
	c := &Crude{subjects, window, t, make([]incidence, horizon+2)}
	c.whole[0].survival = 1
	for day := range t.atRisk {
		c.whole[day+1] = c.whole[day].next(day, t.hazard(day), t.expected[day])
	}
	return c, nil
}

// At returns the estimates at the end of a day within the horizon.
func (c *Crude) At(day int) Outcome { return outcomeOf(c.whole[day+1].all, c.whole[day+1].other, day) }

// StandardErrors returns those on some days, which are in order and within the horizon: the jackknife's,
// or with a window or weights the infinitesimal jackknife's. They are NaN for a single subject.
func (c *Crude) StandardErrors(days []int) ([]Errors, error) {
	if c.window == Always && !slices.ContainsFunc(c.subjects, func(s Subject) bool { return s.Weight != 1 }) {
		return newJackknife(c).standardErrors(days)
	}
	return newInfluence(c).standardErrors(days)
}

// Values returns each of the Measures on a day with its limits, given the Errors. Those of all causes and of the
// other causes are score limits, as a share of patients or of time. The disease is the difference of the two.
func (c *Crude) Values(day int, se Errors) (values [len(Measures)]estimate.Limited) {
	outcome, n := c.At(day), float64(c.tally.atRisk[min(day, c.window.FirstDay)])
	last := day // on which anyone was left
	for last > 0 && (c.tally.atRisk[last] == 0 || c.whole[last].survival == 0) {
		last--
	}
	for k, whole := range []float64{1, c.years(day)} {
		disease, other := outcome[2*k], outcome[2*k+1]
		diseaseSE, otherSE, allSE := se[2*k], se[2*k+1], se[len(Measures)+k]
		if len(c.subjects) == 1 { // a cumulative hazard up to a death is exponential, so its spread is its mean
			diseaseSE, otherSE, allSE = other, other, 0
		}
		surviving := estimate.Surviving{Share: 1, Followed: c.tally.effective(last) / c.whole[last].survival}
		if died := (disease + other) / whole; died > 1e-9 {
			surviving.Share, surviving.Size = 1-died, died*(1-died)*whole*whole/(allSE*allSE)
			if !(allSE > 1e-9) {
				surviving.Size = surviving.Followed
			}
			if Measures[2*k].InYears() { // a death at the end takes no time away
				surviving.Followed = surviving.Size
			}
		}
		all := estimate.Limited{Estimate: disease + other, SE: allSE, Limits: func(z float64) (lower, upper float64) {
			lower, upper = surviving.Limits(z)
			return whole * (1 - upper), whole * (1 - lower)
		}}
		others := estimate.Part(other, otherSE, whole)
		values[2*k] = estimate.Difference(all, others, diseaseSE)
		if values[2*k].Estimate = disease; Measures[2*k].InYears() {
			values[2*k].DF = max(1, n-1)
		}
		if other > 0 {
			// Satterthwaite's, if the patients' parts have a gamma distribution. One large part makes the sample
			// more skewed than that, but then the estimate and its error are too high already.
			const mostSkewed = 2
			others.DF = max(1, (n-1)/(1+3*min(mostSkewed, n*otherSE*otherSE/(other*other))))
		}
		values[2*k+1] = others
	}
	return values
}

// Continued is Values past the last day with anyone at risk: those who were left then fare as another group's did.
func (c *Crude) Continued(day int, se Errors, last int, other *Crude) [len(Measures)]estimate.Limited {
	values, from, to := c.Values(day, se), other.whole[last+1], other.whole[day+1]
	scale := c.whole[last+1].survival / from.survival
	changes := outcomeOf(to.all.minus(from.all).times(scale), to.other.minus(from.other).times(scale), day)
	for k, measure := range Measures {
		// An error in the share left is made up for by the later deaths. One in the other measures stays.
		kept, whole := 1.0, 1.0
		if measure == DiedOfDisease {
			kept = to.survival / from.survival
		} else if measure.InYears() {
			whole = c.years(day)
		}
		values[k] = values[k].Continued(changes[k], kept, whole)
	}
	return values
}

// years returns the time that counts up to a day.
func (c *Crude) years(day int) float64 { return Years(day - max(0, c.window.FirstDay-1)) }
