package progression

import (
	"context"
	"errors"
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
//	Ψ = C(S_X(s|x), S_Y(t|x)) / S_Y(t|x),   link(1 − S_X(s|x)) = α(s) + xβ,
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
	link         Link
	leastSquares bool
	// perDay gives each s its own β.
	perDay bool
	// reaches has one for each β.
	reaches []reach
	// progressedBy and aliveAfter are the days s and t.
	progressedBy, aliveAfter []int
	death                    *hazardsModel
	deathBaseline            []float64 // per t
}

func (model Model) fitSurvivors(ctx context.Context, patients []Patient, d *estimate.Design) (*Regression, error) {
	m := &survivorsModel{progressedBy: splitDays(eventDays(patients, toProgression), gridParts)}
	m.progressedBy = slices.DeleteFunc(m.progressedBy, func(day int) bool { return !seenBothWays(patients, day) })
	if len(m.progressedBy) == 0 {
		return nil, estimate.ErrNoConvergence
	}
	first := reachOn(m.progressedBy[0], patients, d)
	if first.Reach == nil {
		return nil, errNotFollowed
	}
	m.reaches = []reach{first}
	x, influence, err := m.fit(ctx, model, patients, d)
	if err != nil {
		return nil, err
	}
	se, last := standardErrors(influence), len(x)-1
	return first.restrict(d, &Regression{Effects: effects(d, x, se), Tau: tauValue(x[last], se[last]), Days: m.progressedBy}), nil
}

func reachOn(day int, patients []Patient, d *estimate.Design) reach {
	return reach{d.Reach(func(i int) bool { return patients[i].First > day }, minAtRisk)}
}

var errNotSeenBothWays = errors.New("those followed beyond this day must include patients with and without progression")

// survivorsByDay fits all the days together, each with its own effects. If that fails, it fits each alone, so that one cannot spoil the rest.
func (model Model) survivorsByDay(ctx context.Context, patients []Patient, d *estimate.Design) ([]*Regression, []error) {
	fits, errs := make([]*Regression, len(model.Days)), make([]error, len(model.Days))
	m := &survivorsModel{perDay: true}
	for k, day := range model.Days {
		if !seenBothWays(patients, day) {
			errs[k] = errNotSeenBothWays
		} else if r := reachOn(day, patients, d); r.Reach == nil {
			errs[k] = errNotFollowed
		} else {
			m.progressedBy, m.reaches = append(m.progressedBy, day), append(m.reaches, r)
		}
	}
	if len(m.progressedBy) == 0 {
		return fits, errs
	}
	x, influence, err := m.fit(ctx, model, patients, d)
	for s, day := range m.progressedBy {
		switch k := slices.Index(model.Days, day); {
		case err == nil:
			fits[k] = m.reaches[s].restrict(d, &Regression{
				Effects: effects(d, x[m.beta(s):], standardErrors(influence)[m.beta(s):]),
				link:    m.link, predictor: linearPredictor(x, influence, m.alpha(s), m.beta(s)),
			})
		case len(m.progressedBy) > 1:
			fit, failure := Model{Method: model.Method, Link: model.Link, Days: []int{day}}.survivorsByDay(ctx, patients, d)
			fits[k], errs[k] = fit[0], failure[0]
		default:
			errs[k] = explain(model.Method, err)
		}
	}
	return fits, errs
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

func (m *survivorsModel) fit(ctx context.Context, model Model, patients []Patient, d *estimate.Design) (x []float64, influence [][]float64, err error) {
	m.patients, m.x, m.link, m.leastSquares = patients, d.Rows, model.Link, model.Method == PengFine
	var naive *hazardsModel
	if naive, m.death, err = fitMargins(ctx, patients, d); err != nil {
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
	return best.X, m.influence(best), nil
}

// cell is one patient at one pair of days, with D = −log Ψ.
type cell struct {
	t int
	// value is its part of the objective, score the slope in D, and weight the expected curvature.
	value, score, weight float64
	// The slopes of D in the linear predictor of progression, in log θ and in the cumulative hazard of death.
	byPredictor, byLogOdds, byDeath float64
}

// cells appends the cells of patient i at day s, given their linear predictor.
func (m *survivorsModel) cells(dst []cell, f copula.Frailty, i, s int, predictor float64) []cell {
	hx, byPredictor := m.link.hazard(predictor)
	p := m.patients[i]
	free := p.First > m.progressedBy[s]
	for t, day := range m.aliveAfter {
		if day < m.progressedBy[s] || day >= p.Last {
			continue
		}
		hy := m.deathBaseline[t] * m.death.risk[i]
		gap, slopes := f.GivenSurvival(hx, hy)
		c := cell{t: t, byPredictor: slopes[0] * byPredictor, byDeath: slopes[1], byLogOdds: slopes[2] * float64(1+f)}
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
			r := m.reaches[min(s, len(m.reaches)-1)]
			if r.Omits[i] {
				continue
			}
			predictor = r.appendSlopes(append(predictor[:0], slope{m.alpha(s), 1}), m.beta(s), x, 1)
			cells = m.cells(cells[:0], f, i, s, params[m.alpha(s)]+floats.Dot(x, params[m.beta(s):][:len(x)]))
			visit(i, predictor, cells)
		}
	}
}

func (m *survivorsModel) objective(params []float64, p *estimate.Point) {
	last := len(params) - 1
	logOdds := []slope{{last, 1}}
	for s, r := range m.reaches {
		r.hold(p, m.beta(s))
	}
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
