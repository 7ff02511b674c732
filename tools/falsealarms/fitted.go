package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"monitord/cusum"
	"monitord/internal/command/demo/synth"
	"monitord/internal/render/progress"
)

// fewRuns suffice because each replicate has its own seed: a new run exceeds the
// 5th highest of 99 with a chance of exactly 5%, and the highest with 1%.
const fewRuns = 99

// fitted makes registries with one hospital of each size, and leaves the engine to do
// everything: fit the baseline, measure mixes and volumes, simulate, and recalibrate.
func (s *study) fitted(ctx context.Context, replicates int) (*table, error) {
	baseline := fmt.Sprintf("life_table: table.csv, baseline: {from: %s, covariates: [%s], ", from, strings.Join(synth.Covariates(), ", "))
	piecewise := baseline + "bands: " + synth.BandsYAML() + "}"
	monitors, err := s.monitors(
		"name: piecewise, "+piecewise,
		"name: em, "+baseline+"method: em}",
		"name: piecewise-without-estimation-error, threshold: {estimation_error: false}, "+piecewise)
	if err != nil {
		return nil, err
	}
	r := newRegistry(from, through)
	for _, size := range s.sizes {
		r.Hospitals = append(r.Hospitals, hospital(fmt.Sprint(size), size))
	}
	t, report := s.newTable(), progress.New(os.Stderr, "fitted baseline")
	for n := range replicates {
		seed := s.seed<<40 + uint64(n) + 1
		for _, m := range monitors {
			m.Threshold.Runs, m.Threshold.Seed = fewRuns, seed
		}
		signalled, err := chart(ctx, monitors, r.Cases(seed), through)
		if n > 0 && errors.Is(ctx.Err(), context.Canceled) {
			break // an interrupt gives the table so far
		}
		if err != nil {
			return nil, fmt.Errorf("replicate %d: %w", n+1, err)
		}
		for _, h := range r.Hospitals {
			for _, m := range monitors {
				for _, c := range m.Charts {
					t.add(cell{m.Name + ", " + c.Name, h.CasesPerYear},
						signalled[alarm{m.Name, h.Name, c.Name, cusum.Warning}], signalled[alarm{m.Name, h.Name, c.Name, cusum.Alarm}])
				}
			}
		}
		report(int64(n+1), int64(replicates))
	}
	return t, nil
}
