package baseline

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"
)

const (
	fewestDeaths       = 5
	deathsPerParameter = 2
)

const moreCases = "widen baseline.from and baseline.to, loosen select, or give baseline.file"

func (s *sample) leftOutText() string {
	text := ""
	for _, l := range s.leftOut {
		text += fmt.Sprintf(" (%d left out: %s)", l.Cases, l.Reason)
	}
	return text
}

func (s *sample) checkSize() error {
	switch {
	case len(s.deaths) < fewestDeaths:
		return fmt.Errorf("too few deaths to fit a baseline: %d within follow_up among %d cases%s; %s", len(s.deaths), len(s.subjects), s.leftOutText(), moreCases)
	case s.longest() == 0:
		return errors.New("no baseline case is followed past the day of diagnosis: check the dates of death and of last contact")
	}
	return nil
}

func (s *sample) checkDeaths(parameters int) error {
	if len(s.deaths) < deathsPerParameter*parameters {
		return fmt.Errorf("too few deaths for this model: %d for %d parameters; use fewer bands or covariates, or widen baseline.from and baseline.to",
			len(s.deaths), parameters)
	}
	return nil
}

func (l *layout) noExposure(band int) error {
	return fmt.Errorf("no baseline case is followed into band %s, since the longest follow-up is %.2f years: "+
		"join it to the band before, shorten follow_up, or begin the baseline earlier", l.spanName(Span{band, band + 1}), l.longest())
}

// errRank marks terms that the data cannot tell apart.
type errRank struct {
	error
	byBand bool
	span   Span
}

// checkRank sweeps the bands and then each term out of the information, and
// stops at a term that those before it explain.
func (l *layout) checkRank(information *mat.SymDense) error {
	const tolerance = 1e-10
	swept := mat.DenseCopyOf(information)
	for i := range l.size() {
		j := (i + len(l.terms)) % l.size()
		if j < len(l.terms) && !(swept.At(j, j) > tolerance*information.At(j, j)) {
			t := l.terms[j]
			return errRank{l.collinear(j, swept, information), l.products[t.product].byBand, t.span}
		}
		eliminate(swept, j)
	}
	return nil
}

// eliminate is one step of Gauss and Jordan's elimination.
func eliminate(m *mat.Dense, pivot int) {
	row := m.RawRowView(pivot)
	scale(row, 1/row[pivot])
	for i := range row {
		if other := m.RawRowView(i); i != pivot && other[pivot] != 0 {
			by := other[pivot]
			for j, x := range row {
				other[j] -= by * x
			}
		}
	}
}

// collinear explains term j, whose column of swept holds its regression on the earlier terms.
func (l *layout) collinear(j int, swept *mat.Dense, information *mat.SymDense) error {
	name, source := l.termName(l.terms[j]), l.covariateOf(&l.products[l.terms[j].product]).product()
	var others []string
	for i := range j {
		if math.Abs(swept.At(i, j))*math.Sqrt(information.At(i, i)) > 1e-5*math.Sqrt(information.At(j, j)) {
			others = append(others, l.termName(l.terms[i]))
		}
	}
	if len(others) == 0 {
		return fmt.Errorf("term %s has the same value for every case at risk, so it cannot be estimated: merge its level with another, or remove %s", name, source)
	}
	return fmt.Errorf("term %s is collinear with %s: remove one of their covariates, or merge the levels that always go together", name, abridge(others))
}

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
		return "the baseline", "check that the life table is of this population and in rates per year, and that the deaths are complete"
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
	var failure divergence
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
	case failure.param < len(l.terms):
		return fmt.Errorf("%w: the estimate of %s does not settle; look for mistyped values of it, simplify that covariate, or remove it",
			outcome, l.termName(l.terms[failure.param]))
	}
	band := failure.param - len(l.terms)
	return fmt.Errorf("%w: the hazard of band %s does not settle; use wider bands (under em, a larger bandwidth), fewer covariates or a shorter follow_up",
		outcome, l.spanName(Span{band, band + 1}))
}
