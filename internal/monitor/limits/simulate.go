package limits

import (
	"context"
	"errors"
	"fmt"
	"hash/fnv"
	"slices"

	"monitord/internal/monitor"
	"monitord/lifetable"
	"monitord/registry"
	"monitord/threshold"
)

// Simulator is the version of the simulation. Raise it with any change that moves a simulated limit.
const Simulator = 2

// batch runs the jobs of one request, and reports their progress as a whole.
type batch struct {
	*Planner
	charts    []threshold.Chart
	byPatient bool
	// borrowed is the simulator of "all", which many units share.
	borrowed    *threshold.Simulator
	done, total int64
	progress    func(done, total int64)
}

func (p *Planner) newBatch(progress func(done, total int64)) *batch {
	return &batch{Planner: p, charts: p.scenario.Charts, byPatient: p.monitor.Threshold.ByPatient, progress: progress}
}

// cost is about the work of one run. Patient by patient, charting a year costs as
// much as 100 of them. In aggregate the work follows the days with a death.
func (b *batch) cost(j job) int64 {
	perYear := min(j.casesPerYear+50, 1000)
	if b.byPatient {
		perYear = j.casesPerYear + 100
	}
	return 1 + int64(perYear*b.scenario.Horizon)
}

func (b *batch) expect(j job) { b.total += b.cost(j) * int64(b.monitor.Threshold.Runs) }

func (b *batch) runs(j job) threshold.Runs {
	r := threshold.Runs{CasesPerYear: j.casesPerYear, Count: b.monitor.Threshold.Runs, Seed: b.monitor.Threshold.Seed}
	if j.stream != "" {
		hash := fnv.New64a()
		fmt.Fprint(hash, j.stream)
		r.Stream = hash.Sum64()
	}
	if b.progress != nil {
		r.Progress = func(runs int) {
			b.done += int64(runs) * b.cost(j)
			b.progress(b.done, b.total)
		}
	}
	return r
}

func (b *batch) simulator(mix string) (*threshold.Simulator, error) {
	if mix == monitor.AllUnits && b.borrowed != nil {
		return b.borrowed, nil
	}
	sc, unit := b.scenario, b.basis.Units[mix]
	sc.Charts, sc.Loss = b.charts, b.basis.loss(unit)
	// The life table may have lost a stratum since the basis was made.
	sc.Mix = slices.DeleteFunc(b.basis.mix(unit, sc.Start), func(c registry.Case) bool {
		_, err := sc.Table.For(&c)
		return errors.Is(err, lifetable.ErrNoStratum)
	})
	if len(sc.Mix) == 0 && mix != monitor.AllUnits {
		return b.simulator(monitor.AllUnits)
	}
	sim, err := threshold.New(sc)
	if err != nil {
		return nil, fmt.Errorf("simulating unit %s: %w", unit.Name, err)
	}
	if mix == monitor.AllUnits {
		b.borrowed = sim
	}
	return sim, nil
}

// simulate makes the outcomes of the groups known.
func (p *Planner) simulate(ctx context.Context, groups []group, progress func(done, total int64)) error {
	b := p.newBatch(progress)
	counted := map[job]bool{}
	for _, j := range slices.Concat(groups...) {
		if !counted[j] && p.recallMaxima(j) == nil {
			b.expect(j)
		}
		counted[j] = true
	}
	for _, g := range groups {
		if p.recall(g) != nil {
			continue // units that borrow a mix can share a job
		}
		out, err := b.calibrate(ctx, g)
		if err == nil {
			err = p.remember(g, out)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (b *batch) calibrate(ctx context.Context, g group) (*outcome, error) {
	byChart := make([][]threshold.Maxima, len(b.charts))
	out := &outcome{Simulator: Simulator}
	for _, j := range g {
		made, err := b.maximaOf(ctx, j)
		if err != nil {
			return nil, err
		}
		out.Aggregate = append(out.Aggregate, made.Aggregate)
		for chart := range byChart {
			byChart[chart] = append(byChart[chart], made.ByChart[chart])
		}
	}
	t := b.monitor.Threshold
	for chart, family := range byChart {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		out.Limits = append(out.Limits, threshold.Calibrate(b.charts[chart], family, threshold.Probabilities{Warning: t.Warning, Alarm: t.Alarm}))
	}
	return out, nil
}

// maxima are the runs of one job.
type maxima struct {
	ByChart   []threshold.Maxima
	Aggregate bool
}

func (b *batch) maximaOf(ctx context.Context, j job) (*maxima, error) {
	if made := b.recallMaxima(j); made != nil {
		return made, nil
	}
	sim, err := b.simulator(j.mix)
	if err != nil {
		return nil, err
	}
	made := new(maxima)
	if !b.byPatient {
		made.ByChart, err = sim.Shortcut(ctx, b.runs(j))
	}
	if made.Aggregate = made.ByChart != nil; !made.Aggregate && err == nil {
		made.ByChart, err = sim.Maxima(ctx, b.runs(j))
	}
	if err != nil {
		return nil, err
	}
	return made, b.rememberMaxima(j, made)
}

// At returns the simulated charts' limits for a unit with the mix of "all" and an exactly known volume.
func (p *Planner) At(ctx context.Context, casesPerYear float64) ([]threshold.Limits, error) {
	out, err := p.newBatch(nil).calibrate(ctx, group{p.jobOf(monitor.AllUnits, casesPerYear)})
	if err != nil {
		return nil, err
	}
	return slices.Concat(out.Limits...), nil
}
