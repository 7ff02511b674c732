package monitor

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"monitord/baseline"
	"monitord/lifetable"
	"monitord/registry"
)

// FitRenewal fits a year's model on the cases of its window, less those that the model before it shows to be unfit for that.
func (m *Monitor) FitRenewal(ctx context.Context, life *lifetable.Table, cases []registry.Case, year int, before *baseline.Model) (*baseline.Result, error) {
	_, end := m.Window(year)
	cases, waiting := withoutYoungLevels(before, cases, end)
	missing := m.MissingDeaths(before, life, cases)
	if missing.Year != 0 {
		return nil, errors.New(missing.YearWarning())
	}
	result, err := m.fitWithout(ctx, life, cases, missing.Units)
	if err == nil {
		result.Warnings = append(result.Warnings, waiting...)
	}
	return result, err
}

// fitWithout leaves out the cases of some folded units. Missing deaths bend the effects of age and stage, and so would alarm the others.
func (m *Monitor) fitWithout(ctx context.Context, life *lifetable.Table, cases []registry.Case, silent []string) (*baseline.Result, error) {
	if len(silent) == 0 {
		return baseline.Fit(ctx, cases, life, m.Spec())
	}
	cases = slices.DeleteFunc(slices.Clone(cases), func(c registry.Case) bool { return slices.Contains(silent, registry.Fold(m.UnitOf(&c))) })
	result, err := baseline.Fit(ctx, cases, life, m.Spec())
	if err == nil {
		result.Warnings = append(result.Warnings, "the fit leaves out the units that report so few deaths that some may be missing; "+
			"if so, complete them, and refit: "+strings.Join(silent, ", "))
	}
	return result, err
}

// withoutYoungLevels leaves out the levels that are new to a model and cannot be estimated yet.
// Shrunk towards the others, they would be scored wrongly for a whole year.
func withoutYoungLevels(before *baseline.Model, cases []registry.Case, end registry.Date) (kept []registry.Case, warnings []string) {
	const fewestCases, enoughDeaths, lateDays = 5, 30, 46
	type size struct{ cases, late, deaths int }
	var rates []float64
	newLevel := func(c *registry.Case) string {
		var err error
		rates, err = before.Rates(c, rates)
		if unknown, ok := errors.AsType[*baseline.LevelError](err); ok {
			return unknown.Variable + "=" + registry.Fold(c.Value(unknown.Variable))
		}
		return ""
	}
	young := map[string]size{}
	for i := range cases {
		c := &cases[i]
		if level := newLevel(c); level != "" {
			s := young[level]
			s.cases++
			if c.Diagnosis > end-lateDays {
				s.late++
			}
			if c.Dead {
				s.deaths++
			}
			young[level] = s
		}
	}
	maps.DeleteFunc(young, func(_ string, s size) bool {
		return s.cases >= fewestCases && (2*s.late <= s.cases || s.deaths >= enoughDeaths)
	})
	if len(young) == 0 {
		return cases, nil
	}
	kept = slices.DeleteFunc(slices.Clone(cases), func(c registry.Case) bool { return young[newLevel(&c)].cases > 0 })
	const named = 8
	levels := slices.Sorted(maps.Keys(young))
	if len(levels) > named {
		levels = append(levels[:named], fmt.Sprintf("and %d more", len(young)-named))
	}
	return kept, []string{"new levels have too few cases, or too little follow-up, to be estimated; their cases are left out until a later renewal: " + strings.Join(levels, ", ")}
}

// A renewed model takes up a new level, so cases that lack one are no fault of the configuration.
const untilRenewal = "; a later model will take up a new level"

// Unscored returns why a case is left out, given the error of its model.
func (m *Monitor) Unscored(err error) string {
	if _, isNew := errors.AsType[*baseline.LevelError](err); isNew && m.Renews() {
		return err.Error() + untilRenewal
	}
	return err.Error()
}

// AwaitsRenewal reports whether a reason for leaving cases out ends with a renewal.
func AwaitsRenewal(reason string) bool { return strings.HasSuffix(reason, untilRenewal) }
