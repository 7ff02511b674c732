package limits

import (
	"context"
	"slices"

	"monitord/cusum"
	"monitord/internal/monitor"
	"monitord/registry"
	"monitord/threshold"
)

// Own returns the index of the first limits that rest on the unit's own volume, or else 0.
func (s Schedule) Own() int {
	return max(slices.IndexFunc(s.Steps, func(step Step) bool { return step.CasesPerYear > 0 }), 0)
}

// trial is one simulation of power.
type trial struct {
	unit   string
	job    job
	change threshold.Change
	charts []int // of the monitor
}

// Power returns, by folded unit and chart, how well the Own limits of a plan detect a change.
// A change with no alternative stands for each chart's own. A unit with no known volume
// and a chart with no limit are absent.
func (p *Planner) Power(ctx context.Context, plan Plan, volumes map[string]Volume, through registry.Date,
	change threshold.Change, progress func(done, total int64),
) (map[string]map[string]threshold.Detection, error) {
	trials := p.trials(plan, volumes, through, change)
	whole := &batch{Planner: p, byPatient: true, progress: progress}
	for _, t := range trials {
		whole.expect(t.job)
	}
	power := map[string]map[string]threshold.Detection{}
	for _, t := range trials {
		b := &batch{Planner: p}
		var limits []cusum.Limit
		for _, i := range t.charts {
			schedule := plan[t.unit][p.monitor.Charts[i].Name]
			b.charts, limits = append(b.charts, simulated(p.monitor.Charts[i])), append(limits, schedule.Limits[schedule.Own()])
		}
		sim, err := b.simulator(t.job.mix)
		if err != nil {
			return nil, err
		}
		runs := whole.runs(t.job)
		runs.Seed = ^runs.Seed // other runs than those that set the limits
		detections, err := sim.Power(ctx, runs, t.change, limits)
		if err != nil {
			return nil, err
		}
		if power[t.unit] == nil {
			power[t.unit] = map[string]threshold.Detection{}
		}
		for n, i := range t.charts {
			power[t.unit][p.monitor.Charts[i].Name] = detections[n]
		}
	}
	return power, nil
}

// trials lets the charts of a unit that face one change share their runs.
func (p *Planner) trials(plan Plan, volumes map[string]Volume, through registry.Date, change threshold.Change) []trial {
	if len(p.basis.Units) == 0 {
		return nil
	}
	var trials []trial
	for unit, schedules := range plan {
		steps := p.assumptions(p.baselineOf(unit, volumes), volumes[unit], through)
		own := slices.IndexFunc(steps, func(a assumption) bool { return a.casesPerYear > 0 })
		first := len(trials)
		for i, c := range p.monitor.Charts {
			if own < 0 || len(schedules[c.Name].Limits) == 0 || c.Against.Relative() {
				continue
			}
			faced := change
			if faced.Alternative == (cusum.Alternative{}) {
				faced.Alternative = c.Alternative
			}
			if len(trials) == first || trials[len(trials)-1].change != faced {
				trials = append(trials, trial{unit: unit, job: p.jobOf(unit, steps[own].casesPerYear), change: faced})
			}
			trials[len(trials)-1].charts = append(trials[len(trials)-1].charts, i)
		}
	}
	return trials
}

// PopulationShare returns the share of a unit's expected deaths that the life table
// accounts for, or 0 if there are no baseline cases to tell.
func (p *Planner) PopulationShare(unit string) (float64, error) {
	if _, ok := p.basis.Units[monitor.AllUnits]; !ok {
		return 0, nil
	}
	sim, err := (&batch{Planner: p}).simulator(p.mixOf(unit))
	if err != nil {
		return 0, err
	}
	return sim.PopulationShare(), nil
}
