package baseline

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"monitord/internal/stats/newton"
)

// group is a band, or a cell of categories, that has a parameter to itself.
type group struct {
	cell   string // like "stage=2"; empty for a band
	span   Span
	banded bool // it covers only part of the follow-up
	deaths int
	// information is Σ share², so that 1/√information is the standard error of its log hazard.
	information float64
}

// Thresholds of a group's information.
const (
	noInformation     = 0.04 // a standard error of 5
	littleInformation = 1
	fairInformation   = 4
)

// groups lists the groups, those that span the whole follow-up first. spans are the bands that have a parameter each.
func (l *likelihood) groups(spans []Span) []group {
	whole := []Span{{0, len(l.hazard)}}
	groups := l.cells(nil, whole)
	var banded []group
	if len(spans) > 1 {
		banded = l.cells(nil, spans)
	}
	seen := map[string]bool{}
	for j := range l.products {
		p := &l.products[j]
		source := l.covariateOf(p).product()
		if seen[source] || !p.has(categorical) {
			continue
		}
		seen[source] = true
		groups = append(groups, l.cells(p.factors, whole)...)
		if p.byBand && len(l.periods) > 1 {
			banded = append(banded, l.cells(p.factors, l.periodSpans())...)
		}
	}
	return append(groups, banded...)
}

func (l *layout) periodSpans() []Span {
	spans := make([]Span, len(l.periods))
	for k, period := range l.periods {
		spans[k] = period.Span
	}
	return spans
}

func (l *layout) bandSpans() []Span {
	spans := make([]Span, len(l.periodOf))
	for band := range spans {
		spans[band] = Span{band, band + 1}
	}
	return spans
}

// cells returns a group for each span and each combination of the categories among the factors.
func (l *likelihood) cells(factors []factor, spans []Span) []group {
	factors = slices.DeleteFunc(slices.Clone(factors), func(f factor) bool { return f.kind != categorical })
	names := []string{""}
	for _, f := range factors {
		v := l.design.variables[f.variable]
		var longer []string
		for _, name := range names {
			for _, level := range v.levels {
				longer = append(longer, strings.TrimPrefix(name+":"+v.name+"="+level, ":"))
			}
		}
		names = longer
	}
	var groups []group
	spanOf := make([]int, len(l.hazard))
	for k, span := range spans {
		for _, name := range names {
			groups = append(groups, group{cell: name, span: span, banded: len(spans) > 1})
		}
		for band := span.From; band < span.To; band++ {
			spanOf[band] = k
		}
	}
	for d, i := range l.deaths {
		cell := spanOf[l.exit[i]]
		for _, f := range factors {
			cell = cell*len(l.design.variables[f.variable].levels) + int(l.valuesOf(int(i))[f.variable])
		}
		groups[cell].deaths++
		groups[cell].information += l.share[d] * l.share[d]
	}
	return groups
}

// describe names a group, and says how to get rid of it.
func (l *layout) describe(g group) (name, remedy string) {
	variable, _, _ := strings.Cut(g.cell, "=")
	switch {
	case g.cell == "" && !g.banded:
		return "the baseline", checkLifeTable
	case g.cell == "":
		return "band " + l.spanName(g.span), "join it to a neighbour in baseline.bands, or leave bands out to have them chosen"
	case g.banded:
		return g.cell + " in band " + l.spanName(g.span), "use wider bands, merge that level with another, or drop by_band"
	}
	remedy = "merge it with another level, leave its cases out with select, or remove the covariate"
	const manyLevels = 10
	if levels := l.design.variables[l.design.find(variable, true)].levels; len(levels) > manyLevels && allNumbers(levels) {
		remedy = fmt.Sprintf("write num(%s) if it is a number, or else %s", variable, remedy)
	}
	return g.cell, remedy
}

// explain turns the outcome of a fit into an error that says what to change, or nil.
func (l *likelihood) explain(groups []group, outcome error) error {
	var failure newton.Divergence
	if outcome != nil && !errors.As(outcome, &failure) {
		return outcome
	}
	for _, g := range groups {
		if !(g.information < noInformation) {
			continue
		}
		name, remedy := l.describe(g)
		if g.deaths == 0 {
			return fmt.Errorf("%s has no deaths, so no excess deaths to estimate a hazard from: %s", name, remedy)
		}
		return fmt.Errorf("%s has no excess deaths, since the life table explains all %d of its deaths: %s", name, g.deaths, remedy)
	}
	switch {
	case outcome == nil:
		return nil
	case failure.Param < len(l.terms):
		return fmt.Errorf("%w: the estimate of %s does not settle; look for mistyped values of it, simplify that covariate, or remove it",
			outcome, l.termName(l.terms[failure.Param]))
	}
	band := failure.Param - len(l.terms)
	return fmt.Errorf("%w: the hazard of band %s does not settle; use wider bands (under em, a larger bandwidth), fewer covariates or a shorter follow_up",
		outcome, l.spanName(Span{band, band + 1}))
}
