package progression

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"monitord/internal/stats/copula"
	"monitord/internal/stats/estimate"
)

// maxPieces bounds the pieces of a baseline hazard. Below it there are √events of them.
const maxPieces = 60

// chenModel is the full likelihood of Chen (2012): proportional hazards for both
// margins, joined by Clayton's copula. With J = −log P(X > x, Y > y), a patient gives
//
//	δx·(log λx + f·(Hx − J)) + δy·(log λy + f·(Hy − J)) + δx·δy·log θ − J,   f = θ − 1.
//
// Chen lets each baseline jump at every event. Here it is constant between quantiles of the
// event days, which keeps the information matrix small and lets events share a day.
// The parameters are those of the two margins, then those of log θ = γ₀ + zγ.
type chenModel struct {
	x, z    [][]float64
	margins [2]*chenMargin
}

// chenMargin has as parameters its coefficients, then the baseline's cumulative hazard at the end of each piece.
type chenMargin struct {
	offset, terms int
	ends          []int     // the last day of each piece
	width, events []float64 // per piece
	// Per patient: the piece in which follow-up ends, the share of it lived, and 1 for an event.
	piece         []int
	share, failed []float64
	start         []float64
}

// newChenModel also returns parameters to start from.
func newChenModel(ctx context.Context, patients []Patient, d, association *estimate.Design) (*chenModel, []float64, error) {
	m := &chenModel{x: d.Rows, z: association.Rows}
	var start []float64
	for k, c := range []clock{toProgression, toDeath} {
		cox, err := fitHazards(ctx, patients, c, d)
		if err != nil {
			return nil, nil, err
		}
		m.margins[k] = newChenMargin(patients, c, cox, len(start))
		start = append(start, m.margins[k].start...)
	}
	return m, slices.Concat(start, []float64{0.1}, make([]float64, len(association.Terms))), nil
}

func (model Model) fitChen(ctx context.Context, patients []Patient, d *estimate.Design) (*Regression, error) {
	association := cmp.Or(model.Association, &estimate.Design{Rows: make([][]float64, len(patients))})
	m, start, err := newChenModel(ctx, patients, d, association)
	if err != nil {
		return nil, err
	}
	best, err := estimate.Maximize(ctx, m.likelihood, start)
	if err != nil {
		return nil, err
	}
	se := make([]float64, len(best.X))
	for j := range se {
		se[j] = best.SE(j)
	}
	// combined returns a function of the parameters with its error, given its slopes.
	combined := func(value float64, slopes []slope) estimate.Value {
		gradient := make([]float64, len(se))
		addSlopes(gradient, 1, slopes)
		return estimate.Normal(value, math.Sqrt(floats.Dot(gradient, best.Step(gradient))))
	}
	gamma := len(se) - len(association.Terms)
	return &Regression{
		Effects: effects(d, best.X, se), Association: effects(association, best.X[gamma:], se[gamma:]), Tau: tauValue(best.X[gamma-1], se[gamma-1]),
		logOdds: func(z []float64) estimate.Value { return combined(chenLogOdds(best.X, z, nil)) },
		predictor: func(x []float64, day int) estimate.Value {
			margin := m.margins[0]
			if day == 0 || day > margin.ends[len(margin.ends)-1] {
				return estimate.Unknown()
			}
			piece, share := margin.place(day)
			hazard := combined(margin.hazard(best.X, x, piece, share, nil))
			return estimate.Normal(math.Log(hazard.Estimate), hazard.SE/hazard.Estimate)
		},
	}, nil
}

// chenLogOdds returns log θ, and appends its slopes to dst.
func chenLogOdds(params, z []float64, dst []slope) (float64, []slope) {
	gamma := len(params) - len(z)
	dst = append(dst, slope{gamma - 1, 1})
	for j, value := range z {
		dst = append(dst, slope{gamma + j, value})
	}
	return params[gamma-1] + floats.Dot(z, params[gamma:]), dst
}

// newChenMargin cuts the time axis, and starts from the fit under independence.
func newChenMargin(patients []Patient, c clock, cox *hazardsModel, offset int) *chenMargin {
	days := eventDays(patients, c)
	ends := splitDays(days, min(maxPieces, int(math.Sqrt(float64(len(days))))))
	// Every piece needs a width and an event.
	ends = slices.DeleteFunc(ends, func(day int) bool { return day == 0 || day == days[len(days)-1] })
	ends = append(ends, max(1, cox.table.lastDay()))
	m := &chenMargin{offset: offset, terms: len(cox.X), ends: ends, events: make([]float64, len(ends)), start: slices.Clone(cox.X)}
	from := 0
	for _, end := range ends {
		m.width, m.start = append(m.width, float64(end-from)), append(m.start, cox.baseline(end))
		from = end
	}
	for _, p := range patients {
		day, how := c(p)
		k, share := m.place(day)
		m.piece, m.share = append(m.piece, k), append(m.share, share)
		m.failed = append(m.failed, indicator(how == event))
		m.events[k] += indicator(how == event)
	}
	return m
}

