package limits

import (
	"context"
	"errors"
	"fmt"
	"hash/fnv"
	"slices"

	"monitord/internal/engine/snapshot"
	"monitord/lifetable"
	"monitord/registry"
	"monitord/threshold"
)

// workshop runs the jobs of one request, and reports their progress as a whole.
type workshop struct {
	*Planner
	charts []threshold.Chart
	// borrowed is the simulator of "all", which many units share.
	borrowed    *threshold.Simulator
	done, total int64
	progress    func(done, total int64)
}

// cost is the work of one run, in patients. Charting a year costs about as much as 100 of them.
func (w *workshop) cost(j job) int64 { return 1 + int64((j.casesPerYear+100)*w.scenario.Horizon) }

func (w *workshop) expect(j job) { w.total += w.cost(j) * int64(w.monitor.Threshold.Runs) }

func (w *workshop) runs(j job) threshold.Runs {
	r := threshold.Runs{CasesPerYear: j.casesPerYear, Count: w.monitor.Threshold.Runs, Seed: w.monitor.Threshold.Seed}
	if j.stream != "" {
		hash := fnv.New64a()
		fmt.Fprint(hash, j.stream)
		r.Stream = hash.Sum64()
	}
	if w.progress != nil {
		r.Progress = func(runs int) {
			w.done += int64(runs) * w.cost(j)
			w.progress(w.done, w.total)
		}
	}
	return r
}

func (w *workshop) simulator(mix string) (*threshold.Simulator, error) {
	if mix == snapshot.AllUnits && w.borrowed != nil {
		return w.borrowed, nil
	}
	sc, unit := w.scenario, w.basis.Units[mix]
	sc.Charts, sc.Loss = w.charts, w.basis.loss(unit)
	// The life table may have lost a stratum since the basis was made.
	sc.Mix = slices.DeleteFunc(w.basis.mix(unit, sc.Start), func(c registry.Case) bool {
		_, err := sc.Table.For(&c)
		return errors.Is(err, lifetable.ErrNoStratum)
	})
	if len(sc.Mix) == 0 && mix != snapshot.AllUnits {
		return w.simulator(snapshot.AllUnits)
	}
	sim, err := threshold.New(sc)
	if err != nil {
		return nil, fmt.Errorf("simulating unit %s: %w", unit.Name, err)
	}
	if mix == snapshot.AllUnits {
		w.borrowed = sim
	}
	return sim, nil
}

// simulate makes the outcomes of the groups known.
func (p *Planner) simulate(ctx context.Context, groups []group, progress func(done, total int64)) error {
	w := &workshop{Planner: p, charts: p.scenario.Charts, progress: progress}
	counted := map[job]bool{}
	for _, j := range slices.Concat(groups...) {
		if !counted[j] && p.recallMaxima(j) == nil {
			w.expect(j)
		}
		counted[j] = true
	}
	for _, g := range groups {
		if p.recall(g) != nil {
			continue // units that borrow a mix can share a job
		}
		out, err := w.calibrate(ctx, g)
		if err == nil {
			err = p.remember(g, out)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (w *workshop) calibrate(ctx context.Context, g group) (outcome, error) {
	byChart := make([][]threshold.Maxima, len(w.charts))
	for _, j := range g {
		maxima, err := w.maximaOf(ctx, j)
		if err != nil {
			return nil, err
		}
		for chart := range byChart {
			byChart[chart] = append(byChart[chart], maxima[chart])
		}
	}
	t := w.monitor.Threshold
	var out outcome
	for chart, family := range byChart {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		out = append(out, threshold.Calibrate(w.charts[chart], family, threshold.Probabilities{Warning: t.Warning, Alarm: t.Alarm}))
	}
	return out, nil
}

func (w *workshop) maximaOf(ctx context.Context, j job) ([]threshold.Maxima, error) {
	if maxima := w.recallMaxima(j); maxima != nil {
		return maxima, nil
	}
	sim, err := w.simulator(j.mix)
	if err != nil {
		return nil, err
	}
	maxima, err := sim.Maxima(ctx, w.runs(j))
	if err != nil {
		return nil, err
	}
	return maxima, w.rememberMaxima(j, maxima)
}

// At returns the simulated charts' limits for a unit with the mix of "all" and an exactly known volume.
func (p *Planner) At(ctx context.Context, casesPerYear float64) ([]threshold.Limits, error) {
	out, err := (&workshop{Planner: p, charts: p.scenario.Charts}).calibrate(ctx, group{p.jobOf(snapshot.AllUnits, casesPerYear)})
	return slices.Concat(out...), err
}
