package dependence

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"monitord/internal/stats/copula"
	"monitord/lifetable"
	"monitord/registry"
)

const (
	// knotDays is the spacing of the knots between which the censoring weights are taken as linear in time.
	knotDays = 61
	// nodes is the number of population hazards at which the copula is evaluated. Patients lie between them.
	nodes = 48
)

// Nonparametric finds, for each day t, the net survival S that solves
//
//	Σ over those alive at t of 1/K(S, P_i(t)) = n·G(t)
//
// K is the joint survival under the copula, P_i the patient's survival by the life table, and G
// the Kaplan–Meier chance of not being censored, with patients weighted by 1/P_i. Where all patients share
// one P this is Adatorwovor's K(S, P) = Kaplan–Meier. At τ = 0 it is Pohar Perme's estimator.
type Nonparametric struct {
	patients []patient // longest first
	// weights holds 1/P_i at the knots, up to the first beyond the patient's exit.
	weights [][]float64
	days    []survivors
	// asked, if set, makes the estimates monotone, and picks the days to report.
	asked []int
}

// survivors are the patients alive at the end of a day: the first len(weight) of all.
type survivors struct {
	day int
	// weight is 1/P_i, and position places the patient among the nodes, which are even in √hazard.
	weight, position []float64
	hazard           [nodes]float64
}

// NewNonparametric prepares the estimates for days since diagnosis, which must be in order.
func NewNonparametric(cases []registry.Case, table *lifetable.Table, days []int) (*Nonparametric, error) {
	patients, err := patientsOf(cases, table)
	if err != nil {
		return nil, err
	}
	sortLongestFirst(patients)
	e := &Nonparametric{patients: patients, weights: make([][]float64, len(patients))}
	for i := range patients {
		if e.weights[i], err = knotWeights(&patients[i]); err != nil {
			return nil, err
		}
	}
	hazards, from := make([]float64, len(patients)), 0
	for _, day := range days {
		hazards = hazards[:sort.Search(len(hazards), func(i int) bool { return !patients[i].survives(day) })]
		for i := range hazards {
			step, err := patients[i].populationHazard(from, day)
			if err != nil {
				return nil, err
			}
			hazards[i] += step
		}
		e.days, from = append(e.days, newSurvivors(day, hazards)), day
	}
	return e, nil
}

// knotWeights returns 1/P at each knot. The last lies on the line through the weight at exit.
func knotWeights(p *patient) ([]float64, error) {
	weights, hazard := append(make([]float64, 0, p.exit/knotDays+2), 1), 0.0
	for from := 0; from <= p.exit; from += knotDays {
		to := min(from+knotDays, p.exit)
		step, err := p.populationHazard(from, to)
		if err != nil {
			return nil, err
		}
		hazard += step
		last := weights[len(weights)-1]
		weights = append(weights, last+(math.Exp(hazard)-last)*knotDays/float64(max(1, to-from)))
	}
	return weights, nil
}

func newSurvivors(day int, hazards []float64) survivors {
	s := survivors{day: day, weight: make([]float64, len(hazards)), position: make([]float64, len(hazards))}
	if len(hazards) == 0 {
		return s
	}
	low := math.Sqrt(floats.Min(hazards))
	spacing := (math.Sqrt(floats.Max(hazards)) - low + 1e-9) / (nodes - 1)
	for k := range s.hazard {
		s.hazard[k] = math.Pow(low+float64(k)*spacing, 2)
	}
	for i, hazard := range hazards {
		s.weight[i], s.position[i] = math.Exp(hazard), (math.Sqrt(hazard)-low)/spacing
	}
	return s
}

// Estimates returns net survival by copula and day. It is NaN on a day that nobody is known to survive,
// and 1 where the patients outlive the life table.
func (e *Nonparametric) Estimates(copulas []copula.Copula) [][]float64 {
	estimates := e.solveAll(copulas, e.masses(slices.Repeat([]float64{1}, len(e.patients))))
	for d, s := range e.reported() {
		if len(s.weight) == 0 {
			for c := range copulas {
				estimates[c][d] = math.NaN()
			}
		}
	}
	return estimates
}

// masses returns, for each day, the nodes' parts of Pohar Perme's estimate, with each patient counted as often as given.
func (e *Nonparametric) masses(counts []float64) [][nodes]float64 {
	masses, uncensored := make([][nodes]float64, len(e.days)), e.uncensored(counts)
	for d := range e.days {
		s, mass := &e.days[d], &masses[d]
		scale := 1 / (float64(len(counts)) * uncensored[len(s.weight)])
		for i, weight := range s.weight {
			k := int(s.position[i])
			share, above := scale*counts[i]*weight, s.position[i]-float64(k)
			mass[k] += share * (1 - above)
			mass[k+1] += share * above
		}
	}
	return masses
}

// solveAll returns net survival by copula and day.
func (e *Nonparametric) solveAll(copulas []copula.Copula, masses [][nodes]float64) [][]float64 {
	estimates := make([][]float64, len(copulas))
	for d := range e.days {
		for c := range copulas {
			estimates[c] = append(estimates[c], solve(copulas[c], masses[d][:], e.days[d].hazard[:]))
		}
	}
	if e.asked != nil {
		for c := range estimates {
			estimates[c] = e.monotone(estimates[c])
		}
	}
	return estimates
}

// uncensored returns, at index i, the G that applies when only the first i patients are left.
func (e *Nonparametric) uncensored(counts []float64) []float64 {
	g, sums := make([]float64, len(counts)+1), make([]float64, len(e.weights[0]))
	for i, count := range counts {
		p, weights := &e.patients[i], e.weights[i]
		k, beyond := p.exit/knotDays, float64(p.exit%knotDays)/knotDays
		g[i] = 1
		if count == 0 {
			continue
		}
		others := sums[k] + beyond*(sums[k+1]-sums[k])
		floats.AddScaled(sums[:len(weights)], count, weights)
		if !p.dead {
			g[i] = others / (sums[k] + beyond*(sums[k+1]-sums[k]))
		}
	}
	g[len(counts)] = 1
	for i := len(counts) - 1; i >= 0; i-- {
		g[i] *= g[i+1]
	}
	return g
}

// solve returns the S at which Σ mass·P/K(S, P) = 1, by Newton's method on −log S inside a bracket.
func solve(c copula.Copula, mass, hazards []float64) float64 {
	independent := floats.Sum(mass)
	if c.Tau() == 0 || !(independent > 0 && independent < 1) {
		return min(1, independent)
	}
	var expected [nodes]float64 // mass·P
	for k := range mass {
		expected[k] = mass[k] * math.Exp(-hazards[k])
	}
	// Positive dependence puts S between all-cause survival and the estimate under independence.
	low, high := -math.Log(independent), -math.Log(floats.Sum(expected[:]))
	h := (low + high) / 2
	for range 60 {
		var sum, slope float64
		for k, e := range expected {
			if e > 0 {
				j := c.At(h, hazards[k])
				sum += e / j.Survival
				slope += e * j.First / (j.Survival * j.Survival)
			}
		}
		if sum > 1 {
			high = h
		} else {
			low = h
		}
		step := math.Log(sum) * sum / (slope * math.Exp(-h))
		if math.Abs(step) < 1e-6 {
			return math.Exp(step - h)
		}
		if h -= step; !(h > low && h < high) {
			h = (low + high) / 2
		}
	}
	return math.Exp(-h)
}
