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
// where G is the Kaplan–Meier chance of not being censored.
type hazardsModel struct {
	table *riskTable
	x     [][]float64
	// uncensored is G(t−) per row.
	uncensored []float64

	// The rest is as of the last coefficients evaluated.
	risk []float64 // exp(xβ) per patient
	// Each of these has a moment per row: a total, then a sum per covariate.
	// For the risk set, the sum of weight·risk·(1, x);
	// for those with a competing outcome before the day, of risk/G(u−)·(1, x).
	riskSet, departed [][]float64
	// With dΛ the baseline's step, and mean that of x in the risk set: the sum of dΛ·(1, mean)
	// up to and including the day, and of G(t−)·dΛ·(1, mean) after it.
	past, future [][]float64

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

func fitHazards(ctx context.Context, patients []Patient, c clock, d *estimate.Design) (*hazardsModel, error) {
	m := &hazardsModel{table: newRiskTable(patients, c), x: d.Rows, risk: make([]float64, len(patients))}
	uncensored := 1.0
	for _, r := range m.table.rows {
		m.uncensored = append(m.uncensored, uncensored)
		uncensored *= 1 - r.left[censored]/r.atRisk
	}
	var err error
	m.Maximum, err = estimate.Maximize(ctx, m.partialLikelihood, make([]float64, len(d.Terms)))
	return m, err
}

func (m *hazardsModel) partialLikelihood(beta []float64, p *estimate.Point) {
	m.sumRiskSets(beta)
	m.sumBaseline()
	for i, x := range m.x {
		k := m.table.row[i]
		expected := m.risk[i] * m.past[k][0]
		switch m.table.how[i] {
		case event:
			p.Value += math.Log(m.risk[i] / m.riskSet[k][0])
			floats.Add(p.Score, x)
		case competing:
			expected += m.risk[i] * m.future[k][0] / m.uncensored[k]
		case censored:
		}
		floats.AddScaled(p.Score, -expected, x)
		p.AddOuter(expected, x)
	}
	for k, r := range m.table.rows {
		p.AddOuter(-r.left[event]/square(m.riskSet[k][0]), m.riskSet[k][1:])
	}
}

func (m *hazardsModel) sumRiskSets(beta []float64) {
	rows := len(m.table.rows)
	m.riskSet, m.departed = newMatrix(rows+1, len(beta)+1), newMatrix(rows+1, len(beta)+1)
	for i, x := range m.x {
		k := m.table.row[i]
		m.risk[i] = math.Exp(floats.Dot(x, beta))
		addToMoment(m.riskSet[k], m.risk[i], x)
		if m.table.how[i] == competing {
			addToMoment(m.departed[k+1], m.risk[i]/m.uncensored[k], x)
		}
	}
	for k := rows - 1; k >= 0; k-- {
		floats.Add(m.riskSet[k], m.riskSet[k+1])
	}
	for k := range rows {
		floats.AddScaled(m.riskSet[k], m.uncensored[k], m.departed[k])
		floats.Add(m.departed[k+1], m.departed[k])
	}
}

func (m *hazardsModel) sumBaseline() {
	rows, width := len(m.table.rows), len(m.riskSet[0])
	m.past, m.future = newMatrix(rows, width), newMatrix(rows, width)
	for k := range rows {
		if k > 0 {
			copy(m.past[k], m.past[k-1])
		}
		floats.AddScaled(m.past[k], m.stepWeight(k), m.riskSet[k])
	}
	for k := rows - 1; k > 0; k-- {
		floats.AddScaledTo(m.future[k-1], m.future[k], m.uncensored[k]*m.stepWeight(k), m.riskSet[k])
	}
}

// stepWeight turns riskSet[k] into dΛ·(1, mean).
func (m *hazardsModel) stepWeight(k int) float64 {
	return m.table.rows[k].left[event] / square(m.riskSet[k][0])
}

// influence returns each patient's influence on the coefficients, that through G included.
func (m *hazardsModel) influence() [][]float64 {
	terms, rows := len(m.X), m.table.rows
	// byCensoring is the slope of the score in a patient's being censored on a day; exposure sums it over dΛ of censoring.
	byCensoring, exposure := newMatrix(len(rows), terms), newMatrix(len(rows), terms)
	sum := make([]float64, terms)
	for k, r := range rows {
		// Fine and Gray's q(u) takes in the progressions of day u itself.
		ahead := floats.AddScaledTo(make([]float64, terms+1), m.future[k], m.uncensored[k]*m.stepWeight(k), m.riskSet[k])
		floats.AddScaled(byCensoring[k], ahead[0]/r.atRisk, m.departed[k][1:])
		floats.AddScaled(byCensoring[k], -m.departed[k][0]/r.atRisk, ahead[1:])
		sum = floats.AddScaledTo(exposure[k], sum, r.left[censored]/r.atRisk, byCensoring[k])
	}
	influence, score := make([][]float64, len(m.x)), make([]float64, terms)
	for i, x := range m.x {
		k := m.table.row[i]
		floats.ScaleTo(score, -1, exposure[k])
		addDeviation(score, -m.risk[i], x, m.past[k])
		switch m.table.how[i] {
		case event:
			addDeviation(score, 1/m.riskSet[k][0], x, m.riskSet[k])
		case competing:
			addDeviation(score, -m.risk[i]/m.uncensored[k], x, m.future[k])
		case censored:
			floats.Add(score, byCensoring[k])
		}
		influence[i] = m.Step(score)
	}
	return influence
}

// baseline returns Breslow's cumulative hazard of a Cox model at the end of a day.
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
	return influence
}
