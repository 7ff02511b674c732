package analysis

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"monitord/internal/stats/estimate"
	"monitord/internal/stats/gee"
	"monitord/internal/stats/survival"
)

// sample is one group's pseudo-observations.
type sample struct {
	name     string
	subjects []survival.Subject
	// design is nil if the covariates give none. The terms are then the covariates themselves.
	design *estimate.Design
	terms  []string
	// outcomes has a column for each of days. The reasons say why each other day has none.
	outcomes *mat.Dense
	days     []int
	reasons  map[int]string
}

func (r *regression) newSample(g Group, subjects []survival.Subject) (_ *sample, err error) {
	s := &sample{name: g.Name, subjects: subjects, terms: r.Covariates, reasons: map[int]string{}}
	design, unusable := scaledDesign(g.Cases, r.Covariates)
	if unusable == nil {
		s.design, s.terms = design.Design, design.Terms
	}
	reach := survival.Always.Reach(subjects)
	for _, day := range r.Days {
		switch s.reasons[day] = whyBlank(subjects, reach.Last, day); {
		case s.reasons[day] != "":
		case day < reach.FirstDeath:
			s.reasons[day] = "no deaths by this day"
		case day == 0:
			s.reasons[day] = "no time has passed"
		case unusable != nil:
			s.reasons[day], r.failure = unusable.Error(), unusable.Error()
		default:
			s.days = append(s.days, day)
		}
	}
	if len(s.days) == 0 {
		return s, nil
	}
	if s.outcomes, err = survival.PseudoObservations(subjects, r.Outcome, s.days); err != nil {
		return nil, err
	}
	for j := range s.days {
		if err := r.allowForCensoring(s, j); err != nil {
			return nil, err
		}
	}
	if r.Outcome.InYears() && r.Link == gee.Cloglog {
		s.outcomes.Apply(func(_, j int, lost float64) float64 { return lost / survival.Years(s.days[j]) }, s.outcomes)
	}
	return s, nil
}

// allowForCensoring takes one day's pseudo-observations within groups, if censoring before it depends
// on the covariates (Andersen and Pohar Perme). A group that is not followed so long gets NaN.
func (r *regression) allowForCensoring(s *sample, column int) error {
	day, exits := s.days[column], make([]estimate.Exit, len(s.subjects))
	for i := range s.subjects {
		subject := &s.subjects[i]
		exits[i] = estimate.Exit{Day: min(subject.Days(), day), Censored: !subject.Dead && subject.Days() < day}
	}
	censoring := s.design.Censoring(exits)
	r.report.noteCensoring(s.name, censoring)
	if len(censoring.Groups) == 1 {
		return nil
	}
	for _, members := range censoring.Groups {
		alike := make([]survival.Subject, len(members))
		for k, i := range members {
			alike[k] = s.subjects[i]
			s.outcomes.Set(i, column, math.NaN())
		}
		if censoring.Followed(members, day) < fewestFollowed {
			continue
		}
		values, err := survival.PseudoObservations(alike, r.Outcome, []int{day})
		if err != nil {
			return err
		}
		for k, i := range members {
			s.outcomes.Set(i, column, values.At(k, 0))
		}
	}
	return nil
}

// observed returns the patients who have an outcome on one of some days, the days on which anyone has, and those outcomes.
func (s *sample) observed(wanted []int) (patients, days []int, outcomes *mat.Dense) {
	var columns []int
	for j, day := range s.days {
		if slices.Contains(wanted, day) && slices.ContainsFunc(mat.Col(nil, j, s.outcomes), isFinite) {
			columns, days = append(columns, j), append(days, day)
		}
	}
	if len(days) == 0 {
		return nil, nil, nil
	}
	values := make([]float64, 0, len(s.subjects)*len(days))
	for i := range s.subjects {
		if slices.ContainsFunc(columns, func(j int) bool { return isFinite(s.outcomes.At(i, j)) }) {
			patients = append(patients, i)
			for _, j := range columns {
				values = append(values, s.outcomes.At(i, j))
			}
		}
	}
	return patients, days, mat.NewDense(len(patients), len(days), values)
}

// fit returns an intercept for each of some days, and for each term one effect for them all. What the data cannot give is blank.
func (r *regression) fit(ctx context.Context, s *sample, wanted []int) (intercepts, effects []Row, err error) {
	effectDay := NoDays
	if len(wanted) == 1 {
		effectDay = wanted[0]
	}
	patients, days, outcomes := s.observed(wanted)
	blank := func(reason string) (intercepts, effects []Row) {
		for _, day := range wanted {
			intercepts = append(intercepts, Blank(s.name, interceptTerm, day, cmp.Or(s.reasons[day], reason)))
		}
		for _, term := range s.terms {
			effects = append(effects, Blank(s.name, term, effectDay, reason))
		}
		return intercepts, effects
	}
	if len(days) == 0 {
		intercepts, effects = blank(cmp.Or(s.reasons[wanted[0]], notFollowed))
		return intercepts, effects, nil
	}
	intercepts, effects = blank(notFollowed)
	design := s.design
	if len(patients) < len(s.subjects) {
		if design, err = design.Subset(patients); err != nil {
			return intercepts, effects, nil //nolint:nilerr // the terms have lost their reference level
		}
	}
	result, failure, err := r.solve(ctx, design, outcomes)
	if result == nil {
		r.failure = failure
		intercepts, effects = blank(failure)
		return intercepts, effects, err
	}
	marks, names := r.marks(s, patients, days)
	ofTerms, ofReference := design.Supports([][]float64{make([]float64, len(design.Terms))}, marks...)
	for j, day := range days {
		intercepts[slices.Index(wanted, day)] = effectRow(s.name, interceptTerm, day, result.Intercepts[j], ofReference[0], names...)
	}
	for a, term := range design.Terms {
		effects[slices.Index(s.terms, term)] = effectRow(s.name, term, effectDay, result.Effects[a], ofTerms[a], names...)
	}
	return intercepts, effects, nil
}

// marks are the outcomes that make pseudo-observations vary: deaths, and for the chance of dying of the disease also survivors.
func (r *regression) marks(s *sample, patients, days []int) (marks []func(row int) bool, names []string) {
	diedBy := func(row, day int) bool {
		return s.subjects[patients[row]].Dead && s.subjects[patients[row]].Days() <= day
	}
	died := func(row int) bool { return diedBy(row, days[len(days)-1]) }
	survived := func(row int) bool { return s.subjects[patients[row]].Days() >= days[0] && !diedBy(row, days[0]) }
	if r.Outcome == survival.DiedOfDisease {
		return []func(int) bool{died, survived}, []string{"deaths", "survivors"}
	}
	return []func(int) bool{died}, []string{"deaths"}
}

// solve returns a result, or why the data give none.
func (r *regression) solve(ctx context.Context, design *estimate.Design, outcomes *mat.Dense) (_ *gee.Result, failure string, err error) {
	if len(design.Rows) <= len(design.Terms)+1 {
		return nil, "too few cases for the terms", nil
	}
	model := gee.Model{Outcomes: outcomes, Design: design, Link: r.Link, Correlation: r.Correlation}
	result, err := model.Fit(ctx)
	switch {
	case errors.Is(err, estimate.ErrNoConvergence):
		return nil, "no finite estimate, as when a level has no excess deaths or nobody survives: merge levels, or try --link identity", nil
	case errors.Is(err, gee.ErrSingular), errors.Is(err, gee.ErrCorrelation):
		return nil, err.Error() + ": try --correlation independence, or other days", nil
	}
	return result, "", err
}
