package analysis

import (
	"context"
	"fmt"
	"slices"

	"monitord/internal/stats/gee"
	"monitord/internal/stats/survival"
)

// RegressionOptions choose a model for the pseudo-observations of one measure.
type RegressionOptions struct {
	Outcome    survival.Measure
	Covariates []string
	// Link defaults to cloglog for a probability, and to identity for years.
	Link        gee.Link
	Correlation gee.Correlation
}

// regression is one run of Regression.
type regression struct {
	*Study
	RegressionOptions
	report *Report
	// failure is why the last fit that failed did.
	failure string
}

// Regression models a crude probability of death, or the life-years lost, on covariates, in each group apart.
func Regression(ctx context.Context, s *Study, o RegressionOptions) (*Report, error) {
	r := &regression{Study: s, RegressionOptions: o, report: &Report{Forest: len(s.Days) == 1}}
	if err := r.chooseLink(); err != nil {
		return nil, err
	}
	table, err := s.LifeTable(r.report)
	if err != nil {
		return nil, err
	}
	if len(r.Covariates) == 0 {
		r.Covariates = defaultCovariates(s.Monitor.Baseline.Covariates)
	}
	if err := s.keepScorable(r.report, "--covariates", r.Covariates); err != nil {
		return nil, err
	}
	groups, err := s.subjects(r.report, table)
	if err != nil {
		return nil, err
	}
	for k, subjects := range groups {
		if err := r.fitGroup(ctx, s.Groups[k], subjects); err != nil {
			return nil, err
		}
	}
	r.report.Title = s.title(fmt.Sprintf("Regression of %s, %s link", r.Outcome, r.Link))
	s.describeRows(r.report, survival.Always, untilExit)
	return r.report, r.report.failIfBlank(r.failure)
}

func (r *regression) chooseLink() error {
	if r.Link == "" {
		if r.Link = gee.Cloglog; r.Outcome.InYears() {
			r.Link = gee.Identity
		}
	}
	switch r.Link {
	case gee.Cloglog:
		if r.report.YLabel = "Log subdistribution hazard ratio"; r.Outcome.InYears() {
			r.report.YLabel = "Difference in cloglog of the share of time lost"
			r.report.Notef("the cloglog link needs a share, so the years lost are divided by the years since diagnosis")
		}
	case gee.Log:
		r.report.YLabel = "Log ratio of " + string(r.Outcome)
	case gee.Identity:
		r.report.YLabel = "Difference in " + string(r.Outcome)
	default:
		return fmt.Errorf("--link is %q: write cloglog, log or identity", r.Link)
	}
	return nil
}

func defaultCovariates(ofBaseline []string) []string {
	if len(ofBaseline) == 0 {
		return []string{"age", "sex"}
	}
	return ofBaseline
}

// fitGroup adds an intercept for each day, each term's one effect for all the days that can be used, and its effect on each.
func (r *regression) fitGroup(ctx context.Context, g Group, subjects []survival.Subject) error {
	s, err := r.newSample(g, subjects)
	if err != nil {
		return err
	}
	intercepts, common, err := r.fit(ctx, s, r.Days)
	if err != nil {
		return err
	}
	var daily []Row
	if len(r.Days) > 1 {
		curves := make([]Curve, len(common))
		for _, day := range r.Days {
			_, effects, err := r.fit(ctx, s, []int{day})
			if err != nil {
				return err
			}
			for a, row := range effects {
				curves[a].Name, curves[a].Rows = g.Name+", "+row.Measure, append(curves[a].Rows, row)
			}
		}
		anyDiffers := false
		for a, curve := range curves {
			if differs(common[a], curve.Rows) {
				common[a], anyDiffers = r.judgeCommon(common[a], curve.Rows), true
			}
			daily = append(daily, curve.Rows...)
		}
		for j := range intercepts {
			if anyDiffers {
				intercepts[j].caution("fitted with one effect for all days, which does not hold")
			}
		}
		r.report.Curves = append(r.report.Curves, curves...)
		if len(s.days) > 0 && len(s.days) < len(r.Days) {
			r.report.Notef("in %s, the effects rest on the days %v only", g.Name, s.days)
		}
	}
	r.report.Rows = slices.Concat(r.report.Rows, intercepts, common, daily)
	return nil
}

// differs reports whether a term's one effect for all days lies outside the interval of one of them.
func differs(common Row, daily []Row) bool {
	return slices.ContainsFunc(daily, func(d Row) bool { return common.Estimate < d.Lower || common.Estimate > d.Upper })
}

// judgeCommon takes one effect for days that differ. It is their average at best, and
// a working correlation can give some of them negative weights.
func (r *regression) judgeCommon(common Row, daily []Row) Row {
	const so = "the effect differs between the days, so "
	above := slices.ContainsFunc(daily, func(d Row) bool { return d.Estimate >= common.Estimate })
	below := slices.ContainsFunc(daily, func(d Row) bool { return d.Estimate <= common.Estimate })
	if r.Correlation != gee.Independence && above != below {
		return Blank(common.Group, common.Measure, NoDays, so+"this working correlation gives one outside their range: see the rows by day")
	}
	common.caution(so + "this average belongs to none: see the rows by day")
	return common
}
