package analysis

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"monitord/internal/source/findings"
	"monitord/internal/stats/survival"
	"monitord/lifetable"
)

// mostTested bounds the groups of a test, whose cost grows with the square of their number.
const mostTested = 500

// NetOptions choose a survival curve.
type NetOptions struct {
	Method survival.Method
	// Standard, if set, gives the age weights.
	Standard Standard
	// Period, if set, is the calendar window of a period estimate.
	Period Window
}

// netAnalysis is one run of NetSurvival.
type netAnalysis struct {
	*Study
	estimator survival.Estimator
	standard  Standard
	report    *Report
	// stale lists the estimates that lie far below the daily curve.
	stale []string
}

// stratum is one age group of one group, or without a standard the whole group.
type stratum struct {
	name     string
	weight   float64
	subjects []survival.Subject
	// curve is daily as a step function.
	curve, daily []survival.Point
}

// NetSurvival estimates each group's survival, and tests for a difference between the groups.
func NetSurvival(ctx context.Context, s *Study, o NetOptions) (*Report, error) {
	a := &netAnalysis{Study: s, standard: o.Standard, report: &Report{}}
	a.estimator = survival.Estimator{Method: o.Method, Window: survival.Always, Through: s.Through}
	if o.Period != (Window{}) {
		a.estimator.Window = survival.Window(o.Period)
		a.report.Notef("period estimates, from the follow-up between %s and %s", o.Period.From, o.Period.To)
	}
	groups, err := a.stratify()
	if err != nil {
		return nil, err
	}
	for k, strata := range groups {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if err := a.estimate(s.Groups[k].Name, strata); err != nil {
			return nil, err
		}
	}
	if len(a.stale) > 0 {
		a.report.Notef("an estimate is that of the last day on which someone's follow-up ended, as in relsurv; the population's hazard since then would raise it to %s", firstFew(a.stale))
	}
	a.report.YLabel = "Net survival"
	switch o.Method {
	case survival.Observed:
		a.report.YLabel = "Observed survival"
	case survival.Ederer1, survival.Ederer2, survival.Hakulinen:
		a.report.YLabel = "Relative survival"
	case survival.PoharPerme:
	}
	a.report.Title = s.title(a.report.YLabel)
	if s.By == "" {
		return a.report, nil
	}
	return a.report, a.test(groups)
}

func (a *netAnalysis) stratify() (groups [][]stratum, err error) {
	table := lifetable.None()
	if a.estimator.Method != survival.Observed {
		if table, err = a.LifeTable(a.report); err != nil {
			return nil, err
		}
	}
	subjects, err := a.subjects(a.report, table)
	if err != nil {
		return nil, err
	}
	groups = make([][]stratum, len(subjects))
	if a.standard == nil {
		for k := range subjects {
			groups[k] = []stratum{{weight: 1, subjects: subjects[k]}}
		}
		return groups, nil
	}
	tooYoung := 0
	for k := range subjects {
		byAge, younger := a.standard.split(subjects[k])
		for i := range byAge {
			if len(byAge[i]) == 0 && len(subjects[k]) > 0 {
				a.report.Notef("a standardised estimate needs cases in every age group: give wider ones, as in --standardise 15:0.42,65:0.29,75:0.29")
			}
			groups[k] = append(groups[k], stratum{name: a.standard.name(i), weight: a.standard[i].Weight, subjects: byAge[i]})
		}
		tooYoung += younger
	}
	a.report.Notef("standardised by age at diagnosis, with the weights %s", a.standard)
	if tooYoung > 0 {
		a.report.Notef("left out: %s under %d, the standard's first age", findings.Count(tooYoung, "case"), a.standard[0].From)
	}
	return groups, nil
}

