package progression

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"monitord/internal/stats/copula"
	"monitord/internal/stats/estimate"
)

// pseudoModel is Orenti's regression: pseudo-values of the net estimate on a few days, fitted
// through the link to α(day) + xβ by least squares. The pseudo-values are the infinitesimal jackknife's.
//
// Orenti takes them from Fine's estimate in the whole sample. But a mixture of Clayton copulas is no
// Clayton copula, and the estimate is not linear in the sample, so a strong effect comes out biased.
// Here they are taken within strata of like risk and censoring, with one θ from the pairs inside strata, and from
// the copula-graphic estimate, which stays stable in a small stratum. The parameters are β, then α.
type pseudoModel struct {
	link   Link
	x      [][]float64
	days   []int
	values []pseudoValue
	reach
}

type pseudoValue struct {
	patient, day int // indexes
	value        float64
	// byLogOdds is the slope of the stratum's estimate in log θ.
	byLogOdds float64
}

func (model Model) fitPseudo(ctx context.Context, patients []Patient, d *estimate.Design) (*Regression, error) {
	naive, death, err := fitMargins(ctx, patients, d)
	if err != nil {
		return nil, err
	}
	censoring := CensoringOf(patients, d)
	strata := stratify(patients, censoring.Groups, forCurves(len(patients)), naive.risk, death.risk)
	theta, days := associationWithin(strata, len(patients)), model.Days
	if !theta.usable() {
		return nil, estimate.ErrNoConvergence
	}
	m, start := &pseudoModel{link: model.Link, x: d.Rows}, slices.Clone(naive.X)
	chosen := len(days) > 0
	if !chosen {
		days = splitDays(eventDays(patients, toProgression), gridParts)
	}
	for _, day := range days {
		if naive.baseline(day) > 0 && m.addDay(day, strata, copula.FrailtyOfLogOdds(theta.logOdds)) {
			start = append(start, math.Log(naive.baseline(day)))
		}
	}
	if chosen && len(m.days) == 0 {
		return nil, fmt.Errorf("none of the days %v has progressions before it and patients followed beyond it", days)
	}
	if !m.leaveOutUnreached(patients, d) {
		return nil, errNotFollowed
	}
	best, err := estimate.Maximize(ctx, m.objective, start)
	if err != nil {
		return nil, err
	}
	influence := m.influence(best, theta)
	return m.restrict(d, &Regression{
		Effects: effects(d, best.X, standardErrors(influence)), Tau: theta.tau(), Days: m.days, Censoring: censoring,
		link: m.link, predictor: linearPredictor(best.X, influence, len(d.Terms), 0),
	}), nil
}

// leaveOutUnreached drops the values of the terms that are not followed to any of the days, and reports whether a model is left.
func (m *pseudoModel) leaveOutUnreached(patients []Patient, d *estimate.Design) bool {
	followed := make([]bool, len(patients))
	for _, v := range m.values {
		followed[v.patient] = followed[v.patient] || patients[v.patient].First > m.days[v.day]
	}
	if m.Reach = d.Reach(func(i int) bool { return followed[i] }, minAtRisk); m.Reach == nil {
		return false
	}
	m.values = slices.DeleteFunc(m.values, func(v pseudoValue) bool { return m.Omits[v.patient] })
	return true
}

// addDay adds the pseudo-values of the strata that have an estimate on a day, and reports whether any has.
func (m *pseudoModel) addDay(day int, strata []stratum, f copula.Frailty) bool {
	before := len(m.values)
	for _, s := range strata {
		hazard, influence, byFrailty := s.graphic(f, day)
		past := len(s.first.through(day))
		if math.IsNaN(hazard) || math.IsInf(hazard, 0) || past == len(s.first.rows) || s.first.rows[past].atRisk < minAtRisk {
			continue
		}
		_, byHazard, ownByFrailty := f.Generator(hazard)
		free := math.Exp(-hazard)
		byPhi := -free / byHazard
		for k, i := range s.members {
			m.values = append(m.values, pseudoValue{
				patient: i, day: len(m.days),
				value:     free + float64(len(s.members))*byPhi*influence[k],
				byLogOdds: byPhi * (byFrailty - ownByFrailty) * float64(1+f),
			})
		}
	}
	if len(m.values) == before {
		return false
	}
	m.days = append(m.days, day)
	return true
}

// eachValue gives each pseudo-value with its residual and the slopes of its fitted value.
func (m *pseudoModel) eachValue(params []float64, visit func(v pseudoValue, residual float64, slopes []slope)) {
	var slopes []slope
	for _, v := range m.values {
		x := m.x[v.patient]
		hazard, byPredictor := m.link.hazard(params[len(x)+v.day] + floats.Dot(x, params[:len(x)]))
		free := math.Exp(-hazard)
		slopes = append(slopes[:0], slope{len(x) + v.day, -free * byPredictor})
		slopes = m.appendSlopes(slopes, 0, x, -free*byPredictor)
		visit(v, v.value-free, slopes)
	}
}

func (m *pseudoModel) objective(params []float64, p *estimate.Point) {
	m.hold(p, 0)
	m.eachValue(params, func(_ pseudoValue, residual float64, slopes []slope) {
		p.Value -= residual * residual / 2
		addSlopes(p.Score, residual, slopes)
		addOuter(p, 1, slopes, slopes)
	})
}

// influence returns each patient's influence on the parameters, directly and through θ.
func (m *pseudoModel) influence(best *estimate.Maximum, theta association) [][]float64 {
	scores, byLogOdds := newMatrix(len(m.x), len(best.X)), make([]float64, len(best.X))
	m.eachValue(best.X, func(v pseudoValue, residual float64, slopes []slope) {
		addSlopes(scores[v.patient], residual, slopes)
		addSlopes(byLogOdds, v.byLogOdds, slopes)
	})
	for i, score := range scores {
		floats.AddScaled(score, theta.influence[i], byLogOdds)
		scores[i] = best.Step(score)
	}
	return scores
}
