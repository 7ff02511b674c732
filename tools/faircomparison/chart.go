package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"monitord/cusum"
	"monitord/internal/command/demo/synth"
	"monitord/internal/config"
	"monitord/internal/engine"
	"monitord/internal/engine/snapshot"
	"monitord/internal/monitor"
	"monitord/registry"
	"monitord/tools/faircomparison/world"
)

// drafted are the charts that init drafts.
var drafted = [...]string{"worse", "better", "outlier"}

const draftedCharts = `[{name: worse, rho: 1.25, against: own}, {name: better, rho: 0.8, against: own}, {name: outlier, rho: 2, against: peers}]`

// replay charts the events that feed hands over, as the replay command would.
func replay(ctx context.Context, cfg *config.Config, through registry.Date, feed func(add func(*registry.Case) error) error) (_ *snapshot.Snapshot, err error) {
	r, err := engine.NewReplay(ctx, cfg.Monitors, engine.Options{})
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, r.Close()) }()
	var events []registry.Event
	err = feed(func(c *registry.Case) (err error) {
		events = synth.AppendEvents(events[:0], c)
		for i := 0; i < len(events) && err == nil; i++ {
			err = r.Add(ctx, &events[i])
		}
		return err
	})
	if err == nil {
		err = r.Finish(ctx, func(*monitor.Monitor) registry.Date { return through })
	}
	if m := r.Snapshot().Monitors[0]; err == nil && m.State != snapshot.Charting {
		err = errors.New(m.Detail)
	}
	return r.Snapshot(), err
}

// count is the hospitals with a signal on one chart, of those that had a limit.
type count struct{ hospitals, warnings, alarms int }

// add enters one hospital's chart over the days from..to.
func (c *count) add(s *snapshot.Snapshot, unit, chart string, from, to registry.Date) {
	if s.Monitors[0].Unit(unit).Chart(chart).Limits.On(from).Alarm == 0 {
		return
	}
	signalled := func(level cusum.Level) bool {
		return slices.ContainsFunc(s.Signals, func(g *snapshot.Signal) bool {
			return g.Unit == unit && g.Chart == chart && g.Level == level && from <= g.Date && g.Date <= to
		})
	}
	c.hospitals++
	if signalled(cusum.Warning) {
		c.warnings++
	}
	if signalled(cusum.Alarm) {
		c.alarms++
	}
}

func (c count) percents() (warnings, alarms float64) {
	return 100 * float64(c.warnings) / float64(c.hospitals), 100 * float64(c.alarms) / float64(c.hospitals)
}

// tally is the counts of five years, by the kind of hospital and the chart.
type tally [world.Kinds][len(drafted)]count

func configure(dir string, w world.World, renewal, charts string) (*config.Config, error) {
	if err := os.WriteFile(filepath.Join(dir, "life.csv"), []byte(w.LifeTable()), 0o600); err != nil {
		return nil, err
	}
	return config.Parse(filepath.Join(dir, "monitord.yaml"), fmt.Appendf(nil, `monitors:
  - {name: m, unit: hospital, life_table: life.csv, follow_up: %d, start: %d-01-01, baseline: {covariates: [age, sex, stage], renew: %s}, charts: %s}`,
		world.FollowUp, world.StartYear, renewal, charts))
}

// study charts registries of one world until it has so many hospitals, and returns a tally for each five years.
func study(ctx context.Context, w world.World, renew bool, hospitals int, seed uint64) (_ []tally, err error) {
	dir, err := os.MkdirTemp("", "faircomparison")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	renewal := monitor.RenewNever
	if renew {
		renewal = monitor.RenewYearly
	}
	cfg, err := configure(dir, w, renewal, draftedCharts)
	if err != nil {
		return nil, err
	}
	newYear := func(years int) registry.Date { return registry.NewDate(world.StartYear+years, 1, 1) }
	tallies := make([]tally, w.Years/5)
	for n := uint64(0); tallies[0][world.Unchanged][0].hospitals < hospitals; n++ {
		var truth []world.Hospital
		s, err := replay(ctx, cfg, newYear(w.Years)-1, func(add func(*registry.Case) error) (err error) {
			patients := 0
			truth = w.Draw(seed<<32+n, func(p *world.Patient) {
				patients++
				err = cmp.Or(err, add(caseOf(p, patients)))
			})
			return err
		})
		if err != nil {
			return nil, fmt.Errorf("registry %d: %w", n, err)
		}
		for period := range tallies {
			for i, h := range truth {
				for chart, name := range drafted {
					tallies[period][h.Kind][chart].add(s, strconv.Itoa(i), name, newYear(5*period), newYear(5*period+5)-1)
				}
			}
		}
	}
	return tallies, nil
}

func caseOf(p *world.Patient, number int) *registry.Case {
	c := &registry.Case{
		PatientID: strconv.Itoa(number), Birth: registry.DateOf(p.Birth), Diagnosis: registry.DateOf(p.Diagnosis), Exit: registry.Forever, Dead: p.Dead, Sex: registry.Female,
		Attributes: registry.Attributes{{Name: "hospital", Value: strconv.Itoa(p.Hospital)}, {Name: "stage", Value: strconv.Itoa(p.Stage)}},
	}
	if p.Male {
		c.Sex = registry.Male
	}
	if !p.Exit.IsZero() {
		c.Exit = registry.DateOf(p.Exit)
	}
	return c
}