// estimate adds one group's rows and curve.
func (a *netAnalysis) estimate(group string, strata []stratum) (err error) {
	horizon := a.Days[len(a.Days)-1]
	if a.Plot && len(a.At) == 0 {
		for _, s := range strata {
			horizon = max(horizon, min(survival.LongestFollowUp(s.subjects), defaultDays[len(defaultDays)-1]))
		}
	}
	for i := range strata {
		if strata[i].daily, err = a.estimator.Curve(strata[i].subjects, horizon); err != nil {
			return err
		}
		strata[i].curve = a.estimator.Steps(strata[i].daily, strata[i].subjects)
	}
	noDeaths := !slices.ContainsFunc(strata, a.hasDeaths)
	for _, day := range a.Days {
		row := a.row(group, strata, day, noDeaths)
		a.checkStep(row, strata)
		if a.report.Rows = append(a.report.Rows, row); row.Estimate > 1 {
			a.report.Notef("an estimate above 1 means fewer deaths than the life table expects: by chance, or because deaths are missing or the table does not suit the cases")
		}
	}
	if a.Plot {
		curve := Curve{Name: strings.TrimSpace(a.By + " " + group)}
		for _, day := range plotDays(horizon) {
			curve.Rows = append(curve.Rows, a.row(group, strata, day, noDeaths))
		}
		a.report.Curves = append(a.report.Curves, curve)
	}
	return a.warnOfWeights(group, strata)
}

func (a *netAnalysis) hasDeaths(s stratum) bool {
	window := a.estimator.Window
	return slices.ContainsFunc(s.subjects, func(s survival.Subject) bool { return s.Dead && window.From <= s.Exit && s.Exit <= window.To })
}

// row returns the weighted sum of the strata's curves. Its interval is symmetric on the log scale.
func (a *netAnalysis) row(group string, strata []stratum, day int, noDeaths bool) Row {
	measure := string(a.estimator.Method)
	if !slices.ContainsFunc(strata, func(s stratum) bool { return len(s.subjects) > 0 }) {
		return Blank(group, measure, day, "no cases")
	}
	if noDeaths {
		return Blank(group, measure, day, "no deaths")
	}
	var estimate, variance float64
	deaths := 0
	for _, s := range strata {
		if day >= len(s.curve) {
			return Blank(group, measure, day, s.whyEnded())
		}
		p := s.curve[day]
		estimate, variance, deaths = estimate+s.weight*p.Estimate, variance+s.weight*s.weight*p.SE*p.SE, deaths+p.Deaths
	}
	row := Row{Group: group, Measure: measure, Days: day, Estimate: estimate, SE: math.Sqrt(variance)}
	switch {
	case deaths == 0:
		return row.WithoutInterval(noDeathsYet)
	case variance == 0:
		return row.WithoutInterval("all those at risk died, so no standard error")
	}
	row.Lower, row.Upper = survival.LogInterval(estimate, row.SE)
	if a.estimator.Method == survival.Observed {
		row.Upper = min(row.Upper, 1)
	}
	return row
}

func (s stratum) whyEnded() string {
	reason := fmt.Sprintf("nobody is at risk in the period on day %d", len(s.curve))
	switch longest := survival.LongestFollowUp(s.subjects); {
	case longest < 0:
		reason = "no cases"
	case len(s.curve) > longest:
		reason = fmt.Sprintf("past all follow-up, which ends on day %d", longest)
	}
	if s.name != "" {
		return "ages " + s.name + ": " + reason
	}
	return reason
}

// test compares the groups over all follow-up, within the age groups of a standard.
func (a *netAnalysis) test(groups [][]stratum) error {
	test := Test{Name: "log-rank-type test of net survival by " + a.By}
	if a.estimator.Method == survival.Observed {
		test.Name = "log-rank test of observed survival by " + a.By
	}
	if len(groups) > mostTested {
		test.Reason = fmt.Sprintf("there are more than %d groups", mostTested)
		a.report.Tests = append(a.report.Tests, test)
		return nil
	}
	logRank := survival.NewLogRank(a.estimator, len(groups))
	for i := range groups[0] {
		subjects := make([][]survival.Subject, len(groups))
		for k := range groups {
			subjects[k] = groups[k][i].subjects
		}
		if err := logRank.Add(subjects); err != nil {
			return err
		}
	}
	if test.Statistic, test.DF, test.P = logRank.Result(); test.DF == 0 {
		test.Reason = "it needs deaths, and two groups at risk together"
	}
	a.report.Tests = append(a.report.Tests, test)
	return nil
}