// place returns the piece that holds a day, and the share of it that has passed.
func (m *chenMargin) place(day int) (piece int, share float64) {
	piece, _ = slices.BinarySearch(m.ends, day)
	return piece, 1 - float64(m.ends[piece]-day)/m.width[piece]
}

// hazard returns the cumulative hazard at a place, and appends its slopes to dst: the coefficients' come first.
func (m *chenMargin) hazard(params, x []float64, piece int, share float64, dst []slope) (float64, []slope) {
	risk := math.Exp(floats.Dot(x, params[m.offset:][:m.terms]))
	end := m.offset + m.terms + piece
	before, after := slope{end - 1, risk * (1 - share)}, slope{end, risk * share}
	hazard := after.value * params[end]
	if piece > 0 {
		hazard += before.value * params[end-1]
	}
	for j, value := range x {
		dst = append(dst, slope{m.offset + j, hazard * value})
	}
	if piece > 0 {
		dst = append(dst, before)
	}
	return hazard, append(dst, after)
}

// addBaseline adds Σ events·log(baseline hazard).
func (m *chenMargin) addBaseline(params []float64, p *estimate.Point) {
	for k, events := range m.events {
		end := m.offset + m.terms + k
		slopes, rise := []slope{{end, 1}}, params[end]
		if k > 0 {
			slopes, rise = append(slopes, slope{end - 1, -1}), rise-params[end-1]
		}
		p.Value += events * math.Log(rise/m.width[k])
		addSlopes(p.Score, events/rise, slopes)
		addOuter(p, events/(rise*rise), slopes, slopes)
	}
}

func (m *chenModel) likelihood(params []float64, p *estimate.Point) {
	for _, margin := range m.margins {
		margin.addBaseline(params, p)
	}
	if math.IsNaN(p.Value) {
		return
	}
	var slopes [3][]slope // of Hx, Hy and f
	var covariates, association []slope
	for i, x := range m.x {
		var logOdds float64
		logOdds, association = chenLogOdds(params, m.z[i], association[:0])
		f := copula.FrailtyOfLogOdds(logOdds)
		slopes[2] = slopes[2][:0]
		for _, s := range association {
			slopes[2] = append(slopes[2], slope{s.index, s.value * float64(1+f)})
		}
		var hazard, failed [2]float64
		for k, margin := range m.margins {
			hazard[k], slopes[k] = margin.hazard(params, x, margin.piece[i], margin.share[i], slopes[k][:0])
			failed[k] = margin.failed[i]
		}
		value, gradient, hessian := copulaTerms(f, hazard, failed)
		p.Value += value
		for k := range slopes {
			addSlopes(p.Score, gradient[k], slopes[k])
			for l := k; l < len(slopes); l++ {
				addOuter(p, -hessian[k][l], slopes[k], slopes[l])
			}
		}
		// What remains is the events' xβ, and the curvature of H in β and of f in log θ.
		addOuter(p, -gradient[2], association, slopes[2])
		for k, margin := range m.margins {
			covariates = covariates[:0]
			for j, value := range x {
				covariates = append(covariates, slope{margin.offset + j, value})
				p.Value += failed[k] * value * params[margin.offset+j]
				p.Score[margin.offset+j] += failed[k] * value
			}
			addOuter(p, -gradient[k], covariates, slopes[k])
		}
	}
}

// copulaTerms returns a patient's log likelihood but for the log λ, with its derivatives in (Hx, Hy, f).
func copulaTerms(f copula.Frailty, hazard, failed [2]float64) (value float64, gradient [3]float64, hessian [3][3]float64) {
	j, a := f.Joint(hazard[0], hazard[1]), float64(f)
	events, both := failed[0]+failed[1], failed[0]*failed[1]
	atEvents := failed[0]*hazard[0] + failed[1]*hazard[1]
	power := 1 + a*events
	value = a*atEvents - power*j.Value + both*math.Log1p(a)
	gradient = [3]float64{a * failed[0], a * failed[1], atEvents - events*j.Value + both/(1+a)}
	for k := range gradient {
		gradient[k] -= power * j.Gradient[k]
		for l := k; l < len(gradient); l++ {
			hessian[k][l] = -power * j.Hessian[k][l]
		}
	}
	hessian[0][2] += failed[0] - events*j.Gradient[0]
	hessian[1][2] += failed[1] - events*j.Gradient[1]
	hessian[2][2] -= 2*events*j.Gradient[2] + both/square(1+a)
	return value, gradient, hessian
}
