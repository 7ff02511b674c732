package progression

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"monitord/internal/stats/estimate"
)

func fitFineGray(ctx context.Context, patients []Patient, d *estimate.Design) (*Regression, error) {
	censoring := CensoringOf(patients, d)
	m, err := fitHazards(ctx, patients, toFirstEvent, d, censoring.Groups...)
	if err != nil {
		return nil, err
	}
	influence := m.influence()
	predictor := func(x []float64, day int) estimate.Value {
		baseline := m.baseline(day)
		if baseline == 0 || day > m.table.lastDay() {
			return estimate.Unknown()
		}
		variance := 0.0
		for i, onBaseline := range m.baselineInfluence(day, influence) {
			variance += square(onBaseline/baseline + floats.Dot(x, influence[i]))
		}
		return estimate.Normal(math.Log(baseline)+floats.Dot(x, m.X), math.Sqrt(variance))
	}
	return &Regression{Effects: effects(d, m.X, standardErrors(influence)), Tau: estimate.Unknown(), Censoring: censoring, predictor: predictor}, nil
}

// censoringGroup is the patients who share one G.
type censoringGroup struct {
	members, competing []int
	// Per row of the table: G(t−), and how many of the group are at risk and are censored.
	uncensored, atRisk, censored []float64
}

func newCensoringGroup(t *riskTable, members []int) *censoringGroup {
	g := &censoringGroup{members: members, atRisk: make([]float64, len(t.rows)), censored: make([]float64, len(t.rows))}
	leaving := make([]float64, len(t.rows))
	for _, i := range members {
		leaving[t.row[i]]++
		g.censored[t.row[i]] += indicator(t.how[i] == censored)
		if t.how[i] == competing {
			g.competing = append(g.competing, i)
		}
	}
	uncensored, atRisk := 1.0, float64(len(members))
	for k := range t.rows {
		g.uncensored, g.atRisk[k] = append(g.uncensored, uncensored), max(atRisk, 1)
		uncensored *= 1 - g.censored[k]/g.atRisk[k]
		atRisk -= leaving[k]
	}
	return g
}

// departed returns, per row, the moment of risk/G(u−)·(1, x) over a group's competing outcomes before the day.
func (m *hazardsModel) departed(g *censoringGroup) [][]float64 {
	departed := newMatrix(len(m.table.rows)+1, len(m.riskSet[0]))
	for _, i := range g.competing {
		k := m.table.row[i]
		addToMoment(departed[k+1], m.risk[i]/g.uncensored[k], m.x[i])
	}
	for k := range m.table.rows {
		floats.Add(departed[k+1], departed[k])
	}
	return departed
}

// future returns, per row, the moment of G(t−)·dΛ·(1, mean) from the day on.
func (m *hazardsModel) future(g *censoringGroup) [][]float64 {
	future := newMatrix(len(m.table.rows)+1, len(m.riskSet[0]))
	for k := len(m.table.rows) - 1; k >= 0; k-- {
		floats.AddScaledTo(future[k], future[k+1], g.uncensored[k]*m.stepWeight(k), m.riskSet[k])
	}
	return future
}

// addCompetingScores adds what a group's patients give to the score by staying in the risk set, and through G.
func (m *hazardsModel) addCompetingScores(scores [][]float64, g *censoringGroup) {
	departed, future := m.departed(g), m.future(g)
	for _, i := range g.competing {
		k := m.table.row[i]
		addDeviation(scores[i], -m.risk[i]/g.uncensored[k], m.x[i], future[k+1])
	}
	for j := range m.X {
		// Fine and Gray's q(u) takes in the progressions of day u itself.
		q := func(k int) float64 { return future[k][0]*departed[k][j+1] - departed[k][0]*future[k][j+1] }
		m.eachCensoringInfluence(g, q, func(i int, influence float64) { scores[i][j] += influence })
	}
}

// addCompetingBaseline does the same for the baseline over the first rows.
func (m *hazardsModel) addCompetingBaseline(influence []float64, g *censoringGroup, rows int) {
	departed, ahead := m.departed(g), make([]float64, len(m.table.rows)+1)
	for k := rows - 1; k >= 0; k-- {
		ahead[k] = ahead[k+1] + g.uncensored[k]*m.stepWeight(k)
	}
	for _, i := range g.competing {
		k := m.table.row[i]
		influence[i] -= m.risk[i] / g.uncensored[k] * ahead[k+1]
	}
	q := func(k int) float64 { return departed[k][0] * ahead[k] }
	m.eachCensoringInfluence(g, q, func(i int, throughG float64) { influence[i] += throughG })
}

// eachCensoringInfluence gives each member's ∫ q/Y·dM, where M is their martingale of censoring.
func (m *hazardsModel) eachCensoringInfluence(g *censoringGroup, q func(row int) float64, visit func(i int, influence float64)) {
	exposure := make([]float64, len(m.table.rows))
	for k := range exposure {
		exposure[k] = q(k) * g.censored[k] / square(g.atRisk[k])
	}
	floats.CumSum(exposure, exposure)
	for _, i := range g.members {
		k := m.table.row[i]
		visit(i, indicator(m.table.how[i] == censored)*q(k)/g.atRisk[k]-exposure[k])
	}
}
