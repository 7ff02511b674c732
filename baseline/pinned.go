package baseline

import (
	"fmt"
	"math"
	"slices"

	"monitord/lifetable"
	"monitord/registry"
)

// Until returns the model with its bands ending at a follow-up in years, which they must reach.
func (m *Model) Until(followUp float64) (*Model, error) {
	last := m.Bands[len(m.Bands)-1]
	if !(followUp > 0 && followUp <= last) {
		return nil, fmt.Errorf("its bands end at %v years but follow_up is %v: shorten follow_up, or fit the model again", last, followUp)
	}
	if followUp == last {
		return m, nil
	}
	bands := bandOf(m.Bands, followUp) + 1
	f := m.file()
	f.Bands, f.Hazard = append(slices.Clone(m.Bands[:bands]), followUp), m.Hazard[:bands]
	terms := f.Terms
	f.Terms, f.Covariance = nil, nil
	var kept []int
	for j, c := range m.design.columns {
		if c.span.From < bands {
			c.span.To = min(c.span.To, bands)
			terms[j].Name = m.design.columnName(c, f.Bands)
			f.Terms, kept = append(f.Terms, terms[j]), append(kept, j)
		}
	}
	for band := range bands {
		kept = append(kept, len(terms)+band)
	}
	if m.covariance != nil {
		f.Covariance = grid(len(kept), len(kept))
		for a, i := range kept {
			for b, j := range kept {
				f.Covariance[a][b] = m.covariance[i][j]
			}
		}
	}
	return f.model()
}

// Assess sets a given model against cases, without fitting it, so that it can be checked.
func Assess(m *Model, cases []registry.Case, table *lifetable.Table) (*Result, error) {
	var rates []float64
	read := func(c *registry.Case, values []float64) (_ []float64, err error) {
		if rates, err = m.Rates(c, rates); err != nil {
			return nil, err
		}
		return m.design.read(c, values)
	}
	s, err := readSample(cases, table, m.Bands[len(m.Hazard)], len(m.design.variables), read)
	if err != nil {
		return nil, err
	}
	s.design = m.design
	productOf, changes := s.adoptProducts(m)
	s.expand()
	l := newLikelihood(newLayout(s, m.Bands, changes))

	theta := make([]float64, l.size())
	for i, t := range l.terms {
		for j, c := range m.design.columns {
			if productOf[j] == t.product && c.span.holds(t.span.From) {
				theta[i] += m.Terms[j].Estimate
			}
		}
	}
	for band, period := range l.periodOf {
		theta[len(l.terms)+band] = math.Log(m.Hazard[band])
		for j, p := range s.products {
			theta[len(l.terms)+band] += p.centre * theta[period.param[j]]
		}
	}
	l.At(theta)
	return l.result(m, &estimate{theta: theta}), nil
}

// adoptProducts takes the distinct products of a model's columns. It returns
// each column's product, and the edges at which some coefficient changes.
func (s *sample) adoptProducts(m *Model) (productOf []int, changes []float64) {
	changes = []float64{0, s.followUp}
	for _, c := range m.design.columns {
		j := slices.IndexFunc(s.products, func(p product) bool { return slices.Equal(p.factors, c.factors) })
		if j < 0 {
			j, s.products = len(s.products), append(s.products, product{factors: c.factors})
		}
		s.products[j].byBand = s.products[j].byBand || !c.span.covers(len(m.Hazard))
		productOf, changes = append(productOf, j), append(changes, m.Bands[c.span.From], m.Bands[c.span.To])
	}
	slices.Sort(changes)
	return productOf, slices.Compact(changes)
}
