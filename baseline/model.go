// Package baseline holds the excess-hazard model λE(t) = λ0(t)·exp(βx) that a
// chart takes as in control, with its fits and its checks. It may import registry, lifetable and internal/stats.
package baseline

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"monitord/registry"
)

// Model is an excess hazard that is constant within bands of follow-up. It comes
// from Fit or from its JSON form. Its fields are for reading only, and it is
// safe for concurrent use.
type Model struct {
	// Method names the fit that made the model.
	Method string
	Terms  []Term
	// Bands are the edges of the bands (a, b] in years since diagnosis, from 0.
	Bands []float64
	// Hazard is λ0 per year in each band: the hazard where every term is zero.
	Hazard []float64

	design     *design
	covariance [][]float64 // of the terms' estimates, then the log hazards; nil if unknown
	factor     [][]float64
	digest     string
}

// Term is one coefficient: a log excess hazard ratio.
type Term struct {
	Name     string  `json:"name"`
	Estimate float64 `json:"estimate"`
	// SE is the standard error, or 0 if unknown.
	SE float64 `json:"se,omitempty"`
}

// maxRate, per year, is a mean survival of under an hour. Only a wrong number in a covariate gets there.
const maxRate = 1e4

var errImplausible = errors.New("its covariates give an impossible excess hazard: look for a mistyped number")

// Rates appends to dst[:0] the case's excess hazard per year in each band.
// An error says why the case cannot be scored, and holds nothing of the case.
func (m *Model) Rates(c *registry.Case, dst []float64) ([]float64, error) {
	var room [usualVariables]float64
	values, err := m.design.read(c, room[:0])
	if err != nil {
		return dst[:0], err
	}
	dst = append(dst[:0], m.Hazard...)
	constant := 0.0
	for j := range m.design.columns {
		column := &m.design.columns[j]
		effect := multiply(column.factors, values) * m.Terms[j].Estimate
		if column.span.covers(len(dst)) {
			constant += effect
		} else if effect != 0 {
			floats.Scale(math.Exp(effect), dst[column.span.From:column.span.To])
		}
	}
	floats.Scale(math.Exp(constant), dst)
	for _, rate := range dst {
		if !(rate > 0 && rate <= maxRate) {
			return dst[:0], errImplausible
		}
	}
	return dst, nil
}

// Row appends to dst[:0] the case's value of each term: the x of LogLinear.
func (m *Model) Row(c *registry.Case, dst []float64) ([]float64, error) {
	var room [usualVariables]float64
	values, err := m.design.read(c, room[:0])
	dst = dst[:0]
	if err != nil {
		return dst, err
	}
	for j := range m.design.columns {
		dst = append(dst, multiply(m.design.columns[j].factors, values))
	}
	return dst, nil
}

// Variables returns the names of what the model reads from a case: age, sex or attributes.
func (m *Model) Variables() []string {
	var names []string
	for _, v := range m.design.variables {
		if !slices.Contains(names, v.name) {
			names = append(names, v.name)
		}
	}
	return names
}

// Digest identifies the model's content, whatever the layout of its file.
func (m *Model) Digest() string { return m.digest }

// Span is the run of bands From ≤ band < To.
type Span struct{ From, To int }

func (s Span) covers(bands int) bool { return s.From == 0 && s.To == bands }

func (s Span) holds(band int) bool { return s.From <= band && band < s.To }

// LogLinear is a model in the form that suits drawing its parameters. With
// p = len(Spans) terms and a case's Row x,
//
//	log rate(band) = Theta[p+band] + Σ x[j]·Theta[j], over the j whose Spans[j] holds the band.
type LogLinear struct {
	// Theta is the terms' estimates, then the log hazard of each band.
	Theta []float64
	// Spans are the bands in which each term acts: all of them, except under by_band.
	Spans []Span
	// Factor is the lower triangle L of the covariance L·Lᵀ of Theta, row i having
	// i+1 entries, so that Theta + L·z is a draw. It is nil if the covariance is unknown,
	// and is for reading only.
	Factor [][]float64
}

// LogLinear returns the model's parameters and their uncertainty.
func (m *Model) LogLinear() LogLinear {
	form := LogLinear{Factor: m.factor}
	for j, term := range m.Terms {
		form.Theta = append(form.Theta, term.Estimate)
		form.Spans = append(form.Spans, m.design.columns[j].span)
	}
	for _, hazard := range m.Hazard {
		form.Theta = append(form.Theta, math.Log(hazard))
	}
	return form
}
