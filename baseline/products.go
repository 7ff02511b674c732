package baseline

import (
	"fmt"
	"slices"
)

// maxProducts bounds the size of the matrices of a fit.
const maxProducts = 500

// addProducts expands a covariate by R's rule: a category drops its reference
// level where the rest of the product is itself in the model.
func (s *sample) addProducts(c covariate, all []covariate) error {
	expanded := [][]factor{nil}
	everyCell := true
	for i, p := range c.parts {
		dropReference := inModel(slices.Delete(slices.Clone(c.parts), i, i+1), all)
		everyCell = everyCell && p.kind == categorical && !dropReference
		choices, err := s.factorsOf(p, dropReference)
		if err != nil {
			return err
		}
		if len(s.products)+len(expanded)*len(choices) > maxProducts {
			return fmt.Errorf("with %s the model has over %d terms: group its levels, or remove it", c.product(), maxProducts)
		}
		var longer [][]factor
		for _, f := range choices {
			for _, factors := range expanded {
				longer = append(longer, append(slices.Clone(factors), f))
			}
		}
		expanded = longer
	}
	if everyCell {
		expanded = expanded[1:] // together, the cells are the baseline hazard
	}
	for _, factors := range expanded {
		s.products = append(s.products, product{factors: factors, byBand: c.byBand})
	}
	return nil
}

// inModel reports whether the covariates span a product. A spline spans its straight line.
func inModel(parts []part, covariates []covariate) bool {
	return len(parts) == 0 || slices.ContainsFunc(covariates, func(c covariate) bool {
		return len(c.parts) == len(parts) && !slices.ContainsFunc(parts, func(want part) bool {
			return !slices.ContainsFunc(c.parts, func(p part) bool {
				return p == want || p.name == want.name && p.kind == splined && want.kind == numeric
			})
		})
	})
}

func (s *sample) factorsOf(p part, dropReference bool) ([]factor, error) {
	index := s.design.find(p.name, p.kind == categorical)
	v := s.design.variables[index]
	var factors []factor
	switch p.kind {
	case numeric:
		factors = append(factors, factor{kind: numeric, variable: index})
	case categorical:
		for level := range v.levels {
			if level > 0 || !dropReference {
				factors = append(factors, factor{kind: categorical, variable: index, index: level})
			}
		}
	case splined:
		if v.spline == nil {
			knots := quantiles(s.sortedValues(index), p.size)
			if !increasing(knots) {
				return nil, fmt.Errorf("%s has too few distinct values for %s: lower the degrees of freedom, or use it without a spline", p.name, p)
			}
			v.spline = newSpline(knots)
		}
		for function := range p.size {
			factors = append(factors, factor{kind: splined, variable: index, index: function, spline: v.spline})
		}
	}
	return factors, nil
}

func (s *sample) sortedValues(variable int) []float64 {
	values := make([]float64, len(s.subjects))
	for i := range values {
		values[i] = s.valuesOf(i)[variable]
	}
	slices.Sort(values)
	return values
}

// quantiles returns the edges of equal parts of sorted values, by R's default definition.
func quantiles(sorted []float64, parts int) []float64 {
	edges := make([]float64, parts+1)
	for i := range edges {
		position := float64(i*(len(sorted)-1)) / float64(parts)
		below := int(position)
		above := min(below+1, len(sorted)-1)
		edges[i] = sorted[below] + (position-float64(below))*(sorted[above]-sorted[below])
	}
	return edges
}

// covariateOf returns the entry of a configuration that gives a product.
func (s *sample) covariateOf(p *product) covariate {
	c := covariate{byBand: p.byBand}
	for _, f := range p.factors {
		one := part{name: s.design.variables[f.variable].name, kind: f.kind}
		if f.kind == splined {
			one.size = f.spline.size()
		}
		c.parts = append(c.parts, one)
	}
	return c
}
