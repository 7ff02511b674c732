package analysis

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"monitord/internal/stats/copula"
	"monitord/internal/stats/dependence"
	"monitord/internal/stats/estimate"
	"monitord/internal/stats/survival"
	"monitord/lifetable"
)

const (
	nonparametricMethod = "nonparametric"
	weibullMethod       = "weibull"
	// minResamples is the fewest that give 2.5% and 97.5% points some meaning.
	minResamples, maxResamples = 40, 100000
)

// underIndependence is the estimator that the nonparametric one equals at τ = 0.
var underIndependence = survival.Estimator{Method: survival.PoharPerme, Window: survival.Always}

// DependenceOptions choose the assumed dependence and the estimator.
type DependenceOptions struct {
	Copula copula.Family
	Taus   []float64
	// Method is nonparametric or weibull. Left empty it is the first, or with Covariates the second.
	Method     string
	Covariates []string
	// Monotone keeps the nonparametric estimate from rising.
	Monotone  bool
	Resamples int
	Seed      uint64
	// Progress is told how many resamples or fits are done.
	Progress func(done, total int64)
}

// Prepare fills in the method, and returns the copulas in order of τ or what is wrong with the options.
func (o *DependenceOptions) Prepare() ([]copula.Copula, error) {
	if o.Method == "" {
		if o.Method = nonparametricMethod; len(o.Covariates) > 0 {
			o.Method = weibullMethod
		}
	}
	switch {
	case o.Method != nonparametricMethod && o.Method != weibullMethod:
		return nil, fmt.Errorf("--method must be %s or %s, not %q", nonparametricMethod, weibullMethod, o.Method)
	case o.Method == nonparametricMethod && len(o.Covariates) > 0:
		return nil, errors.New("--covariates needs --method weibull; for nonparametric estimates by group, use --by")
	case o.Method == weibullMethod && o.Monotone:
		return nil, errors.New("--monotone is for the nonparametric method: a Weibull curve never rises")
	case o.Resamples < minResamples || o.Resamples > maxResamples:
		return nil, fmt.Errorf("--bootstrap must be from %d to %d", minResamples, maxResamples)
	case len(o.Taus) == 0:
		return nil, errors.New("--tau needs a value, as in --tau 0,0.25,0.5")
	}
	var copulas []copula.Copula
	for _, tau := range slices.Compact(slices.Sorted(slices.Values(o.Taus))) {
		c, err := copula.New(o.Copula, tau)
		if err != nil {
			return nil, err
		}
		copulas = append(copulas, c)
	}
	return copulas, nil
}

// dependenceAnalysis is one run of Dependence.
type dependenceAnalysis struct {
	*Study
	options DependenceOptions
	copulas []copula.Copula
	table   *lifetable.Table
	report  *Report
	// done counts resamples or fits, out of total.
	done, total int64
	// failure is why the last fit that failed did.
	failure string
}

// dependenceGroup is a group with the follow-up that says where it has estimates.
type dependenceGroup struct {
	Group
	*population
}

// Dependence estimates each group's net survival under each assumed dependence between the causes of death.
func Dependence(ctx context.Context, s *Study, o DependenceOptions) (*Report, error) {
	copulas, err := o.Prepare()
	if err != nil {
		return nil, err
	}
	a := &dependenceAnalysis{Study: s, options: o, copulas: copulas, report: &Report{YLabel: "Net survival"}}
	if a.table, err = s.LifeTable(a.report); err != nil {
		return nil, err
	}
	if err := s.keepScorable(a.report, "--covariates", o.Covariates); err != nil {
		return nil, err
	}
	groups, err := s.populations(a.report, a.table, underIndependence, TableOptions{})
	if err != nil {
		return nil, err
	}
	run, steps := a.nonparametric, int64(o.Resamples)
	if o.Method == weibullMethod {
		run, steps = a.weibull, int64(len(copulas))
	}
	a.total = steps * int64(len(s.Groups))
	for k, g := range s.Groups {
		group := dependenceGroup{g, &groups[k]}
		if reason := group.whyNone(); reason != "" {
			a.addBlanks(g.Name, copulas, reason)
		} else if err := run(ctx, group); err != nil {
			return nil, err
		}
		a.done = steps * int64(k+1)
		o.Progress(a.done, a.total)
	}
	if err := a.report.failIfBlank(a.failure); err != nil {
		return nil, err
	}
	if o.Method == nonparametricMethod {
		s.withholdThinIntervals(a.report, survival.Always)
	}
	s.describeRows(a.report, survival.Always, untilExit)
	a.report.Title = s.title(fmt.Sprintf("Net survival under the %s copula (%s)", o.Copula, o.Method))
	a.report.Notef("the data cannot identify tau, the dependence between death from the disease and from other causes: " +
		"each value is an assumption, and the intervals hold only if it is true")
	if len(s.By) > 0 && len(copulas) > 1 {
		a.noteOrder()
	}
	return a.report, nil
}

