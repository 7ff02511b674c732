package progression

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"monitord/internal/stats/estimate"
)

// hazardsModel is a proportional-hazards model with Breslow's rule for ties.
//
// With no competing outcome it is Cox's. With one it is Fine and Gray's (1999): a patient with
// a competing outcome on day u stays in the risk set of day t with weight G(t−)/G(u−),
// where G is the Kaplan–Meier chance of not being censored in the patient's group.
type hazardsModel struct {
	table *riskTable
	x     [][]float64
	// groups are needed only with a competing outcome.
	groups []*censoringGroup

	// The rest is as of the last coefficients evaluated.
	risk []float64 // exp(xβ) per patient
	// Each of these has a moment per row: a total, then a sum per covariate. For the risk set, the sum of weight·risk·(1, x).
	// With dΛ the baseline's step, and mean that of x in the risk set: the sum of dΛ·(1, mean) up to and including the day.
	riskSet, past [][]float64

	*estimate.Maximum
}

// addDeviation adds weight·Σ(x − covariates), over those in a moment, to dst.
func addDeviation(dst []float64, weight float64, x, moment []float64) {
	floats.AddScaled(dst, weight*moment[0], x)
	floats.AddScaled(dst, -weight, moment[1:])
}

func addToMoment(moment []float64, weight float64, x []float64) {
	moment[0] += weight
	floats.AddScaled(moment[1:], weight, x)
}

// fitHazards takes the groups of like censoring, if the clock has a competing outcome.
func fitHazards(ctx context.Context, patients []Patient, c clock, d *estimate.Design, groups ...[]int) (*hazardsModel, error) {
	m := &hazardsModel{table: newRiskTable(patients, c), x: d.Rows, risk: make([]float64, len(patients))}
	for _, members := range groups {
		m.groups = append(m.groups, newCensoringGroup(m.table, members))
	}
	var err error
	m.Maximum, err = estimate.Maximize(ctx, m.partialLikelihood, make([]float64, len(d.Terms)))
	return m, err
}

func (m *hazardsModel) partialLikelihood(beta []float64, p *estimate.Point) {
	m.sumRiskSets(beta)
	m.sumBaseline()
	expected := make([]float64, len(m.x))
	for _, g := range m.groups {
		future := m.future(g)
		for _, i := range g.competing {
			k := m.table.row[i]
			expected[i] = m.risk[i] * future[k+1][0] / g.uncensored[k]
		}
	}
	for i, x := range m.x {
		k := m.table.row[i]
		expected[i] += m.risk[i] * m.past[k][0]
		if m.table.how[i] == event {
			p.Value += math.Log(m.risk[i] / m.riskSet[k][0])
			floats.Add(p.Score, x)
		}
		floats.AddScaled(p.Score, -expected[i], x)
		p.AddOuter(expected[i], x)
	}
	for k := range m.table.rows {
		p.AddOuter(-m.stepWeight(k), m.riskSet[k][1:])
	}
}

func (m *hazardsModel) sumRiskSets(beta []float64) {
	rows := len(m.table.rows)
	m.riskSet = newMatrix(rows+1, len(beta)+1)
	for i, x := range m.x {
		m.risk[i] = math.Exp(floats.Dot(x, beta))
		addToMoment(m.riskSet[m.table.row[i]], m.risk[i], x)
	}
	for k := rows - 1; k >= 0; k-- {
		floats.Add(m.riskSet[k], m.riskSet[k+1])
	}
	for _, g := range m.groups {
		for k, departed := range m.departed(g)[:rows] {
			floats.AddScaled(m.riskSet[k], g.uncensored[k], departed)
		}
	}
}

func (m *hazardsModel) sumBaseline() {
	m.past = newMatrix(len(m.table.rows), len(m.riskSet[0]))
	for k := range m.past {
		if k > 0 {
			copy(m.past[k], m.past[k-1])
		}
		floats.AddScaled(m.past[k], m.stepWeight(k), m.riskSet[k])
	}
}

// stepWeight turns riskSet[k] into dΛ·(1, mean).
func (m *hazardsModel) stepWeight(k int) float64 {
	return m.table.rows[k].left[event] / square(m.riskSet[k][0])
}

// influence returns each patient's influence on the coefficients, that through G included.
func (m *hazardsModel) influence() [][]float64 {
	scores := newMatrix(len(m.x), len(m.X))
	for _, g := range m.groups {
		m.addCompetingScores(scores, g)
	}
	for i, x := range m.x {
		k := m.table.row[i]
		addDeviation(scores[i], -m.risk[i], x, m.past[k])
		if m.table.how[i] == event {
			addDeviation(scores[i], 1/m.riskSet[k][0], x, m.riskSet[k])
		}
		scores[i] = m.Step(scores[i])
	}
	return scores
}

// baseline returns Breslow's cumulative hazard at the end of a day.
func (m *hazardsModel) baseline(day int) float64 {
	if rows := len(m.table.through(day)); rows > 0 {
		return m.past[rows-1][0]
	}
	return 0
}

// baselineInfluence returns each patient's influence on baseline(day), given theirs on the coefficients.
func (m *hazardsModel) baselineInfluence(day int, onCoefficients [][]float64) []float64 {
	influence, rows := make([]float64, len(m.x)), len(m.table.through(day))
	if rows == 0 {
		return influence
	}
	exposure := make([]float64, rows)
	for k := range exposure {
		exposure[k] = m.stepWeight(k)
	}
	floats.CumSum(exposure, exposure)
	for i, k := range m.table.row {
		influence[i] = -m.risk[i]*exposure[min(k, rows-1)] - floats.Dot(m.past[rows-1][1:], onCoefficients[i])
		if k < rows && m.table.how[i] == event {
			influence[i] += 1 / m.riskSet[k][0]
		}
	}
	for _, g := range m.groups {
		m.addCompetingBaseline(influence, g, rows)
	}
	return influence
}
