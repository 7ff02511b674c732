package baseline

import (
	"context"
	"fmt"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

const (
	// failLevel is the p-value under which a check fails. It is strict because a model has many checks.
	failLevel = 0.01
	// fewestDeathsToCheck is where the tests' large-sample distributions stop meaning anything.
	fewestDeathsToCheck = 20
)

// Diagnostics say how well a model describes its cases.
type Diagnostics struct {
	Checks       []Check      `json:"checks"`
	DeathsByBand []BandDeaths `json:"deaths_by_band"`
	Curves       []Curve      `json:"-"`
}

// Check is one test of one term.
type Check struct {
	Term string `json:"term"`
	// Test is ks, ks_weighted, cvm or martingale_ph, which test that the term's
	// effect is constant in time, or functional_form, which tests its shape.
	Test      string  `json:"test"`
	Statistic float64 `json:"statistic"`
	P         float64 `json:"p"`
	// Remedy is set if the check failed, with P under 0.01, and says what to try.
	Remedy string `json:"remedy,omitempty"`
}

// BandDeaths compares the deaths in (From, To] with those that the life table and the model expect.
type BandDeaths struct {
	From       float64 `json:"from"`
	To         float64 `json:"to"`
	Observed   int     `json:"observed"`
	Population float64 `json:"expected_population"`
	Excess     float64 `json:"expected_excess"`
}

// Curve is residuals to be drawn. Under the Kind ks, martingale_ph or
// functional_form it is that test's cumulative residuals, scaled so that the
// check fails outside ±1. Under "effect" it is the term's coefficient estimated
// afresh in stretches of follow-up, with its SE. X is years since diagnosis,
// or under functional_form the covariate.
type Curve struct {
	Term, Kind string
	X, Y, SE   []float64
}

// Diagnose checks the model against its cases. The seed fixes the p-values that are simulated.
func (r *Result) Diagnose(ctx context.Context, seed uint64) (*Diagnostics, error) {
	l := r.likelihood
	sets, err := newRiskSets(ctx, l)
	if err != nil {
		return nil, err
	}
	d := &Diagnostics{Checks: []Check{}, DeathsByBand: sets.deathsByBand()}
	if len(l.deaths) < fewestDeathsToCheck {
		return d, nil
	}
	null, err := newNullModel(l, rand.New(rand.NewPCG(seed, 0)))
	if err != nil {
		return nil, err
	}
	for j := range l.products {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		p := &l.products[j]
		name, remedy := l.design.productName(p.factors), timeRemedy(l.covariateOf(p))
		for _, t := range append(sets.schoenfeldTests(j), null.test("martingale_ph", sets.scoreProcess(j))...) {
			d.add(name, t, remedy)
		}
	}
	for v, variable := range l.design.variables {
		if variable.levels != nil {
			continue
		}
		for _, t := range null.test("functional_form", sets.formProcess(v)) {
			d.add(variable.name, t, formRemedy(variable))
		}
	}
	d.Curves = append(d.Curves, sets.effects(r.theta)...)
	return d, nil
}

// outcome is the result of a test. Its path, if it has one, fails the check outside ±critical.
type outcome struct {
	test         string
	statistic, p float64
	x, path      []float64
	critical     float64
}

func (d *Diagnostics) add(term string, o outcome, remedy string) {
	if o.p >= failLevel {
		remedy = ""
	}
	d.Checks = append(d.Checks, Check{term, o.test, o.statistic, o.p, remedy})
	if o.path != nil {
		d.Curves = append(d.Curves, Curve{Term: term, Kind: o.test, X: o.x, Y: floats.ScaleTo(make([]float64, len(o.path)), 1/o.critical, o.path)})
	}
}

func timeRemedy(c covariate) string {
	if c.byBand {
		return fmt.Sprintf("split the bands in which by_band(%s) still changes, usually the first", c.product())
	}
	return fmt.Sprintf("write by_band(%s) in place of %[1]s", c.product())
}

func formRemedy(v *variable) string {
	if v.spline != nil {
		return fmt.Sprintf("raise the degrees of freedom of spline(%s, %d), or add the interaction of %[1]s with another covariate", v.name, v.spline.size())
	}
	return fmt.Sprintf("write spline(%s, 3) in place of %s", v.name, part{name: v.name, kind: numeric})
}
