package baseline

import (
	"fmt"
	"slices"
	"strings"
)

// group is a band, or a cell of categories, that has a parameter to itself.
type group struct {
	levels []factor // of a cell; none for a band
	span   Span
	banded bool   // it covers only part of the follow-up
	whole  *group // the same cell over all of the follow-up
	sloped bool   // a number has a coefficient of its own in it
	atRisk int    // cases, at the start of the span
	deaths int
	// information is Σ share², so that 1/√information is the standard error of its log hazard.
	// Once a group is shrunk, it stays as it was without the prior.
	information float64
	shrunk      bool
}

// family is the groups that one covariate tells apart within a span, or else the bands.
type family []*group

func (f family) isBands() bool { return len(f[0].levels) == 0 }

// Thresholds of a group's information.
const (
	noInformation     = 0.04 // a standard error of 5
	littleInformation = 1
	fairInformation   = 4
)

// grouping is all the groups of a model.
type grouping struct {
	tables   []groupTable
	families []family // of the groups that can be shrunk
}

// groupTable has a group for each span and each combination of some categories.
type groupTable struct {
	groups     []*group
	categories []factor
	spanOf     []int // by band
}

// newGrouping takes the runs of bands that have a hazard each.
func (l *layout) newGrouping(spans []Span) *grouping {
	gr, seen := &grouping{}, map[string]bool{}
	add := func(categories []factor, spans []Span) []*group {
		whole := l.newGroupTable(categories, []Span{{0, len(l.periodOf)}}, nil)
		gr.tables = append(gr.tables, whole)
		if len(spans) < 2 {
			return whole.groups
		}
		banded := l.newGroupTable(categories, spans, whole.groups)
		gr.tables = append(gr.tables, banded)
		return banded.groups
	}
	gr.families = []family{add(nil, spans)}
	for j := range l.products {
		p := &l.products[j]
		categories := categoriesOf(p.factors)
		source := fmt.Sprint(l.covariateOf(&product{factors: categories}).product(), p.byBand)
		if seen[source] || len(categories) == 0 {
			continue
		}
		seen[source] = true
		var periods []Span
		if p.byBand {
			periods = l.periodSpans()
		}
		groups := add(categories, periods)
		gr.families = slices.AppendSeq(gr.families, slices.Chunk(family(groups), len(groups)/max(1, len(periods))))
	}
	return gr
}

func categoriesOf(factors []factor) []factor {
	return slices.DeleteFunc(slices.Clone(factors), func(f factor) bool { return f.kind != categorical })
}

// all returns the groups, the first of which is the whole baseline.
func (gr *grouping) all() []*group {
	var groups []*group
	for _, t := range gr.tables {
		groups = append(groups, t.groups...)
	}
	return groups
}

func (l *layout) newGroupTable(categories []factor, spans []Span, whole []*group) groupTable {
	cells := [][]factor{nil}
	for _, f := range categories {
		var longer [][]factor
		for _, cell := range cells {
			for level := range l.design.variables[f.variable].levels {
				longer = append(longer, append(slices.Clone(cell), factor{kind: categorical, variable: f.variable, index: level}))
			}
		}
		cells = longer
	}
	sloped := slices.ContainsFunc(l.products, func(p product) bool {
		own := categoriesOf(p.factors)
		return len(own) < len(p.factors) && p.byBand == (whole != nil) &&
			slices.EqualFunc(own, categories, func(a, b factor) bool { return a.variable == b.variable })
	})
	t := groupTable{categories: categories}
	for k, span := range spans {
		for i, cell := range cells {
			g := &group{levels: cell, span: span, banded: whole != nil, sloped: sloped}
			g.whole = g
			if g.banded {
				g.whole = whole[i]
			}
			t.groups = append(t.groups, g)
		}
		t.spanOf = append(t.spanOf, slices.Repeat([]int{k}, span.To-span.From)...)
	}
	for i := range l.subjects {
		g := t.groups[l.exitGroup(&t, i)]
		g.atRisk++
		if l.subjects[i].dead {
			g.deaths++
		}
	}
	for i := len(t.groups) - 1; i >= len(cells); i-- {
		t.groups[i-len(cells)].atRisk += t.groups[i].atRisk
	}
	return t
}

// exitGroup returns the place in a table of the group in which a subject's follow-up ends.
func (l *layout) exitGroup(t *groupTable, subject int) int {
	at := t.spanOf[l.exit[subject]]
	for _, f := range t.categories {
		at = at*len(l.design.variables[f.variable].levels) + int(l.valuesOf(subject)[f.variable])
	}
	return at
}

// measure sets the information of the groups that are not shrunk, as of the last call of At.
func (l *likelihood) measure(gr *grouping) {
	for _, t := range gr.tables {
		sums := make([]float64, len(t.groups))
		for d, i := range l.deaths {
			sums[l.exitGroup(&t, int(i))] += l.share[d] * l.share[d]
		}
		for i, g := range t.groups {
			if !g.shrunk {
				g.information = sums[i]
			}
		}
	}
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

// cellName is like "stage=2".
func (l *layout) cellName(g *group) string {
	var parts []string
	for _, f := range g.levels {
		v := l.design.variables[f.variable]
		parts = append(parts, v.name+"="+v.levels[f.index])
	}
	return strings.Join(parts, ":")
}

// describe names a group, and says how to get rid of it.
func (l *layout) describe(g *group) (name, remedy string) {
	switch {
	case len(g.levels) == 0 && !g.banded:
		return "the baseline", checkLifeTable
	case len(g.levels) == 0:
		return "band " + l.spanName(g.span), "join it to a neighbour in baseline.bands, or leave bands out to have them chosen"
	case g.banded:
		return l.cellName(g) + " in band " + l.spanName(g.span), "use wider bands, merge that level with another, or drop by_band"
	}
	remedy = "merge it with another level, leave its cases out with select, or remove the covariate"
	const manyLevels = 10
	if v := l.design.variables[g.levels[0].variable]; len(v.levels) > manyLevels && allNumbers(v.levels) {
		remedy = fmt.Sprintf("write num(%s) if it is a number, or else %s", v.name, remedy)
	}
	return l.cellName(g), remedy
}
