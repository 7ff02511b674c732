package main

import (
	"context"
	"fmt"
	"os"
	"strconv"

	"monitord/cusum"
	"monitord/internal/monitor"
	"monitord/internal/monitor/limits"
	"monitord/internal/render/progress"
	"monitord/registry"
)

const (
	deathCharts = `name: death, life_table: table.csv, baseline: {file: death.json}, charts: [
      {name: rho-1.25, rho: 1.25}, {name: rho-0.8, rho: 0.8}, {name: add-0.02, add: 0.02}, {name: add-minus-0.04, add: -0.04},
      {name: accelerate-1.2, accelerate: 1.2}, {name: accelerate-0.8, accelerate: 0.8}, {name: head-start-0.5, rho: 1.25, head_start: 0.5}]`
	progressionCharts = `name: progression, outcome: progression, baseline: {file: progression.json}, charts: [
      {name: rho-1.25, rho: 1.25}, {name: rho-0.8, rho: 0.8}]`
	// casesPerReplay bounds the memory of one pass through the engine.
	casesPerReplay = 40_000 // a year
	unitsPerReplay = 500
)

// known charts hospitals against the true model. The limits of each size are
// simulated once, from one large baseline, and given to the engine as fixed limits.
func (s *study) known(ctx context.Context, hospitals, runs int) (*table, error) {
	monitors, err := s.monitors(deathCharts, progressionCharts)
	if err != nil {
		return nil, err
	}
	t := s.newTable()
	for _, size := range s.sizes {
		var fixed []*monitor.Monitor
		for _, m := range monitors {
			// The limits' own error is then well below that of the count of signals.
			m.Threshold.Runs, m.Threshold.Seed = runs, s.seed
			f, err := s.withFixedLimits(ctx, m, size)
			if err != nil {
				return nil, err
			}
			fixed = append(fixed, f)
		}
		report := progress.New(os.Stderr, fmt.Sprintf("true model, %g a year", size))
		for done := 0; done < hospitals; {
			r := newRegistry(start, through)
			for range min(hospitals-done, unitsPerReplay, max(int(casesPerReplay/size), 1)) {
				r.Hospitals = append(r.Hospitals, hospital(strconv.Itoa(len(r.Hospitals)), size))
			}
			signalled, err := chart(ctx, fixed, r.Cases(s.seed<<40+uint64(size)<<24+uint64(done)), through)
			if err != nil {
				return nil, err
			}
			for _, h := range r.Hospitals {
				for _, m := range monitors {
					for _, c := range m.Charts {
						passed := func(level cusum.Level) bool {
							return signalled[alarm{m.Name, h.Name, c.Name + "-" + string(level), cusum.Alarm}]
						}
						t.add(cell{m.Name + ", " + c.Name, size}, passed(cusum.Warning), passed(cusum.Alarm))
					}
				}
			}
			done += len(r.Hospitals)
			report(int64(done), int64(hospitals))
		}
	}
	return t, nil
}

// withFixedLimits returns the monitor with each chart twice: once for each simulated limit.
func (s *study) withFixedLimits(ctx context.Context, m *monitor.Monitor, size float64) (*monitor.Monitor, error) {
	planner, err := s.planner(ctx, m)
	if err != nil {
		return nil, err
	}
	simulated, err := planner.At(ctx, size)
	if err != nil {
		return nil, err
	}
	fixed := *m
	fixed.Charts = nil
	for i, c := range m.Charts {
		warning, alarm := c, c
		warning.Name, warning.Limit = c.Name+"-warning", simulated[i].Warning.Value
		alarm.Name, alarm.Limit = c.Name+"-alarm", simulated[i].Alarm.Value
		warning.HeadStart *= alarm.Limit / warning.Limit
		fixed.Charts = append(fixed.Charts, warning, alarm)
	}
	return &fixed, nil
}

func (s *study) planner(ctx context.Context, m *monitor.Monitor) (*limits.Planner, error) {
	r := newRegistry(from, start-1)
	r.Hospitals = append(r.Hospitals, hospital("baseline", 5000))
	var cases []registry.Case
	for c := range r.Cases(s.seed) {
		if picked, ok := m.Pick([]registry.Case{c}, from, start-1); ok {
			cases = append(cases, picked.FollowedTo(start-1))
		}
	}
	table, err := m.LoadLifeTable()
	if err != nil {
		return nil, err
	}
	model, err := m.Model(ctx, table, cases)
	if err != nil {
		return nil, err
	}
	basis, err := limits.NewBasis(m, model, table, cases, start-1)
	if err != nil {
		return nil, err
	}
	return limits.NewPlanner(m, model, table, basis, nil)
}
