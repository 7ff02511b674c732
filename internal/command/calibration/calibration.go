// Package calibration works out limits and power from a file, for the calibrate and power commands.
// It may import any layer but testutil and tools.
package calibration

import (
	"context"
	"fmt"
	"io"
	"maps"
	"slices"

	"monitord/baseline"
	"monitord/internal/command/cohort"
	"monitord/internal/engine/snapshot"
	"monitord/internal/monitor"
	"monitord/internal/monitor/limits"
	"monitord/internal/render/progress"
	"monitord/lifetable"
	"monitord/registry"
)

// Monitor is one monitor with what its limits rest on.
type Monitor struct {
	*monitor.Monitor
	planner *limits.Planner
	volumes map[string]limits.Volume
	names   map[string]string // by folded unit
	through registry.Date
	stderr  io.Writer
}

// Each prepares the monitors in turn and joins the rows made for them. Warnings and progress go to stderr.
func Each[Row any](ctx context.Context, monitors []*monitor.Monitor, cases *cohort.Cohort, stderr io.Writer, rowsOf func(*Monitor) ([]Row, error)) ([]Row, error) {
	var all []Row
	for _, cfg := range monitors {
		m, err := prepare(ctx, cfg, cases, stderr)
		var rows []Row
		if err == nil {
			rows, err = rowsOf(m)
		}
		if err != nil {
			return nil, fmt.Errorf("monitor %s: %w", cfg.Name, err)
		}
		all = append(all, rows...)
	}
	return all, nil
}

func prepare(ctx context.Context, cfg *monitor.Monitor, cases *cohort.Cohort, stderr io.Writer) (*Monitor, error) {
	m := &Monitor{Monitor: cfg, through: cases.Through(cfg), stderr: stderr}
	table, err := cfg.LoadLifeTable()
	if err != nil {
		return nil, err
	}
	baselineCases := cases.Baseline(cfg)
	for _, warning := range monitor.LifeTableWarnings(table, baselineCases) {
		m.warn("%s", warning)
	}
	model, err := m.model(ctx, table, baselineCases)
	if err != nil {
		return nil, err
	}
	basis, err := limits.NewBasis(cfg, model, table, baselineCases, m.through)
	if err != nil {
		return nil, err
	}
	if left := len(baselineCases) - basis.Cases(); left > 0 {
		m.warn("%d of %d baseline cases are left out, since the model or the life table cannot score them: monitord fit lists the reasons", left, len(baselineCases))
	}
	m.names = basis.Units()
	m.count(cases.Cases(cfg, cfg.Start, m.through), model, table)
	m.planner, err = limits.NewPlanner(cfg, model, table, basis, nil)
	return m, err
}

func (m *Monitor) model(ctx context.Context, table *lifetable.Table, cases []registry.Case) (*baseline.Model, error) {
	if m.Baseline.File != "" {
		return m.Monitor.Model(ctx, table, nil)
	}
	fit, err := m.Monitor.Fit(ctx, table, cases)
	if err != nil {
		return nil, err
	}
	for _, warning := range fit.Warnings {
		m.warn("%s", warning)
	}
	return fit.Model, nil
}

// count takes the volumes of the cases that would be charted.
func (m *Monitor) count(cases []registry.Case, model *baseline.Model, table *lifetable.Table) {
	m.volumes = map[string]limits.Volume{}
	spellings := map[string]registry.Spellings{}
	add := func(name string, day registry.Date) {
		unit := registry.Fold(name)
		v, ok := m.volumes[unit]
		if !ok {
			v, spellings[unit] = limits.Volume{First: day, ByYear: map[int]int{}}, registry.Spellings{}
		}
		v.First = min(v.First, day)
		v.ByYear[day.Year()]++
		m.volumes[unit] = v
		spellings[unit][name]++
	}
	var rates []float64
	for i := range cases {
		c := &cases[i]
		_, err := table.For(c)
		if err == nil {
			rates, err = model.Rates(c, rates)
		}
		if err != nil {
			continue
		}
		add(snapshot.AllUnits, c.Diagnosis)
		if unit := registry.Fold(m.UnitOf(c)); unit != "" && unit != snapshot.AllUnits {
			add(m.UnitOf(c), c.Diagnosis)
		}
	}
	for unit, s := range spellings {
		m.names[unit] = s.Commonest()
	}
}

// units returns the folded units, with "all" first.
func (m *Monitor) units() []string {
	others := slices.DeleteFunc(slices.Sorted(maps.Keys(m.names)), func(unit string) bool { return unit == snapshot.AllUnits })
	return append([]string{snapshot.AllUnits}, others...)
}

func (m *Monitor) plan(ctx context.Context) (limits.Plan, error) {
	const fewRuns = 10 // beyond a limit
	if t := m.Threshold; t.Alarm*float64(t.Runs) < fewRuns {
		m.warn("%d runs are too few to place a limit at probability %g: set threshold.runs to %.0f or more", t.Runs, t.Alarm, fewRuns/t.Alarm)
	}
	return m.planner.Plan(ctx, m.volumes, m.through, progress.New(m.stderr, "limits of "+m.Name))
}

func (m *Monitor) warn(format string, args ...any) {
	fmt.Fprintf(m.stderr, "warning: monitor %s: %s\n", m.Name, fmt.Sprintf(format, args...))
}

// Chart names one chart in a row of output.
type Chart struct {
	Monitor string `json:"monitor"`
	Unit    string `json:"unit"`
	Chart   string `json:"chart"`
}

func (m *Monitor) chart(unit string, c monitor.Chart) Chart {
	return Chart{Monitor: m.Name, Unit: m.names[unit], Chart: c.Name}
}
