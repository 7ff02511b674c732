package analysis

import (
	"context"
	"fmt"
	"strings"

	"monitord/internal/stats/estimate"
	"monitord/internal/stats/survival"
	"monitord/lifetable"
)

// mostTested bounds the groups of a test, whose cost grows with the square of their number.
const mostTested = 500

// NetOptions choose a survival curve.
type NetOptions struct {
	Method survival.Method
	TableOptions
}

// netAnalysis is one run of NetSurvival.
type netAnalysis struct {
	*Study
	estimator survival.Estimator
	report    *Report
}

// NetSurvival estimates each group's survival, and tests for a difference between the groups.
func NetSurvival(ctx context.Context, s *Study, o NetOptions) (*Report, error) {
	report := &Report{YLabel: "Net survival"}
	switch o.Method {
	case survival.Observed:
		report.YLabel = "Observed survival"
	case survival.Ederer1, survival.Ederer2, survival.Hakulinen:
		report.YLabel = "Relative survival"
	case survival.PoharPerme:
	}
	window, err := s.window(report, o.TableOptions)
	if err != nil {
		return nil, err
	}
	table := lifetable.None()
	if o.Method != survival.Observed {
		if table, err = s.LifeTable(report); err != nil {
			return nil, err
		}
	}
	a := &netAnalysis{s, survival.Estimator{Method: o.Method, Window: window, Through: s.Through}, report}
	groups, err := s.populations(report, table, a.estimator, o.TableOptions)
	if err != nil {
		return nil, err
	}
	for k := range groups {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if err := a.estimate(&groups[k]); err != nil {
			return nil, err
		}
	}
	report.Title = s.title(report.YLabel)
	s.withholdThinIntervals(report, window)
	s.describeRows(report, window, untilExit)
	if len(s.By) == 0 {
		return report, nil
	}
	return report, a.test(groups)
}

// estimate adds one group's rows and curve.
func (a *netAnalysis) estimate(p *population) (err error) {
	horizon := a.lastDay()
	if a.Plot && len(a.At) == 0 {
		horizon = max(horizon, min(p.longest(), defaultDays[len(defaultDays)-1]))
	}
	curves := make([][]survival.Point, len(p.parts))
	for k, s := range p.parts {
		if curves[k], err = a.estimator.Curve(s.subjects, horizon); err != nil {
			return err
		}
	}
	for _, day := range a.Days {
		row := a.row(p, curves, day)
		if a.report.Rows = append(a.report.Rows, row); row.Estimate > 1 {
			a.report.Notef("an estimate above 1 means fewer deaths than the life table expects: by chance, or because deaths are missing or the table does not suit the cases")
		}
	}
	if a.Plot {
		curve := Curve{Name: strings.TrimSpace(a.grouping() + " " + p.name)}
		for _, day := range plotDays(a.estimator.Window.FirstDay, horizon) {
			curve.Rows = append(curve.Rows, a.row(p, curves, day))
		}
		a.report.Curves = append(a.report.Curves, curve)
	}
	p.noteSparseAges(a.report, a.Days)
	return a.warnOfWeights(p, curves)
}

func (a *netAnalysis) row(p *population, curves [][]survival.Point, day int) Row {
	measure := string(a.estimator.Method)
	if reason := p.whyBlank(day); reason != "" {
		return Blank(p.name, measure, day, reason)
	}
	values := make([]estimate.Limited, len(curves))
	for k, curve := range curves {
		values[k] = curve[min(day, len(curve)-1)].Limited() // one that ends sooner has died out
	}
	return p.row(measure, day, values)
}

// test compares the groups up to the last day of the table, within the age groups of a standard.
func (a *netAnalysis) test(groups []population) error {
	kind := "log-rank-type test of net survival"
	if a.estimator.Method == survival.Observed {
		kind = "log-rank test of observed survival"
	}
	test := Test{Name: fmt.Sprintf("%s by %s, up to day %d", kind, a.grouping(), a.lastDay())}
	if len(groups) > mostTested {
		test.Reason = fmt.Sprintf("there are more than %d groups", mostTested)
		a.report.Tests = append(a.report.Tests, test)
		return nil
	}
	logRank := survival.NewLogRank(a.estimator, len(groups))
	for i := range groups[0].ages {
		subjects := make([][]survival.Subject, len(groups))
		for k := range groups {
			subjects[k] = groups[k].ages[i].subjects
		}
		if err := logRank.Add(subjects, a.lastDay()); err != nil {
			return err
		}
	}
	if test.Statistic, test.DF, test.P = logRank.Result(); test.DF == 0 {
		test.Reason = "it needs deaths, and two groups at risk together"
	} else if logRank.Sparse() {
		test.Name = strings.Replace(test.Name, ", up to", ", with a pooled variance, up to", 1)
		a.report.Notef("some groups expect too few deaths to give their own variance, so the test takes it from the excess hazard of all: its statistic differs from that of relsurv's rs.diff")
	}
	a.report.Tests = append(a.report.Tests, test)
	return nil
}
