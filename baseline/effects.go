package baseline

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// effects estimates each product's coefficient afresh in stretches of follow-up, by one
// Newton step from the fit: the coefficient plus the mean of its scaled residuals there.
func (r *riskSets) effects(theta []float64) []Curve {
	const most, deathsPerTerm, uselessSE = 10, 20, 2
	if len(r.products) == 0 {
		return nil
	}
	curves := make([]Curve, len(r.products))
	for j, p := range r.products {
		curves[j] = Curve{Term: r.design.productName(p.factors), Kind: "effect"}
	}
	for _, days := range r.stretches(min(most, max(2, len(r.deaths)/deathsPerTerm/len(r.products)))) {
		score, information, fitted := r.sumStretch(days, theta)
		inverse, ok := invert(padDiagonal(information))
		if !ok {
			continue
		}
		for j := range curves {
			c, se := &curves[j], math.Sqrt(inverse.At(j, j))
			if se*r.products[j].spread < uselessSE {
				c.X, c.SE = append(c.X, days[len(days)/2].years), append(c.SE, se)
				c.Y = append(c.Y, fitted[j]+floats.Dot(mat.Row(nil, j, inverse), score))
			}
		}
	}
	return curves
}

// sumStretch returns the products' score and information within some days, and their mean fitted coefficients.
func (r *riskSets) sumStretch(days []deathDay, theta []float64) (score []float64, information *mat.SymDense, fitted []float64) {
	n := len(r.products)
	score, fitted, information = make([]float64, n), make([]float64, n), mat.NewSymDense(n, nil)
	weighted, outer, total := make([]float64, n), information.RawSymmetric().Data, 0.0
	for _, day := range days {
		var shares, squares float64
		for _, d := range day.deaths {
			share, row := r.share[d], r.row(int(r.deaths[d]))
			shares, squares = shares+share, squares+share*share
			for a, e := range row {
				score[e.product] += share * e.value
				weighted[e.product] += share * share * e.value
				for _, f := range row[a:] {
					outer[e.product*n+f.product] += share * share * e.value * f.value
				}
			}
		}
		total += squares
		for j, param := range r.periodOf[r.exit[r.deaths[day.deaths[0]]]].param {
			score[j] -= shares * day.excess.mean(j)
			fitted[j] += squares * theta[param]
		}
	}
	floats.Scale(1/total, fitted)
	information.SymRankOne(information, -1/total, mat.NewVecDense(n, weighted))
	return score, information, fitted
}
