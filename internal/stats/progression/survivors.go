package progression

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"monitord/internal/stats/copula"
	"monitord/internal/stats/estimate"
)

// gridParts is the number of equal parts into which the days of a grid cut the events.
const gridParts = 6

// survivorsModel is the regression of Peng and Fine (2007) and of Hsieh and Huang (2012).
// Among those still followed and alive after day t, the chance of no progression by day s ≤ t is
//
//	Ψ = C(S_X(s|x), S_Y(t|x)) / S_Y(t|x),   S_X(s|x) = exp(−exp(α(s) + xβ)),
//
// whatever the censoring. S_Y comes from a Cox model. Peng and Fine fit Ψ by least squares, and
// Hsieh and Huang by binomial likelihood, both as if a patient's pairs of days were independent.
//
// The papers fit each s = t alone, with its own θ. A single binary covariate then gives two
// proportions for three parameters. So all pairs of days s ≤ t are fitted together, with one θ.
// The parameters are β (once, or for each s), α(s), and log θ.
type survivorsModel struct {
	patients     []Patient
	x            [][]float64
	leastSquares bool
	// perDay gives each s its own β.
	perDay bool
	// progressedBy and aliveAfter are the days s and t.
	progressedBy, aliveAfter []int
	death                    *hazardsModel
	deathBaseline            []float64 // per t
}

func fitSurvivors(ctx context.Context, method Method, patients []Patient, d *estimate.Design) (*Regression, error) {
	m := &survivorsModel{progressedBy: splitDays(eventDays(patients, toProgression), gridParts)}
	m.progressedBy = slices.DeleteFunc(m.progressedBy, func(day int) bool { return !seenBothWays(patients, day) })
	if len(m.progressedBy) == 0 {
		return nil, estimate.ErrNoConvergence
	}
	x, se, err := m.fit(ctx, method, patients, d)
	if err != nil {
		return nil, err
	}
	last := len(x) - 1
	return &Regression{Effects: effects(d, x, se), Tau: tauValue(x[last], se[last]), Days: m.progressedBy}, nil
}

// EffectsByDay lets the effects of PengFine or HsiehHuang differ between days, which must be in order.
// For each day it returns each term's log ratio of the net cumulative hazards up to that day,
// or nil unless those followed beyond the day include patients with and without progression.
func EffectsByDay(ctx context.Context, method Method, patients []Patient, d *estimate.Design, days []int) ([][]estimate.Value, error) {
	if err := checkEvents(method, patients); err != nil {
		return nil, err
	}
	m := &survivorsModel{perDay: true}
	m.progressedBy = slices.DeleteFunc(slices.Clone(days), func(day int) bool { return !seenBothWays(patients, day) })
	byDay := make([][]estimate.Value, len(days))
	if len(m.progressedBy) == 0 {
		return byDay, nil
	}
	x, se, err := m.fit(ctx, method, patients, d)
	if err != nil {
		return nil, explain(method, err)
	}
	for s, day := range m.progressedBy {
		byDay[slices.Index(days, day)] = effects(d, x[m.beta(s):], se[m.beta(s):])
	}
	return byDay, nil
}

// seenBothWays reports whether, of those followed beyond a day, some had progressed and some had not.
func seenBothWays(patients []Patient, day int) bool {
	return slices.ContainsFunc(patients, func(p Patient) bool { return p.First > day }) &&
		slices.ContainsFunc(patients, func(p Patient) bool { return p.First <= day && p.Last > day })
}

// beta and alpha return where the parameters of day s are.
func (m *survivorsModel) beta(s int) int {
	if m.perDay {
		return s * len(m.x[0])
	}
	return 0
}

func (m *survivorsModel) alpha(s int) int { return m.beta(len(m.progressedBy)-1) + len(m.x[0]) + s }

func (m *survivorsModel) fit(ctx context.Context, method Method, patients []Patient, d *estimate.Design) (x, se []float64, err error) {
	m.patients, m.x, m.leastSquares = patients, d.Rows, method == PengFine
	if m.death, err = fitHazards(ctx, patients, toDeath, d); err != nil {
		return nil, nil, err
	}
	naive, err := fitHazards(ctx, patients, toProgression, d)
	if err != nil {
		return nil, nil, err
	}
	// θ shows in how the deaths between s and t thin out those who progressed, so t also spans the deaths.
	m.aliveAfter = slices.Concat(m.progressedBy, splitDays(eventDays(patients, toDeath), gridParts))
	slices.Sort(m.aliveAfter)
	m.aliveAfter = slices.Compact(m.aliveAfter)
	for _, day := range m.aliveAfter {
		m.deathBaseline = append(m.deathBaseline, m.death.baseline(day))
	}
	start := make([]float64, m.alpha(len(m.progressedBy))+1)
	for s, day := range m.progressedBy {
		copy(start[m.beta(s):], naive.X)
		start[m.alpha(s)] = math.Log(naive.baseline(day))
	}
	start[len(start)-1] = 0.5
	best, err := estimate.Maximize(ctx, m.objective, start)
	if err != nil {
		return nil, nil, err
	}
	return best.X, standardErrors(m.influence(best)), nil
}

