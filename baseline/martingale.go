package baseline

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// processSteps is how many points a cumulative sum is looked at. It makes
	// the cost of a p-value independent of the number of cases.
	processSteps = 64
	processDraws = 2000
)

// process is a cumulative sum Σ ∫ h dM of martingale residuals, held as its steps.
type process struct {
	x        []float64   // where each step ends
	observed []float64   // Σ ∫ h dM
	variance []float64   // Σ deaths h²
	withFit  [][]float64 // Σ deaths h·share·z: the covariance with the likelihood's score
}

func (l *likelihood) newProcess(steps int) *process {
	return &process{make([]float64, steps), make([]float64, steps), make([]float64, steps), grid(steps, l.size())}
}

func (l *likelihood) addDeath(p *process, step int, death int32, h float64) {
	i := l.deaths[death]
	p.variance[step] += h * h
	l.addRow(p.withFit[step], l.row(int(i)), int(l.exit[i]), h*l.share[death])
}

// scoreProcess follows a product's score over time (Danieli et al.). With
// h = share·(x − its mean at risk), the expected part of ∫ h dM is zero.
func (r *riskSets) scoreProcess(j int) *process {
	stretches := r.stretches(processSteps)
	p := r.newProcess(len(stretches))
	for step, days := range stretches {
		for _, day := range days {
			p.x[step] = day.years
			for _, d := range day.deaths {
				h := r.share[d] * (r.valueOf(r.deaths[d], j) - day.excess.mean(j))
				p.observed[step] += h
				r.addDeath(p, step, d, h)
			}
		}
	}
	return p
}

// formProcess sums the martingale residuals in the order of a numeric variable (Lin and Spiekerman).
func (r *riskSets) formProcess(variable int) *process {
	sorted := r.sortedValues(variable)
	ends := make([]float64, processSteps)
	for step := range ends {
		ends[step] = sorted[(len(sorted)-1)*(step+1)/processSteps]
	}
	ends = slices.Compact(ends)
	if len(ends) < 3 { // a line fits any two values
		return nil
	}
	p := r.newProcess(len(ends))
	p.x = ends
	death := int32(0)
	for i, residual := range r.residual {
		step, _ := slices.BinarySearch(ends, r.valuesOf(i)[variable])
		p.observed[step] += residual
		if r.subjects[i].dead {
			r.addDeath(p, step, death, 1)
			death++
		}
	}
	return p
}

// nullModel gives the distribution of a process if the model is true. It takes out of
// the process its regression on the score, which is what fitting the model does to it.
// So the tests also hold for EM and the GLMs, whose score is not exactly zero.
type nullModel struct {
	score   *mat.VecDense
	inverse *mat.Dense // of the score's variance
	random  *rand.Rand
}

func newNullModel(l *likelihood, random *rand.Rand) (*nullModel, error) {
	// A smoothed hazard has far fewer degrees of freedom than bands, and a
	// regression on every band would take out too much.
	terms, spans := len(l.terms), l.coarseSpans()
	join := mat.NewDense(terms+len(spans), l.size(), nil)
	for j := range terms {
		join.Set(j, j, 1)
	}
	for k, span := range spans {
		for band := span.From; band < span.To; band++ {
			join.Set(terms+k, terms+band, 1)
		}
	}
	var variance, inverse mat.Dense
	variance.Product(join, l.scoreVariance(), join.T())
	joined, ok := invert(padDiagonal(mat.NewSymDense(terms+len(spans), variance.RawMatrix().Data)))
	if !ok {
		return nil, errors.New("the model's hazards are too extreme to check against these cases")
	}
	inverse.Product(join.T(), joined, join)
	return &nullModel{mat.NewVecDense(l.size(), l.score()), &inverse, random}, nil
}

// padDiagonal makes a variance invertible although some parameters have no deaths to them.
func padDiagonal(m *mat.SymDense) *mat.SymDense {
	for i := range m.SymmetricDim() {
		m.SetSym(i, i, m.At(i, i)*(1+1e-8)+1e-30)
	}
	return m
}

// test compares the largest excursion of a process with those of simulated ones.
// It returns nothing if the model leaves the process no freedom.
func (n *nullModel) test(name string, p *process) []outcome {
	if p == nil {
		return nil
	}
	path, factor := n.project(p)
	if factor == nil {
		return nil
	}
	heights, z := make([]float64, processDraws), make([]float64, len(path))
	for draw := range heights {
		for step, row := range factor {
			z[step] = n.random.NormFloat64()
			heights[draw] = max(heights[draw], math.Abs(floats.Dot(row, z[:step+1])))
		}
	}
	slices.Sort(heights)
	height := floats.Norm(path, math.Inf(1))
	lower, _ := slices.BinarySearch(heights, height)
	return []outcome{{
		test: name, statistic: height, p: float64(processDraws-lower+1) / (processDraws + 1),
		x: p.x, path: path, critical: heights[int(processDraws*(1-failLevel))],
	}}
}

// project returns the process as the fit leaves it, and the factor of its covariance,
// in units of the standard deviation that its end would have without a fit.
func (n *nullModel) project(p *process) (path []float64, factor [][]float64) {
	steps, total := len(p.x), floats.Sum(p.variance)
	if !(total > 0) {
		return nil, nil
	}
	withFit := mat.NewDense(steps, n.score.Len(), slices.Concat(p.withFit...))
	for step := 1; step < steps; step++ {
		floats.Add(withFit.RawRowView(step), withFit.RawRowView(step-1))
	}
	var slope, explained mat.Dense
	slope.Mul(withFit, n.inverse)
	explained.Mul(&slope, withFit.T())

	path = floats.CumSum(make([]float64, steps), p.observed)
	variance, covariance, free := floats.CumSum(make([]float64, steps), p.variance), grid(steps, steps), 0.0
	for i := range steps {
		path[i] = (path[i] - mat.Dot(slope.RowView(i), n.score)) / math.Sqrt(total)
		for j := range i + 1 {
			covariance[i][j] = (variance[j] - explained.At(i, j)) / total
			covariance[j][i] = covariance[i][j]
		}
		free = max(free, covariance[i][i])
		covariance[i][i] += 1e-8
	}
	factor, err := covarianceFactor(covariance, steps)
	if err != nil || free < 1e-4 {
		return nil, nil
	}
	return path, factor
}
