package baseline

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// spline is the natural cubic spline basis of R's splines::ns, so that its
// coefficients can be compared with R's. It is linear outside its knots.
type spline struct {
	knots []float64 // increasing, the boundary knots included
	// pieces[function][knot] are the Taylor coefficients from that knot to the next.
	pieces [][][4]float64
}

func (s *spline) size() int { return len(s.knots) - 1 }

func (s *spline) at(function int, x float64) float64 {
	k := 0
	for k < s.size() && x >= s.knots[k+1] {
		k++
	}
	c, u := &s.pieces[function][k], x-s.knots[k]
	if u < 0 || k == s.size() {
		return c[0] + u*c[1]
	}
	return c[0] + u*(c[1]+u*(c[2]+u*c[3]))
}

// newSpline takes the cubic B-splines but the first, and projects out the two
// directions that have curvature at a boundary.
func newSpline(knots []float64) *spline {
	first, last := knots[0], knots[len(knots)-1]
	padded := slices.Concat([]float64{first, first, first}, knots, []float64{last, last, last})
	derivatives := func(order int, x float64) []float64 {
		row := make([]float64, len(knots)+1)
		for i := range row {
			row[i] = bSpline(padded, i+1, 3, order, x)
		}
		return row
	}
	left := householder(derivatives(2, first))
	right := householder(left(derivatives(2, last))[1:])

	s := &spline{knots: knots, pieces: make([][][4]float64, len(knots)-1)}
	for function := range s.pieces {
		s.pieces[function] = make([][4]float64, len(knots))
	}
	for k, knot := range knots {
		for order, factorial := range []float64{1, 1, 2, 6} {
			for function, value := range right(left(derivatives(order, knot))[1:])[1:] {
				s.pieces[function][k][order] = value / factorial
			}
		}
	}
	return s
}

// householder returns the reflection, applied in place, that puts v on the first axis.
func householder(v []float64) func([]float64) []float64 {
	norm := floats.Norm(v, 2)
	if v[0] != 0 {
		norm = math.Copysign(norm, v[0])
	}
	floats.Scale(1/norm, v)
	v[0]++
	return func(y []float64) []float64 {
		floats.AddScaled(y, -floats.Dot(v, y)/v[0], v)
		return y
	}
}

// bSpline returns a derivative of the i-th B-spline of a degree (Cox and de Boor),
// from the right except at the last knot.
func bSpline(t []float64, i, degree, order int, x float64) float64 {
	if degree == 0 {
		atEnd := x == t[i+1] && x == t[len(t)-1]
		if t[i] <= x && t[i] < t[i+1] && (x < t[i+1] || atEnd) {
			return 1
		}
		return 0
	}
	rising, falling := x-t[i], t[i+degree+1]-x
	if order > 0 {
		rising, falling = float64(degree), -float64(degree)
	}
	sum := 0.0
	if width := t[i+degree] - t[i]; width > 0 {
		sum += rising / width * bSpline(t, i, degree-1, max(order-1, 0), x)
	}
	if width := t[i+degree+1] - t[i+1]; width > 0 {
		sum += falling / width * bSpline(t, i+1, degree-1, max(order-1, 0), x)
	}
	return sum
}