// cell is one patient at one pair of days, with D = −log Ψ.
type cell struct {
	t int
	// value is its part of the objective, score the slope in D, and weight the expected curvature.
	value, score, weight float64
	// The slopes of D in the linear predictor of progression, in log θ and in the cumulative hazard of death.
	byPredictor, byLogOdds, byDeath float64
}

// cells appends the cells of patient i at day s, whose net cumulative hazard is hx.
func (m *survivorsModel) cells(dst []cell, f copula.Frailty, i, s int, hx float64) []cell {
	p := m.patients[i]
	free := p.First > m.progressedBy[s]
	for t, day := range m.aliveAfter {
		if day < m.progressedBy[s] || day >= p.Last {
			continue
		}
		hy := m.deathBaseline[t] * m.death.risk[i]
		gap, slopes := f.GivenSurvival(hx, hy)
		c := cell{t: t, byPredictor: slopes[0] * hx, byDeath: slopes[1], byLogOdds: slopes[2] * float64(1+f)}
		progressed := -math.Expm1(-gap)
		psi := 1 - progressed
		switch residual := indicator(free) - psi; {
		case m.leastSquares:
			c.value, c.score, c.weight = -residual*residual/2, -residual*psi, psi*psi
		case free:
			c.value, c.score, c.weight = -gap, -1, psi/max(progressed, math.SmallestNonzeroFloat32)
		default:
			c.value, c.score, c.weight = math.Log(progressed), psi/progressed, psi/progressed
		}
		dst = append(dst, c)
	}
	return dst
}

// eachDay gives the cells of each patient and day s, with the slopes of the linear predictor there.
func (m *survivorsModel) eachDay(params []float64, visit func(i int, predictor []slope, cells []cell)) {
	f := copula.FrailtyOfLogOdds(params[len(params)-1])
	var cells []cell
	var predictor []slope
	for i, x := range m.x {
		for s, day := range m.progressedBy {
			if day >= m.patients[i].Last {
				break
			}
			predictor = append(predictor[:0], slope{m.alpha(s), 1})
			for j, value := range x {
				predictor = append(predictor, slope{m.beta(s) + j, value})
			}
			hx := math.Exp(params[m.alpha(s)] + floats.Dot(x, params[m.beta(s):][:len(x)]))
			cells = m.cells(cells[:0], f, i, s, hx)
			visit(i, predictor, cells)
		}
	}
}

func (m *survivorsModel) objective(params []float64, p *estimate.Point) {
	last := len(params) - 1
	logOdds := []slope{{last, 1}}
	m.eachDay(params, func(_ int, predictor []slope, cells []cell) {
		var score, weight, mixed float64
		for _, c := range cells {
			p.Value += c.value
			p.Score[last] += c.score * c.byLogOdds
			p.Information[last*len(params)+last] += c.weight * square(c.byLogOdds)
			score += c.score * c.byPredictor
			weight += c.weight * square(c.byPredictor)
			mixed += c.weight * c.byPredictor * c.byLogOdds
		}
		addSlopes(p.Score, score, predictor)
		addOuter(p, weight, predictor, predictor)
		addOuter(p, mixed, predictor, logOdds)
	})
}

// influence returns each patient's influence on the parameters, directly and through the model of death.
func (m *survivorsModel) influence(best *estimate.Maximum) [][]float64 {
	n, terms := len(best.X), len(m.x[0])
	scores := newMatrix(len(m.x), n)
	// The expected slopes of the score in the coefficients of death, and in its baseline at each t.
	byCoefficient, byBaseline := newMatrix(terms, n), newMatrix(len(m.aliveAfter), n)
	add := func(dst []float64, weight float64, c cell, predictor []slope) {
		addSlopes(dst, weight*c.byPredictor, predictor)
		dst[n-1] += weight * c.byLogOdds
	}
	byRisk := make([]float64, n)
	m.eachDay(best.X, func(i int, predictor []slope, cells []cell) {
		clear(byRisk)
		for _, c := range cells {
			pull := -c.weight * c.byDeath * m.death.risk[i]
			add(scores[i], c.score, c, predictor)
			add(byBaseline[c.t], pull, c, predictor)
			add(byRisk, pull*m.deathBaseline[c.t], c, predictor)
		}
		for j, value := range m.x[i] {
			floats.AddScaled(byCoefficient[j], value, byRisk)
		}
	})
	onCoefficients := m.death.influence()
	for t, day := range m.aliveAfter {
		for i, influence := range m.death.baselineInfluence(day, onCoefficients) {
			floats.AddScaled(scores[i], influence, byBaseline[t])
		}
	}
	for i := range scores {
		for j, influence := range onCoefficients[i] {
			floats.AddScaled(scores[i], influence, byCoefficient[j])
		}
		scores[i] = best.Step(scores[i])
	}
	return scores
}
