package baseline

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"monitord/internal/stats/newton"
)

// fewestCases is what a level needs for a hazard of its own, however many of them die.
const fewestCases = 5

// attempt is a fit with one set of bands, whether or not it converged.
type attempt struct {
	*likelihood
	estimate *estimate
	groups   *grouping // nil if it failed before any were made
	err      error
}

// fitShrinking repeats a fit until each group that the data cannot estimate has a prior.
// A fit with no such group is made once, and has none. The groups that are already shrunk stay so.
func (l *likelihood) fitShrinking(gr *grouping, solve func(prior) (*estimate, error)) *attempt {
	gr.shrink(func(g *group) bool { return len(g.levels) > 0 && (g.atRisk == 0 || g.whole.atRisk < fewestCases) })
	for {
		e, err := solve(l.priorOf(gr.families))
		var failure newton.Divergence
		if err != nil && !errors.As(err, &failure) {
			return &attempt{likelihood: l, err: err}
		}
		l.measure(gr)
		if gr.shrink(func(g *group) bool { return g.under(littleInformation) || g.sloped && g.under(fairInformation) }) {
			continue
		}
		// Under binomial, a group in which all die has an infinite hazard.
		if err != nil && gr.shrink(func(g *group) bool { return g.under(fairInformation) || g.deaths == g.atRisk }) {
			continue
		}
		a := &attempt{likelihood: l, estimate: e, groups: gr}
		a.err = a.explain(err != nil, failure)
		return a
	}
}

// under also holds for the NaN that a diverged fit can leave.
func (g *group) under(information float64) bool { return !(g.information >= information) }

// shrink marks the weak groups, and reports whether any is new. Each family keeps one for reference.
func (gr *grouping) shrink(weak func(*group) bool) (changed bool) {
	for _, f := range gr.families {
		free := slices.DeleteFunc(slices.Clone(f), func(g *group) bool { return g.shrunk })
		reference := slices.MaxFunc(free, func(a, b *group) int {
			return cmp.Or(cmp.Compare(a.information, b.information), cmp.Compare(a.atRisk, b.atRisk))
		})
		allWeak := !slices.ContainsFunc(free, func(g *group) bool { return !weak(g) })
		for _, g := range free {
			if weak(g) && (g != reference || !allWeak) {
				g.shrunk, changed = true, true
			}
		}
	}
	return changed
}

// explain turns the outcome of a fit into an error that says what to change, or nil.
func (a *attempt) explain(diverged bool, failure newton.Divergence) error {
	groups := a.groups.all()
	whole, shrunk := groups[0], slices.ContainsFunc(groups, func(g *group) bool { return g.shrunk })
	empty := whole.under(noInformation)
	if empty || (diverged || shrunk) && whole.under(fairInformation) {
		if err := a.checkExcess(); err != nil {
			return err
		}
	}
	switch {
	case empty:
		return fmt.Errorf("the baseline has no excess deaths, since the life table explains all %d of its deaths: %s", whole.deaths, checkLifeTable)
	case !diverged:
		return nil
	case failure.Param < len(a.terms):
		return fmt.Errorf("%w: the estimate of %s does not settle; look for mistyped values of it, simplify that covariate, or remove it",
			failure, a.termName(a.terms[failure.Param]))
	}
	band := failure.Param - len(a.terms)
	return fmt.Errorf("%w: the hazard of band %s does not settle; use wider bands (under em, a larger bandwidth), fewer covariates or a shorter follow_up",
		failure, a.spanName(Span{band, band + 1}))
}

// groupWarning says what is weak in a group, or nothing.
func (l *layout) groupWarning(g *group) string {
	name, remedy := l.describe(g)
	finding := "hardly any excess deaths"
	switch {
	case len(g.levels) > 0 && g.whole.atRisk < fewestCases:
		finding = fmt.Sprintf("under %d cases", fewestCases)
	case g.atRisk == 0:
		finding = "no cases"
	case g.deaths == 0:
		finding = "no deaths"
	case g.deaths == g.atRisk:
		finding = "no survivors"
	case g.information < noInformation:
		finding = "no excess deaths"
	}
	switch {
	case g.shrunk && len(g.levels) == 0:
		return fmt.Sprintf("%s has %s, so its hazard is kept above zero by shrinking it towards the band beside it", name, finding)
	case g.shrunk:
		return fmt.Sprintf("%s has %s, so its hazard is shrunk towards the other levels': if that is not expected, %s", name, finding, remedy)
	case g.information < littleInformation:
		return fmt.Sprintf("%s has %s, so its hazard is very uncertain: %s", name, finding, remedy)
	}
	return ""
}
