package baseline

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"monitord/internal/stats/newton"
)

const (
	// priorDeaths is the shape and the rate of a gamma prior on a shrunk group's hazard ratio to its
	// reference. With d deaths where the reference's hazard gives e, and no life table, the ratio
	// is (d + ½)/(e + ½). The variance of its log is 1/(d + ½), and so at most 2.
	priorDeaths = 0.5
	// priorCases is over how many cases' covariates that is spread, so that it holds the group's slopes too.
	priorCases = 32
)

// contrast is a log hazard ratio η = z·θ, which adds weight·(η − exp η) to the log-likelihood.
type contrast struct {
	weight float64
	z      []float64
}

type prior []contrast

// with adds one case's contrast, or its weight to an equal one.
func (p prior) with(z []float64) prior {
	const weight = priorDeaths / priorCases
	if i := slices.IndexFunc(p, func(c contrast) bool { return slices.Equal(c.z, z) }); i >= 0 {
		p[i].weight += weight
		return p
	}
	return append(p, contrast{weight, z})
}

func (p prior) at(theta []float64) float64 {
	sum := 0.0
	for _, c := range p {
		eta := floats.Dot(c.z, theta)
		sum += c.weight * (eta - math.Exp(eta))
	}
	return sum
}

// addDerivatives adds the gradient and minus the Hessian.
func (p prior) addDerivatives(theta, score []float64, information *mat.SymDense) {
	for _, c := range p {
		ratio := math.Exp(floats.Dot(c.z, theta))
		floats.AddScaled(score, c.weight*(1-ratio), c.z)
		information.SymRankOne(information, c.weight*ratio, mat.NewVecDense(len(c.z), c.z))
	}
}

// addExpected adds the expected information, which is also the variance of the gradient.
func (p prior) addExpected(information *mat.SymDense) *mat.SymDense {
	for _, c := range p {
		information.SymRankOne(information, c.weight, mat.NewVecDense(len(c.z), c.z))
	}
	return information
}

// penalised is a log-likelihood with a prior.
type penalised struct {
	newton.Objective
	prior prior
	theta []float64
}

func (f *penalised) At(theta []float64) float64 {
	f.theta = append(f.theta[:0], theta...)
	return f.Objective.At(theta) + f.prior.at(theta)
}

func (f *penalised) Derivatives() (score []float64, observed, fallback *mat.SymDense) {
	score, observed, fallback = f.Objective.Derivatives()
	f.prior.addDerivatives(f.theta, score, observed)
	return score, observed, f.prior.addExpected(fallback)
}

// priorOf sets each shrunk group against its reference.
func (l *layout) priorOf(families []family) prior {
	var all prior
	for _, f := range families {
		if f.isBands() {
			all = append(all, l.bandPrior(f)...)
		} else {
			all = append(all, l.cellPrior(f)...)
		}
	}
	return all
}

func (l *layout) priorCase(k int) int { return (2*k + 1) * len(l.subjects) / (2 * priorCases) }

// bandPrior compares a band with the nearest earlier one that is not shrunk, or else the nearest later one.
func (l *layout) bandPrior(bands family) prior {
	var all prior
	reference := bands[slices.IndexFunc(bands, func(g *group) bool { return !g.shrunk })]
	for _, g := range bands {
		if !g.shrunk {
			reference = g
			continue
		}
		var own prior
		for k := range priorCases {
			z, row := make([]float64, l.size()), l.row(l.priorCase(k))
			l.addRow(z, row, g.span.From, 1)
			l.addRow(z, row, reference.span.From, -1)
			own = own.with(z)
		}
		all = append(all, own...)
	}
	return all
}

// cellPrior compares a cell with the mean log hazard of the cases in the cells that are not shrunk.
func (l *layout) cellPrior(cells family) prior {
	if !slices.ContainsFunc(cells, func(g *group) bool { return g.shrunk }) {
		return nil
	}
	own := make([]prior, len(cells))
	for k := range priorCases {
		mean, cases := make([]float64, l.size()), 0.0
		for _, g := range cells {
			if !g.shrunk {
				floats.AddScaled(mean, float64(g.atRisk), l.cellTerms(g, l.priorCase(k)))
				cases += float64(g.atRisk)
			}
		}
		for i, g := range cells {
			if g.shrunk {
				z := l.cellTerms(g, l.priorCase(k))
				floats.AddScaled(z, -1/cases, mean)
				own[i] = own[i].with(z)
			}
		}
	}
	return slices.Concat(own...)
}

// cellTerms returns the terms that depend on a cell's categories, for a subject moved into that cell.
func (l *layout) cellTerms(g *group, subject int) []float64 {
	values := slices.Clone(l.valuesOf(subject))
	for _, f := range g.levels {
		values[f.variable] = float64(f.index)
	}
	inCell := func(f factor) bool {
		return slices.ContainsFunc(g.levels, func(level factor) bool { return level.variable == f.variable })
	}
	z := make([]float64, l.size())
	for j, p := range l.products {
		if slices.ContainsFunc(p.factors, inCell) {
			z[l.periodOf[g.span.From].param[j]] = multiply(p.factors, values)
		}
	}
	return z
}
