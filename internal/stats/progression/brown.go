package progression

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"monitord/internal/stats/estimate"
)

// BrownTau returns the Kendall's τ of Brown, Hollander and Korwar (1974): Σab/√(Σa²·Σb²) over all pairs,
// where a and b score a pair's order in progression and in death. It takes death to censor
// progression independently, so it is unbiased only at τ = 0 and too near zero elsewhere.
func (s *Sample) BrownTau() estimate.Value {
	x, y := newBrownMargin(newRiskTable(s.patients, toProgression)), newBrownMargin(s.death)
	products := crossScores(x, y)
	norm := math.Sqrt(floats.Sum(x.squares) * floats.Sum(y.squares))
	if norm < 1e-9 {
		return estimate.Unknown()
	}
	tau := floats.Sum(products) / norm
	// Sums over patients count each pair twice, hence the 2s.
	influence := floats.ScaleTo(make([]float64, len(products)), 2/norm, products)
	x.addInfluence(influence, tau, norm)
	y.addInfluence(influence, tau, norm)
	return estimate.Correlation(tau, floats.Norm(influence, 2))
}

// brownMargin scores pairs in one time. If i leaves before j, the score is 1 − doubt,
// and the doubt is asFirst[i]·asSecond[j]. The first factor is 0 after an event
// and 1/S if censored; the second is 2S after an event and S if censored. S is Kaplan–Meier's estimate.
type brownMargin struct {
	table             *riskTable
	rank              []int
	asFirst, asSecond []float64
	// These sum over each patient's pairs: the squared score; and the slope, in the
	// patient's log S, of half the squared score and of the product of both margins' scores.
	squares, squareSlopes, productSlopes []float64
}

func newBrownMargin(t *riskTable) *brownMargin {
	n := len(t.row)
	m := &brownMargin{table: t, rank: t.rank()}
	for _, perPatient := range []*[]float64{&m.asFirst, &m.asSecond, &m.squares, &m.squareSlopes, &m.productSlopes} {
		*perPatient = make([]float64, n)
	}
	for i, k := range t.row {
		survival := math.Exp(-t.rows[k].after)
		if m.asSecond[i] = 2 * survival; t.how[i] == censored {
			m.asFirst[i], m.asSecond[i] = 1/survival, survival
		}
	}
	line := newPlane(m.rank, m.rank)
	for _, to := range []side{earlier, later} {
		own, other := m.factors(to)
		count := line.quadrant(to, to, func(int) float64 { return 1 })
		sum := line.quadrant(to, to, func(j int) float64 { return other[j] })
		sumOfSquares := line.quadrant(to, to, func(j int) float64 { return square(other[j]) })
		for i := range n {
			doubt, doubtSquared := own[i]*sum[i], square(own[i])*sumOfSquares[i]
			m.squares[i] += count[i] - 2*doubt + doubtSquared
			m.squareSlopes[i] += float64(to) * (doubt - doubtSquared)
		}
	}
	return m
}

// factors returns the factors of doubt for a patient, and for others who lie to one side.
func (m *brownMargin) factors(to side) (own, other []float64) {
	if to == later {
		return m.asFirst, m.asSecond
	}
	return m.asSecond, m.asFirst
}

// crossScores returns Σab over each patient's pairs, and fills the margins' productSlopes.
func crossScores(x, y *brownMargin) []float64 {
	p, products := newPlane(x.rank, y.rank), make([]float64, len(x.rank))
	for _, inX := range []side{earlier, later} {
		for _, inY := range []side{earlier, later} {
			ownX, otherX := x.factors(inX)
			ownY, otherY := y.factors(inY)
			count := p.quadrant(inX, inY, func(int) float64 { return 1 })
			sumX := p.quadrant(inX, inY, func(j int) float64 { return otherX[j] })
			sumY := p.quadrant(inX, inY, func(j int) float64 { return otherY[j] })
			sumXY := p.quadrant(inX, inY, func(j int) float64 { return otherX[j] * otherY[j] })
			for i := range products {
				doubtX, doubtY, doubtXY := ownX[i]*sumX[i], ownY[i]*sumY[i], ownX[i]*ownY[i]*sumXY[i]
				products[i] += float64(inX*inY) * (count[i] - doubtX - doubtY + doubtXY)
				x.productSlopes[i] += float64(inY) * (doubtX - doubtXY)
				y.productSlopes[i] += float64(inX) * (doubtY - doubtXY)
			}
		}
	}
	// A pair that is tied in one margin scores 0 in the product, and has no slope in either.
	return products
}

// addInfluence adds each patient's influence on τ through the margin's Σa² and its Kaplan–Meier estimate.
func (m *brownMargin) addInfluence(dst []float64, tau, norm float64) {
	squares := floats.Sum(m.squares)
	floats.AddScaled(dst, -tau/squares, m.squares)
	byStep := make([]float64, len(m.table.rows))
	for i, k := range m.table.row {
		byStep[k] -= 2 * (m.productSlopes[i]/norm - tau*m.squareSlopes[i]/squares)
	}
	// A step in the hazard lowers log S for all who leave on that day or later.
	slices.Reverse(byStep)
	slices.Reverse(floats.CumSum(byStep, byStep))
	m.table.addInfluence(dst, func(k int) (float64, float64) { return byStep[k], 0 })
}
