// Package model is a slow and obvious reading of docs/events.md, charts.md and signals.md, to test the engine against.
// It works everything out afresh from the whole log, day by day and case by case.
//
// Of monitord it may import only registry, and uses only its plain types: Date, Sex and Event.
// It neither fits nor simulates: hazards and simulated limits are given to it.
package model

import (
	"cmp"
	"slices"
	"strings"

	"monitord/registry"
)

const daysPerYear = 365.25

// Monitor has a monitor's keys as in docs/configuration.md, and the functions that stand for its files.
type Monitor struct {
	Name        string
	Unit        string
	Outcome     string
	Start       registry.Date
	Select      map[string][]string // plain values only
	FollowUp    float64             `yaml:"follow_up"`
	CompleteLag int                 `yaml:"complete_lag"` // days
	AfterSignal string              `yaml:"after_signal"`
	Charts      []Chart

	// Population is the life table's hazard per year.
	Population func(sex registry.Sex, age, year int) float64 `yaml:"-"`
	// Excess is a case's excess hazard, or false if the baseline cannot score it.
	Excess func(Case) (Hazard, bool) `yaml:"-"`
	// Simulated gives the limits of a chart that has no fixed one.
	Simulated func(unit, chart string, day registry.Date) Limits `yaml:"-"`
}

// Chart has a chart's keys.
type Chart struct {
	Name                 string
	Rho, Add, Accelerate float64
	Limit                float64
	HeadStart            float64 `yaml:"head_start"`
	AfterSignal          string  `yaml:"after_signal"`
}

// Result is what a monitor shows.
type Result struct {
	CompleteThrough        registry.Date
	LeftOut, DeathsIgnored int
	// Units are by folded name. They include "all".
	Units map[string]Unit
	// Signals are those that stand, if nothing holds them.
	Signals []Signal
}

// Unit is one unit's counts and charts, each with an element a day from the start.
type Unit struct {
	Totals []Totals
	Values map[string][]float64
}

// Evaluate charts the log from the start through the complete-through date, or the newest charted fact if that is later.
func (m *Monitor) Evaluate(log *Log) Result {
	result := Result{CompleteThrough: m.CompleteThrough(log), Units: map[string]Unit{}}
	charted := m.sortCases(log, &result)
	last := result.CompleteThrough
	for _, c := range charted["all"] {
		last = max(last, c.Diagnosis, m.death(c))
	}
	for name, cases := range charted {
		days := m.days(cases, last)
		unit := Unit{Totals: runningTotals(days), Values: map[string][]float64{}}
		for i, chart := range m.Charts {
			w := walk{
				start: m.Start, through: result.CompleteThrough, totals: unit.Totals,
				headStart: chart.HeadStart, afterSignal: cmp.Or(chart.AfterSignal, m.AfterSignal),
				limits: m.limits(name, chart), reviews: log.reviews(m.Name, name, chart.Name),
			}
			unit.Values[chart.Name] = w.run(days, i)
			for _, s := range w.signals {
				s.Monitor, s.Unit, s.Chart, s.Improvement = m.Name, name, chart.Name, chart.improvement()
				s.Reviewed = log.Covers(s)
				result.Signals = append(result.Signals, s)
			}
		}
		result.Units[name] = unit
	}
	return result
}

// sortCases returns each unit's charted cases, and counts the problems. A unit may have only baseline cases.
func (m *Monitor) sortCases(log *Log, result *Result) map[string][]Case {
	charted := map[string][]Case{"all": nil}
	for _, cases := range log.patients() {
		for _, baseline := range []bool{true, false} {
			i := slices.IndexFunc(cases, func(c Case) bool { return m.selects(c) && baseline == (c.Diagnosis < m.Start) })
			if i < 0 {
				continue
			}
			c, unit := cases[i], cmp.Or(Fold(cases[i].Value(m.Unit)), "all")
			if c.unusable() {
				result.LeftOut++
				continue
			}
			if c.diesAfterCensoring() {
				result.DeathsIgnored++
			}
			switch _, scored := m.Excess(c); {
			case baseline:
				charted[unit] = append([]Case{}, charted[unit]...) // the unit exists
			case !scored:
				result.LeftOut++
			case unit != "all":
				charted[unit] = append(charted[unit], c)
				fallthrough
			default:
				charted["all"] = append(charted["all"], c)
			}
		}
	}
	return charted
}

// CompleteThrough returns the last settled day, or zero.
func (m *Monitor) CompleteThrough(log *Log) registry.Date {
	if m.CompleteLag == 0 {
		return log.watermark(m.Name)
	}
	if newest := log.newestDeath(); newest != 0 {
		return newest - registry.Date(m.CompleteLag)
	}
	return 0
}

func (m *Monitor) selects(c Case) bool {
	for name, values := range m.Select {
		if !slices.Contains(values, Fold(c.Value(name))) {
			return false
		}
	}
	return true
}

func (m *Monitor) limits(unit string, chart Chart) func(registry.Date) Limits {
	return func(day registry.Date) Limits {
		if chart.Limit > 0 {
			return Limits{Alarm: chart.Limit}
		}
		return m.Simulated(unit, chart.Name, day)
	}
}

// Fold makes values equal that differ only in case or spacing.
func Fold(value string) string {
	return strings.ToLower(strings.Join(strings.Fields(value), " "))
}
