package limits

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"monitord/baseline"
	"monitord/cusum"
	"monitord/internal/monitor"
	"monitord/lifetable"
	"monitord/registry"
	"monitord/threshold"
)

// Plan holds the limits by folded unit and by chart.
type Plan map[string]map[string]Schedule

// Schedule is the limits of one unit's chart over time.
type Schedule struct {
	Limits cusum.Limits
	// NoLimit says why there are none.
	NoLimit string
	// Steps says how each of Limits was simulated. It is empty for a fixed limit.
	Steps []Step
}

// Add appends a step.
func (s *Schedule) Add(step Step) {
	s.Limits, s.Steps = append(s.Limits, step.Limit()), append(s.Steps, step)
}

// Fixed returns the schedule of a chart with a fixed limit.
func Fixed(m *monitor.Monitor, c *monitor.Chart) Schedule {
	return Schedule{Limits: cusum.Limits{{From: m.Start, Alarm: c.Limit}}}
}

// Step is one pair of limits.
type Step struct {
	threshold.Limits
	From registry.Date
	// CasesPerYear is zero while a new unit is held to the limits of "all".
	CasesPerYear float64
	// ExpectedExcess takes its place in yearly limits: the excess deaths foreseen for the calendar year.
	ExpectedExcess float64
	// Simulator is the version that made it. Yearly limits are not simulated, and have none.
	Simulator int
	// Aggregate is set if its runs were drawn in aggregate, and not patient by patient.
	Aggregate bool
}

// Limit returns the step as a chart takes it.
func (s *Step) Limit() cusum.Limit {
	return cusum.Limit{From: s.From, Warning: s.Warning.Value, Alarm: s.Alarm.Value}
}

// The reasons for having no limit.
const (
	noBaseline = "there are too few baseline cases to take a case mix and a volume from: load them, or give the chart a fixed limit"
	tooFew     = "so few events are expected within the horizon that the chart would hardly ever leave zero"
)

// ErrStaleBasis means that a basis must be made anew from the baseline cases.
var ErrStaleBasis = errors.New("the stored case mixes lack an attribute that the model or the life table now needs")

// Planner works out plans, and remembers its simulations. It is safe for concurrent use.
type Planner struct {
	monitor *monitor.Monitor
	basis   *basisData
	// scenario lacks the mix and the loss.
	scenario threshold.Scenario
	store    store

	mu     sync.Mutex
	known  map[string]*outcome
	maxima map[job]*maxima // kept for families only
}

// job is one simulation.
type job struct {
	mix          string // the unit whose cases are resampled
	casesPerYear float64
	stream       string // the unit, in a family
}

// group is the jobs whose limits are calibrated together: one, or a family.
type group []job

// outcome is a group's limits. It is part of the stored format, and of the topic's.
type outcome struct {
	Simulator int
	// Limits are by simulated chart, then by job.
	Limits [][]threshold.Limits
	// Aggregate is by job. It is empty before simulator 2.
	Aggregate []bool
}

// NewPlanner returns the planner of a monitor. The cache may be nil.
func NewPlanner(m *monitor.Monitor, model *baseline.Model, table *lifetable.Table, basis *Basis, cache Cache) (*Planner, error) {
	for _, name := range attributesRead(model, table) {
		if !slices.Contains(basis.data.Attributes, name) {
			return nil, fmt.Errorf("%w: %s", ErrStaleBasis, name)
		}
	}
	p := &Planner{
		monitor: m, basis: &basis.data, known: map[string]*outcome{}, maxima: map[job]*maxima{},
		scenario: threshold.Scenario{Model: model, Table: table, Start: m.Start, Horizon: m.Threshold.Horizon, EstimationError: m.Threshold.EstimationError},
	}
	for _, c := range m.Charts {
		if m.Simulated(c) {
			p.scenario.Charts = append(p.scenario.Charts, simulated(c))
		}
	}
	var err error
	p.store, err = newStore(cache, p)
	return p, err
}

func simulated(c monitor.Chart) threshold.Chart {
	return threshold.Chart{Alternative: c.Alternative, HeadStart: c.HeadStart}
}

// Plan returns the limits of every unit of the volumes and of the basis, and simulates
// those that it does not know. Progress may be nil.
func (p *Planner) Plan(ctx context.Context, volumes map[string]Volume, through registry.Date, progress func(done, total int64)) (Plan, error) {
	l := p.layOut(volumes, through)
	if err := p.simulate(ctx, slices.DeleteFunc(slices.Clone(l.groups), func(g group) bool { return p.recall(g) != nil }), progress); err != nil {
		return nil, err
	}
	plan, _ := p.assemble(l)
	return plan, nil
}

// Known returns what Plan would, if that needs no simulation.
func (p *Planner) Known(volumes map[string]Volume, through registry.Date) (Plan, bool) {
	return p.assemble(p.layOut(volumes, through))
}

func (p *Planner) assemble(l layout) (Plan, bool) {
	outcomes := make([]*outcome, len(l.groups))
	for i, g := range l.groups {
		outcomes[i] = p.recall(g)
		if outcomes[i] == nil {
			return nil, false
		}
	}
	plan := make(Plan, len(l.slots))
	for unit, slots := range l.slots {
		plan[unit] = make(map[string]Schedule, len(p.monitor.Charts))
		number := 0
		for _, c := range p.monitor.Charts {
			if c.Limit != 0 {
				plan[unit][c.Name] = Fixed(p.monitor, &c)
			} else if p.monitor.Simulated(c) {
				plan[unit][c.Name] = newSchedule(slots, outcomes, number)
				number++
			}
		}
	}
	return plan, true
}

// newSchedule leaves out a step that has no limit, which keeps the last one in force.
func newSchedule(slots []slot, outcomes []*outcome, chart int) Schedule {
	var s Schedule
	for _, at := range slots {
		out := outcomes[at.group]
		if limits := out.Limits[chart][at.job]; limits.Alarm.Value > 0 {
			aggregate := at.job < len(out.Aggregate) && out.Aggregate[at.job]
			s.Add(Step{Limits: limits, From: at.from, CasesPerYear: at.casesPerYear, Simulator: out.Simulator, Aggregate: aggregate})
		}
	}
	switch {
	case len(slots) == 0:
		s.NoLimit = noBaseline
	case len(s.Limits) == 0:
		s.NoLimit = tooFew
	}
	return s
}
