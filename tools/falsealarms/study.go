package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"monitord/cusum"
	"monitord/internal/command/demo/synth"
	"monitord/internal/config"
	"monitord/internal/engine"
	"monitord/internal/engine/snapshot"
	"monitord/internal/monitor"
	"monitord/registry"
)

// The baseline has three years, and the charts the default horizon of five.
var (
	from    = registry.NewDate(2012, 1, 1)
	start   = registry.NewDate(2015, 1, 1)
	through = registry.NewDate(2019, 12, 31)
)

type study struct {
	dir   string
	seed  uint64
	sizes []float64 // cases a year
}

func newRegistry(first, last registry.Date) *synth.Registry {
	return &synth.Registry{From: first, To: last, TableYear: from.Year(), LossPerYear: 0.03}
}

func hospital(name string, size float64) synth.Hospital {
	return synth.Hospital{Name: name, CasesPerYear: size, MeanAge: 70, Advanced: 0.25}
}

func (s *study) writeFiles() error {
	write := func(name string, content []byte, err error) error {
		return errors.Join(err, os.WriteFile(filepath.Join(s.dir, name), content, 0o600))
	}
	death, deathErr := synth.DeathModel()
	progression, progressionErr := synth.ProgressionModel()
	return errors.Join(
		write("table.csv", newRegistry(from, through).LifeTable(), nil),
		write("death.json", death, deathErr), write("progression.json", progression, progressionErr))
}

// monitors reads monitors from their keys, apart from those that all have in common.
func (s *study) monitors(keys ...string) ([]*monitor.Monitor, error) {
	text := "monitors:\n"
	for _, own := range keys {
		text += fmt.Sprintf("  - {unit: hospital, follow_up: %d, start: %s, %s}\n", synth.FollowUp, start, own)
	}
	cfg, err := config.Parse(filepath.Join(s.dir, "monitord.yaml"), []byte(text))
	if err != nil {
		return nil, err
	}
	return cfg.Monitors, nil
}

// alarm names a hospital's chart that has signalled at a level.
type alarm struct {
	monitor, unit, chart string
	level                cusum.Level
}

// chart sends a registry through the engine, and returns its signals.
func chart(ctx context.Context, monitors []*monitor.Monitor, cases iter.Seq[registry.Case], through registry.Date) (_ map[alarm]bool, err error) {
	replay, err := engine.NewReplay(ctx, monitors, engine.Options{})
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, replay.Close()) }()
	var events []registry.Event
	for c := range cases {
		events = synth.AppendEvents(events[:0], &c)
		for i := range events {
			if err := replay.Add(ctx, &events[i]); err != nil {
				return nil, err
			}
		}
	}
	if err := replay.Finish(ctx, func(*monitor.Monitor) registry.Date { return through }); err != nil {
		return nil, err
	}
	end := replay.Snapshot()
	for _, m := range end.Monitors {
		if m.State != snapshot.Charting {
			return nil, fmt.Errorf("monitor %s is %s: %s", m.Name, m.State, m.Detail)
		}
	}
	signalled := map[alarm]bool{}
	for _, s := range end.Signals {
		signalled[alarm{s.Monitor, s.Unit, s.Chart, s.Level}] = s.State == snapshot.Firing || signalled[alarm{s.Monitor, s.Unit, s.Chart, s.Level}]
	}
	return signalled, nil
}

// table counts hospitals and their signals, by chart and size.
type table struct {
	rows  []string
	sizes []float64
	cells map[cell]*count
}

type cell struct {
	row  string
	size float64
}

type count struct{ hospitals, warnings, alarms int }

func (s *study) newTable() *table { return &table{sizes: s.sizes, cells: map[cell]*count{}} }

func (t *table) add(at cell, warned, alarmed bool) {
	if !slices.Contains(t.rows, at.row) {
		t.rows = append(t.rows, at.row)
	}
	if t.cells[at] == nil {
		t.cells[at] = &count{}
	}
	c := t.cells[at]
	c.hospitals++
	if warned {
		c.warnings++
	}
	if alarmed {
		c.alarms++
	}
}

// excess is how far a count of signals lies from its promise, in standard errors.
func (c *count) excess() float64 {
	z := func(signals int, p float64) float64 {
		return math.Abs(float64(signals)/float64(c.hospitals)-p) / c.se(p)
	}
	return max(z(c.warnings, 0.05), z(c.alarms, 0.01))
}

func (c *count) se(p float64) float64 { return math.Sqrt(p * (1 - p) / float64(c.hospitals)) }

// print writes Markdown, with a cell in bold if it is over three standard errors from its promise.
func (t *table) print(w io.Writer, title string) {
	fmt.Fprintf(w, "| %s |", title)
	for _, size := range t.sizes {
		fmt.Fprintf(w, " %g a year |", size)
	}
	fmt.Fprintf(w, "\n|---|%s\n", strings.Repeat("---|", len(t.sizes)))
	var c *count
	for _, row := range t.rows {
		fmt.Fprintf(w, "| %s |", row)
		for _, size := range t.sizes {
			c = t.cells[cell{row, size}]
			text := fmt.Sprintf("%.1f / %.1f", 100*float64(c.warnings)/float64(c.hospitals), 100*float64(c.alarms)/float64(c.hospitals))
			if c.excess() > 3 {
				text = "**" + text + "**"
			}
			fmt.Fprintf(w, " %s |", text)
		}
		fmt.Fprintln(w)
	}
	fmt.Fprintf(w, "\nPercent with a warning / an alarm, of %d hospitals a cell. Standard errors: %.2f / %.2f.\n\n", c.hospitals, 100*c.se(0.05), 100*c.se(0.01))
}
