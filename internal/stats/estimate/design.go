package estimate

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// Design holds covariates scaled to mean 0 and variance 1, a row per case.
// Fits work on that scale, so that the unit of a covariate cannot affect convergence.
type Design struct {
	Terms []string
	Rows  [][]float64
	// Mean and Scale are per term: a scaled value is (value − Mean)/Scale.
	Mean, Scale []float64
}

// Standardize scales a copy of the rows, which have a value per term and no intercept.
// It refuses a term that is constant or follows from the terms before it.
func Standardize(terms []string, rows [][]float64) (*Design, error) {
	n, p := len(rows), len(terms)
	if n == 0 {
		return nil, errors.New("no case has a value for every covariate")
	}
	d := &Design{Terms: terms, Rows: make([][]float64, n), Mean: make([]float64, p), Scale: make([]float64, p)}
	if p == 0 {
		return d, nil
	}
	x, column := mat.NewDense(n, p, nil), make([]float64, n)
	for i, row := range rows {
		x.SetRow(i, row)
		d.Rows[i] = x.RawRowView(i)
	}
	for j, term := range terms {
		if mat.Col(column, j, x); floats.Min(column) == floats.Max(column) {
			return nil, fmt.Errorf("the term %s is the same for every case: leave it out", term)
		}
		d.Mean[j], d.Scale[j] = stat.PopMeanStdDev(column, nil)
	}
	for _, row := range d.Rows {
		floats.Sub(row, d.Mean)
		floats.Div(row, d.Scale)
	}
	var cross mat.SymDense
	cross.SymOuterK(1, x.T())
	for j, term := range terms {
		var factor mat.Cholesky
		if !factor.Factorize(cross.SliceSym(0, j+1)) || factor.Cond() > 1e10 {
			return nil, fmt.Errorf("the term %s follows from the terms before it: leave one of them out", term)
		}
	}
	return d, nil
}

// Coefficient returns the coefficient of term j per unit of the original covariate.
func (d *Design) Coefficient(j int, scaled, se float64) Value {
	return Normal(scaled/d.Scale[j], se/d.Scale[j])
}

// Scaled returns the values of the terms as they would stand in Rows.
func (d *Design) Scaled(values []float64) []float64 {
	scaled := floats.SubTo(make([]float64, len(values)), values, d.Mean)
	floats.Div(scaled, d.Scale)
	return scaled
}

// Subset returns the design of some rows, without the terms that are 0 in all of them.
func (d *Design) Subset(rows []int) (*Design, error) {
	var terms []string
	values := make([][]float64, len(rows))
	for j, term := range d.Terms {
		zero := -d.Mean[j] / d.Scale[j]
		if !slices.ContainsFunc(rows, func(i int) bool { return d.Has(d.Rows[i], j) }) {
			continue
		}
		terms = append(terms, term)
		for k, i := range rows {
			values[k] = append(values[k], (d.Rows[i][j]-zero)*d.Scale[j])
		}
	}
	return Standardize(terms, values)
}

// Reach is the part of a Design that has something to say of a day.
type Reach struct {
	// Lacks is, per term, whether too few of its patients are followed so far. Omits is, per row, whether it has such a term.
	Lacks, Omits []bool
}

// Reach finds the terms that are other than 0 in fewer than some least number of the rows that are followed.
// It returns nil if the other terms cannot be told apart in those rows, as when they lose their reference level.
func (d *Design) Reach(followed func(row int) bool, least int) *Reach {
	r := &Reach{make([]bool, len(d.Terms)), make([]bool, len(d.Rows))}
	var rows []int
	for i := range d.Rows {
		if followed(i) {
			rows = append(rows, i)
		}
	}
	kept := 0
	for j := range d.Terms {
		count := 0
		for _, i := range rows {
			if d.Has(d.Rows[i], j) {
				count++
			}
		}
		if r.Lacks[j] = count < least; !r.Lacks[j] {
			kept++
			continue
		}
		for i, row := range d.Rows {
			r.Omits[i] = r.Omits[i] || d.Has(row, j)
		}
	}
	rest, err := d.Subset(slices.DeleteFunc(rows, func(i int) bool { return r.Omits[i] }))
	if err != nil || kept == 0 || len(rest.Terms) < kept {
		return nil
	}
	return r
}

// Has reports whether a term of a scaled row is other than 0 on its own scale.
func (d *Design) Has(row []float64, term int) bool { return row[term] != -d.Mean[term]/d.Scale[term] }