func tauName(c copula.Copula) string { return fmt.Sprintf("tau=%g", c.Tau()) }

func (a *dependenceAnalysis) step() {
	a.done++
	a.options.Progress(a.done, a.total)
}

func (a *dependenceAnalysis) addBlanks(group string, copulas []copula.Copula, reason string) {
	for _, c := range copulas {
		for _, day := range a.Days {
			a.report.Rows = append(a.report.Rows, Blank(group, tauName(c), day, reason))
		}
	}
}

func (g dependenceGroup) row(c copula.Copula, day int, v estimate.Value) Row {
	reason := g.whyBlank(day)
	if reason == "" && !v.Known() {
		reason = "nobody is known to survive this day"
	}
	if reason != "" {
		return Blank(g.Name, tauName(c), day, reason)
	}
	return valueRow(g.Name, tauName(c), day, v)
}

// fanDays returns the days of a group's curves.
func (a *dependenceAnalysis) fanDays(g dependenceGroup) []int {
	return plotDays(0, min(g.longest(), a.lastDay()))
}

// rib returns one curve of the fan. It has no band, since the bands would hide each other.
func (a *dependenceAnalysis) rib(g dependenceGroup, c copula.Copula, survival func(k, day int) float64) Curve {
	curve := Curve{Name: tauName(c)}
	for k, day := range a.fanDays(g) {
		curve.Rows = append(curve.Rows, valueRow(g.Name, tauName(c), day, estimate.Bare(survival(k, day))))
	}
	return curve
}

// addFan draws a group's ribs. Among several groups its dashed ribs look alike, so they share a line of the legend.
func (a *dependenceAnalysis) addFan(group string, ribs []Curve) {
	for k := 2; len(a.By) > 0 && k < len(ribs); k++ {
		ribs[1].Name, ribs[k].Name = ribs[1].Name+", "+strings.TrimPrefix(ribs[k].Name, "tau="), ""
	}
	a.report.Curves = append(a.report.Curves, a.inColourOf(group, ribs...)...)
}

func (a *dependenceAnalysis) nonparametric(ctx context.Context, g dependenceGroup) error {
	prepare := dependence.NewNonparametric
	if a.options.Monotone {
		prepare = dependence.NewMonotone
		a.report.Notef("the estimates are made monotone by isotonic regression")
	}
	e, err := prepare(g.Cases, a.table, a.Days)
	if err != nil {
		return err
	}
	values, err := e.Intervals(ctx, a.copulas, dependence.Bootstrap{Resamples: a.options.Resamples, Seed: a.options.Seed, Done: a.step})
	if err != nil {
		return err
	}
	for k, c := range a.copulas {
		for d, day := range a.Days {
			row := g.row(c, day, values[k][d])
			if whole := g.parts[0]; whole.DiedOut && day >= whole.Last && g.whyBlank(day) == "" {
				curve, err := underIndependence.Curve(whole.subjects, day)
				if err != nil {
					return err
				}
				// Dependence only lowers the estimate, so this upper limit holds at every τ.
				row = g.population.row(tauName(c), day, []estimate.Limited{curve[whole.Last].Limited()})
			}
			if row.Estimate == 1 {
				if !(row.SE > 0 && row.Lower < 1) {
					row = row.WithoutInterval("")
				}
				row.caution("no more deaths by this day than the life table expects, so held at 1")
			}
			a.report.Rows = append(a.report.Rows, row)
		}
	}
	a.report.Notef("standard errors are from %d bootstrap resamples of the cases, with seed %d", a.options.Resamples, a.options.Seed)
	if !a.Plot {
		return nil
	}
	if e, err = prepare(g.Cases, a.table, a.fanDays(g)); err != nil {
		return err
	}
	var ribs []Curve
	for k, curve := range e.Estimates(a.copulas) {
		ribs = append(ribs, a.rib(g, a.copulas[k], func(d, _ int) float64 { return curve[d] }))
	}
	a.addFan(g.Name, ribs)
	return nil
}
