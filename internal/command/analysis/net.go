package analysis

import (
	"context"
	"fmt"
	"slices"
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
	days := a.Days
	if a.Plot {
		days = slices.Concat(days, plotDays(a.estimator.Window.FirstDay, horizon))
	}
	rows, err := a.rows(p, curves, days, horizon)
	if err != nil {
		return err
	}
	for _, row := range rows[:len(a.Days)] {
		if a.report.Rows = append(a.report.Rows, row); row.Estimate > 1 {
			a.report.Notef("an estimate above 1 means fewer deaths than the life table expects: by chance, or because deaths are missing or the table does not suit the cases")
		}
	}
	if a.Plot {
		a.report.Curves = append(a.report.Curves, Curve{Name: strings.TrimSpace(a.grouping() + " " + p.name), Rows: rows[len(a.Days):]})
	}
	p.noteSparseAges(a.report, a.Days)
	return a.warnOfWeights(p, curves)
}

// rows takes the curves of the parts, and days up to their horizon.
func (a *netAnalysis) rows(p *population, curves [][]survival.Point, days []int, horizon int) (rows []Row, err error) {
	measure, lent := string(a.estimator.Method), map[*stratum][]survival.Point{}
	on := func(curve []survival.Point, day int) survival.Point { return curve[min(day, len(curve)-1)] } // one that ends sooner stays level
	for _, day := range days {
		if reason := p.whyBlank(day); reason != "" {
			rows = append(rows, Blank(p.name, measure, day, reason))
			continue
		}
		values := make([]estimate.Limited, len(curves))
		for k, curve := range curves {
			values[k] = on(curve, day).Limited()
			lender := p.lender(k, day)
			if lender == nil {
				continue
			}
			if lent[lender] == nil {
				if lent[lender], err = a.estimator.Curve(lender.subjects, horizon); err != nil {
					return nil, err
				}
			}
			kept := on(lent[lender], day).Estimate / on(lent[lender], p.parts[k].Last).Estimate
			values[k] = values[k].Continued(values[k].Estimate*(kept-1), kept, 0)
		}
		rows = append(rows, p.row(measure, day, values))
	}
	return rows, nil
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
		a.report.Notef("some groups expect too few deaths, or rest too much on one very old patient, to give their own variance, so the test takes it from the excess hazard of all: its statistic differs from that of relsurv's rs.diff")
	}
	a.report.Tests = append(a.report.Tests, test)
	return nil
}
