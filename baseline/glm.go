package baseline

import (
	"context"
	"math"
	"slices"

	"monitord/internal/stats/newton"

	"gonum.org/v1/gonum/mat"
)

// lifeTableRow is one covariate pattern in one interval of follow-up.
type lifeTableRow struct {
	subject, band int     // subject is any with this pattern
	length        float64 // of the interval, in years
	entering      float64
	withdrawn     float64 // censored inside the interval
	deaths        float64
	years         float64 // at risk
	// Over those entering, of the life table's cumulative hazard H for the whole interval:
	hazard   float64 // Σ H
	expected float64 // Σ H·years/length, the deaths of other causes
	survival float64 // Σ exp(−H)
}

// contribution is a row's log-likelihood, and its derivatives in the log excess hazard.
type contribution struct{ value, score, observed, expected float64 }

// distribution gives a row's contribution at an excess hazard.
type distribution func(r *lifeTableRow, excess float64) contribution

// poisson takes the deaths as Poisson with mean expected + years·λE (Dickman et al.).
func poisson(r *lifeTableRow, excess float64) contribution {
	population := r.hazard / r.entering / r.length
	if r.years > 0 {
		population = r.expected / r.years
	}
	share, mean := excess/(population+excess), r.years*excess
	c := contribution{-mean, r.deaths*share - mean, mean - r.deaths*share*(1-share), mean * share}
	if r.deaths > 0 {
		c.value += r.deaths * math.Log(population+excess)
	}
	return c
}

// binomial takes each of entering − withdrawn/2 to survive with probability
// p*·exp(−length·λE), p* being the mean expected survival (Hakulinen and Tenkanen).
func binomial(r *lifeTableRow, excess float64) contribution {
	trials, h := r.entering-r.withdrawn/2, r.length*excess
	survivors := trials - r.deaths
	dying := -math.Expm1(math.Log(r.survival/r.entering) - h)
	slope := h * (1 - dying) / dying // of log(dying)
	return contribution{
		value:    r.deaths*math.Log(dying) - survivors*h,
		score:    r.deaths*slope - survivors*h,
		observed: survivors*h - r.deaths*slope*(1-h/dying),
		expected: trials * h * slope,
	}
}

// glm is the likelihood of grouped data.
type glm struct {
	*layout
	distribution  distribution
	rows          []lifeTableRow
	contributions []contribution
}

func (g *glm) At(theta []float64) float64 {
	sum := 0.0
	for i := range g.rows {
		r := &g.rows[i]
		predictor := theta[len(g.terms)+r.band] + g.periodOf[r.band].predictor(theta, g.row(r.subject))
		g.contributions[i] = g.distribution(r, math.Exp(predictor))
		sum += g.contributions[i].value
	}
	return sum
}

func (g *glm) Derivatives() (score []float64, observed, expected *mat.SymDense) {
	score, observed, expected = make([]float64, g.size()), mat.NewSymDense(g.size(), nil), mat.NewSymDense(g.size(), nil)
	for i, c := range g.contributions {
		row, band := g.row(g.rows[i].subject), g.rows[i].band
		g.addRow(score, row, band, c.score)
		g.addOuter(observed.RawSymmetric().Data, row, band, c.observed)
		g.addOuter(expected.RawSymmetric().Data, row, band, c.expected)
	}
	return score, observed, expected
}

// refitGrouped starts from the full likelihood's fit. As in R's glm, the
// covariance is the inverse of the expected information.
func refitGrouped(ctx context.Context, start *attempt, f distribution) *attempt {
	l := start.likelihood
	rows, err := l.lifeTableRows()
	if err != nil {
		return &attempt{err: err}
	}
	g := &glm{l.layout, f, rows, make([]contribution, len(rows))}
	return l.fitShrinking(start.groups, func(p prior) (*estimate, error) {
		theta := slices.Clone(start.estimate.theta)
		best, err := l.solver().Maximize(ctx, &penalised{Objective: g, prior: p}, theta)
		l.At(theta)
		if err != nil {
			return nil, err
		}
		covariance, ok := invert(best.Fallback)
		if !ok {
			return nil, newton.Divergence{Param: len(l.terms)}
		}
		return &estimate{theta, covariance, float64(l.size()), best.Iterations}, nil
	})
}

// lifeTableRows groups the subjects by their exact covariates, and cuts bands into years, as relsurv does.
func (l *layout) lifeTableRows() ([]lifeTableRow, error) {
	var edges []float64
	var blank []lifeTableRow
	for band := range l.periodOf {
		for from := l.bands[band]; from < l.bands[band+1]-1e-9; from++ {
			edges = append(edges, from)
			blank = append(blank, lifeTableRow{band: band, length: min(1, l.bands[band+1]-from)})
		}
	}
	edges = append(edges, l.followUp)

	order := make([]int, len(l.subjects))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return slices.Compare(l.valuesOf(a), l.valuesOf(b)) })
	var rows []lifeTableRow
	first := 0 // of the present pattern's rows
	for n, i := range order {
		if n > 0 && !slices.Equal(l.valuesOf(i), l.valuesOf(order[n-1])) {
			first = len(rows)
		}
		last := bandOf(edges, l.subjects[i].years)
		for k := range last + 1 {
			if first+k == len(rows) {
				rows = append(rows, blank[k])
			}
			if err := l.enter(&rows[first+k], i, edges[k], edges[k+1], k == last); err != nil {
				return nil, err
			}
		}
	}
	return rows, nil
}

// enter adds a subject to the row of the interval (from, to].
func (s *sample) enter(r *lifeTableRow, i int, from, to float64, leaves bool) error {
	hazard, err := s.populationHazard(i, from, to)
	one := &s.subjects[i]
	years := min(one.years, to) - from
	r.subject = i
	r.entering++
	r.years += years
	r.hazard += hazard
	r.expected += hazard * years / r.length
	r.survival += math.Exp(-hazard)
	if leaves && one.dead {
		r.deaths++
	} else if one.years < to {
		r.withdrawn++
	}
	return err
}
