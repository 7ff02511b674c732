package analysis

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"monitord/internal/stats/estimate"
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
	r := &regression{Study: s, RegressionOptions: o, report: &Report{Forest: true}}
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
	if err := s.keepScorable(r.report, r.Covariates); err != nil {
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

// fitGroup adds an intercept for each day, and an effect for each term that holds on all the days that can be used.
func (r *regression) fitGroup(ctx context.Context, g Group, subjects []survival.Subject) error {
	days, reasons := r.usableDays(subjects)
	terms, failure := r.Covariates, reasons[r.Days[0]]
	design, unusable := scaledDesign(g.Cases, r.Covariates)
	if unusable == nil {
		terms = design.Terms
	}
	var result *gee.Result
	if len(days) > 0 && unusable != nil {
		failure = unusable.Error()
	} else if len(days) > 0 {
		var err error
		if result, failure, err = r.fit(ctx, design, subjects, days); err != nil {
			return err
		}
	}
	if len(days) > 0 && result == nil {
		r.failure = failure
	}
	for _, day := range r.Days {
		row := Blank(g.Name, interceptTerm, day, cmp.Or(reasons[day], failure))
		if j := slices.Index(days, day); j >= 0 && result != nil {
			row = Wald(g.Name, interceptTerm, day, result.Intercepts[j].Estimate, result.Intercepts[j].SE)
		}
		r.report.Rows = append(r.report.Rows, row)
	}
	effectDay := NoDays
	if len(r.Days) == 1 {
		effectDay = r.Days[0]
	} else if result != nil && len(days) < len(r.Days) {
		r.report.Notef("in %s, the effects rest on the days %v only", g.Name, days)
	}
	for a, term := range terms {
		row := Blank(g.Name, term, effectDay, failure)
		if result != nil {
			row = Wald(g.Name, term, effectDay, result.Effects[a].Estimate, result.Effects[a].SE)
		}
		r.report.Rows = append(r.report.Rows, row)
	}
	return nil
}

// usableDays returns the days from the first death to the end of follow-up, and why each other one is not.
func (r *regression) usableDays(subjects []survival.Subject) (days []int, reasons map[int]string) {
	longest, firstDeath := survival.LongestFollowUp(subjects), maxDays
	for i := range subjects {
		if subjects[i].Dead {
			firstDeath = min(firstDeath, subjects[i].Days())
		}
	}
	reasons = map[int]string{}
	for _, day := range r.Days {
		switch reasons[day] = whyBlank(subjects, longest, day); {
		case reasons[day] != "":
		case day < firstDeath:
			reasons[day] = "no deaths by this day"
		case day == 0:
			reasons[day] = "no time has passed"
		default:
			days = append(days, day)
		}
	}
	return days, reasons
}

// fit returns a result, or why the data give none.
func (r *regression) fit(ctx context.Context, design *estimate.Design, subjects []survival.Subject, days []int) (_ *gee.Result, failure string, err error) {
	if len(subjects) <= len(design.Terms)+1 {
		return nil, "too few cases for the terms", nil
	}
	outcomes, err := survival.PseudoObservations(subjects, r.Outcome, days)
	if err != nil {
		return nil, "", err
	}
	if r.Outcome.InYears() && r.Link == gee.Cloglog {
		outcomes.Apply(func(_, j int, lost float64) float64 { return lost / survival.Years(days[j]) }, outcomes)
	}
	model := gee.Model{Outcomes: outcomes, Design: design, Link: r.Link, Correlation: r.Correlation}
	result, err := model.Fit(ctx)
	switch {
	case errors.Is(err, estimate.ErrNoConvergence):
		return nil, "no finite estimate, as when a level has no excess deaths or nobody survives: merge levels, or try --link identity", nil
	case errors.Is(err, gee.ErrSingular):
		return nil, err.Error() + ": try --correlation independence, or other days", nil
	case err == nil && result.OwnVariances:
		r.report.Notef("each day was given its own variance where one for all gave no valid correlation")
	}
	return result, "", err
}
