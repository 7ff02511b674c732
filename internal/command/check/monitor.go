package check

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"monitord/baseline"
	"monitord/internal/command/cohort"
	"monitord/internal/monitor"
	"monitord/internal/monitor/book"
	"monitord/internal/source/findings"
	"monitord/lifetable"
	"monitord/registry"
)

// monitor checks a monitor's files and, unless c is nil, how they suit the cases.
func (r *report) monitor(ctx context.Context, m *monitor.Monitor, c *cohort.Cohort) {
	r.section("Monitor %s", m.Name)
	table, err := m.LoadLifeTable()
	if err != nil {
		r.fail(err)
	} else {
		for _, note := range table.Notes() {
			r.say("%s", note)
		}
	}
	r.charts(m)
	var baselineCases, charted []registry.Case
	if c != nil {
		baselineCases, charted = c.Baseline(m), c.Cases(m, m.Start, registry.Forever)
		r.monitorCases(m, c, baselineCases, charted)
	}
	if table == nil {
		return
	}
	used := slices.Concat(baselineCases, charted)
	r.warnAll(monitor.LifeTableWarnings(table, used))
	if !r.coverage(m, table, used) || m.Baseline.File == "" && len(baselineCases) == 0 {
		return
	}
	model, err := m.Model(ctx, table, baselineCases)
	if err != nil {
		r.fail(err)
		return
	}
	r.say("baseline model: %s, with %s and %s; `monitord fit` tests how well it fits",
		model.Method, findings.Count(len(model.Terms), "term"), findings.Count(len(model.Hazard), "band"))
	r.scoring(m, model, charted)
	missing := m.MissingDeaths(model, table, used)
	if missing.Year != 0 {
		r.warn("%s", missing.YearWarning())
	}
	if silent := missing.Units; len(silent) > 0 {
		r.warn("%s had so few deaths, beside the others, that some may be missing: %s", findings.Count(len(silent), "unit"), strings.Join(silent, ", "))
	}
}

func (r *report) monitorCases(m *monitor.Monitor, c *cohort.Cohort, baselineCases, charted []registry.Case) {
	through, source := c.Completeness.Through(m)
	r.say("complete through %s (%s)", through, source)
	r.selection(m, c.All())
	r.say("baseline, to %s: %s", m.Baseline.To, casesAndEvents(m, baselineCases))
	r.say("charted, from %s: %s", m.Start, casesAndEvents(m, charted))
	if len(baselineCases) == 0 {
		r.warn("no case falls in the baseline, which the model and the limits rest on; move start or baseline.from")
	}
	if gap := book.GapIn(baselineCases, m.Baseline.From, m.Baseline.To, m.Start-1); gap != "" && through >= m.Start-1 {
		r.warn("the baseline is plainly incomplete, and will not be frozen: %s; complete the data, or move baseline.from", gap)
	}
	if len(charted) == 0 {
		r.warn("no case was diagnosed from start (%s) through %s, so the charts are empty", m.Start, through)
	}
	r.groups(m, slices.Concat(baselineCases, charted))
}

func casesAndEvents(m *monitor.Monitor, cases []registry.Case) string {
	events := 0
	for i := range cases {
		if cases[i].Dead && cases[i].Exit <= followUpEnd(m, &cases[i]) {
			events++
		}
	}
	return fmt.Sprintf("%s, %s within follow_up", findings.Count(len(cases), "case"), findings.Count(events, m.Outcome))
}

func followUpEnd(m *monitor.Monitor, c *registry.Case) registry.Date {
	return min(c.Exit, c.Diagnosis+registry.Date(m.FollowUp*registry.DaysPerYear))
}

// coverage reports whether the life table has every cell that the cases need.
func (r *report) coverage(m *monitor.Monitor, table *lifetable.Table, cases []registry.Case) bool {
	var unmatched, uncovered findings.List
	var firstErr error
	var deaths, expected float64
	for i := range cases {
		c := &cases[i]
		end := followUpEnd(m, c)
		grid, err := table.For(c)
		if errors.Is(err, lifetable.ErrNoStratum) {
			unmatched.Add(err.Error()+", so it is left out", c.Origin.Offset)
			continue
		} else if err == nil {
			err = grid.Spans(c.Birth, c.Diagnosis, end, func(first, last registry.Date, rate float64) {
				expected += rate * float64(last-first+1) / registry.DaysPerYear
			})
		}
		if err != nil {
			if firstErr == nil {
				firstErr = err
			}
			uncovered.Add("the life table does not cover the case; for example, "+firstErr.Error(), c.Origin.Offset)
		} else if c.Dead && c.Exit == end {
			deaths++
		}
	}
	if !r.leftOut(&unmatched, len(cases)) {
		return false
	}
	if firstErr != nil {
		r.fail(errors.New(uncovered.Lines()[0]))
		return false
	}
	if expected >= enough && deaths < 0.8*expected {
		r.warn("%.0f patients die where the general population would lose %.0f; are deaths missing, or is the life table misread?", deaths, expected)
	}
	return true
}

func (r *report) scoring(m *monitor.Monitor, model *baseline.Model, cases []registry.Case) {
	var unscored, later findings.List
	var rates []float64
	for i := range cases {
		var err error
		switch rates, err = model.Rates(&cases[i], rates); {
		case err == nil:
		case monitor.AwaitsRenewal(m.Unscored(err)):
			later.Add("the first model cannot score the case: "+m.Unscored(err), cases[i].Origin.Offset)
		default:
			unscored.Add("the model cannot score the case, so it is left out: "+err.Error(), cases[i].Origin.Offset)
		}
	}
	r.warnAll(later.Lines())
	r.leftOut(&unscored, len(cases))
}

// leftOut warns of cases that a monitor cannot use. If they are too many, it fails and returns false.
func (r *report) leftOut(list *findings.List, cases int) bool {
	r.warnAll(list.Lines())
	err := cohort.TooManyUnusable(r.cfg, int(list.Total()), cases-int(list.Total()))
	if err != nil {
		r.fail(err)
	}
	return err == nil
}
