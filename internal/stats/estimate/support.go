package estimate

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Support says how many patients an estimate rests on. A sandwich error is the spread of
// those patients' residuals, so it is far too small where they are few or fare alike.
//
// By least squares the estimate would be Σ aᵢ·yᵢ, a comparison of the side with aᵢ > 0 and the side with aᵢ < 0.
// A side counts as (Σ|a|)²/Σa² patients: for a level of a category, its own number.
type Support struct {
	// Patients is the size of the smaller side. Marked is, for each mark, the fewest on a side that bear it.
	Patients float64
	Marked   []float64
	// inflation undoes the shrinking of residuals by the fit, and df is Welch's degrees of freedom.
	inflation, df float64
}

// Supports returns the Support of each term, and of the prediction at each of some points, which
// are on the covariates' own scale. Each mark is a property of the patient in a row.
func (d *Design) Supports(points [][]float64, marks ...func(row int) bool) (ofTerms, ofPoints []Support) {
	p := len(d.Terms)
	cross := NewPoint(p)
	for _, row := range d.Rows {
		cross.AddOuter(1, row)
	}
	var factor mat.Cholesky
	if p > 0 {
		factor.Factorize(mat.NewSymDense(p, cross.Information)) // Standardize has done so once
	}
	support := func(constant float64, contrast []float64) Support {
		if p > 0 {
			v := mat.NewVecDense(p, contrast)
			_ = factor.SolveVecTo(v, v) // and has bounded the condition number
		}
		return d.support(constant, contrast, marks)
	}
	for j := range p {
		contrast := make([]float64, p)
		contrast[j] = 1
		ofTerms = append(ofTerms, support(0, contrast))
	}
	for _, point := range points {
		ofPoints = append(ofPoints, support(1/float64(len(d.Rows)), d.Scaled(point)))
	}
	return ofTerms, ofPoints
}

// support takes aᵢ = constant + slopes·xᵢ.
func (d *Design) support(constant float64, slopes []float64, marks []func(row int) bool) Support {
	// A side with less of the variance than this does not matter.
	const leastShare = 0.05
	var sums, squares [2]float64
	marked := [2][]float64{make([]float64, len(marks)), make([]float64, len(marks))}
	for i, row := range d.Rows {
		a, side := constant+floats.Dot(slopes, row), 0
		if a < 0 {
			a, side = -a, 1
		}
		sums[side] += a
		squares[side] += a * a
		for k, bears := range marks {
			if bears(i) {
				marked[side][k] += a
			}
		}
	}
	s := Support{Patients: math.Inf(1), Marked: make([]float64, len(marks)), inflation: 1}
	floats.AddConst(math.Inf(1), s.Marked)
	spread := 0.0
	for side, sum := range sums {
		share := squares[side] / (squares[0] + squares[1])
		if !(share >= leastShare) {
			continue
		}
		size := sum * sum / squares[side]
		s.Patients = min(s.Patients, size)
		for k := range marks {
			s.Marked[k] = min(s.Marked[k], size*marked[side][k]/sum)
		}
		s.inflation += share / (size - 1)
		spread += share * share / (size - 1)
	}
	s.df = 1 / spread
	return s
}

// Widen stretches a normal interval to Student's, for a Support of several patients.
func (s Support) Widen(v Value) Value {
	half := T95(s.df) * math.Sqrt(s.inflation) * v.SE
	return Value{v.Estimate, v.SE, v.Estimate - half, v.Estimate + half}
}
