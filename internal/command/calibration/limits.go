package calibration

import (
	"context"

	"monitord/internal/engine/snapshot"
	"monitord/internal/monitor/limits"
	"monitord/registry"
	"monitord/threshold"
)

// LimitRow holds a chart's first limits that rest on its unit's own volume.
type LimitRow struct {
	Chart
	Step
	Runs int `json:"runs"`
	// Method is simulation, yearly, markov or fixed.
	Method string `json:"method"`
	// Reason says why there is no limit.
	Reason string `json:"reason,omitempty"`
	// Steps lists all the limits in order, where they change over time.
	Steps []Step `json:"steps,omitempty"`
}

// Step holds the limits from a date on. A level with no limit is null.
type Step struct {
	Warning        *float64      `json:"warning"`
	Alarm          *float64      `json:"alarm"`
	WarningSE      float64       `json:"warning_se"`
	AlarmSE        float64       `json:"alarm_se"`
	From           registry.Date `json:"from"`
	CasesPerYear   float64       `json:"cases_per_year,omitempty"`
	ExpectedExcess float64       `json:"expected_excess,omitempty"`
	Note           string        `json:"note,omitempty"`
	// Simulated is aggregate or by_patient, where the method is simulation.
	Simulated string `json:"simulated,omitempty"`
}

const (
	simulation = "simulation"
	markov     = "markov"
	fixed      = "fixed"
	yearly     = "yearly"

	aggregate = "aggregate"
	byPatient = "by_patient"
)

func newStep(from registry.Date, l threshold.Limits) Step {
	return Step{Warning: &l.Warning.Value, Alarm: &l.Alarm.Value, WarningSE: l.Warning.SE, AlarmSE: l.Alarm.SE, From: from}
}

// Limits returns the limits that the daemon would use.
func (m *Monitor) Limits(ctx context.Context) ([]LimitRow, error) {
	plan, err := m.plan(ctx)
	if err != nil {
		return nil, err
	}
	return m.limitRows(func(unit, chart int, row *LimitRow) {
		row.Method, row.Runs = simulation, m.Threshold.Runs
		if m.Yearly(m.Charts[chart]) {
			row.Method, row.Runs = yearly, 0
		}
		row.fill(m.scheduleOf(plan, unit, chart))
	}), nil
}

// limitRows makes a row for each unit and chart, and has fill complete those with no fixed limit.
func (m *Monitor) limitRows(fill func(unit, chart int, row *LimitRow)) (rows []LimitRow) {
	m.eachChart(func(unit, chart int, name Chart) {
		row := LimitRow{Chart: name, Step: Step{From: m.Start}}
		if c := &m.Charts[chart]; c.Limit != 0 {
			row.Method, row.Alarm = fixed, &c.Limit
		} else {
			fill(unit, chart, &row)
		}
		rows = append(rows, row)
	})
	return rows
}

func (r *LimitRow) fill(s limits.Schedule) {
	r.Reason = s.NoLimit
	if len(s.Steps) == 0 {
		return
	}
	var steps []Step
	for _, simulated := range s.Steps {
		step := newStep(simulated.From, simulated.Limits)
		step.CasesPerYear, step.ExpectedExcess = simulated.CasesPerYear, simulated.ExpectedExcess
		if simulated.Aggregate {
			step.Simulated = aggregate
		} else if r.Method == simulation {
			step.Simulated = byPatient
		}
		if simulated.Alarm.Value == 0 {
			step = Step{From: step.From, Note: "no limit from this day"}
		} else if step.CasesPerYear == 0 && r.Method == simulation {
			step.Note = "a new unit, held to the limits of all until 1 January"
		}
		steps = append(steps, step)
	}
	if r.Step = steps[s.Own()]; len(steps) > 1 {
		r.Steps = steps
	}
}

// maxPopulationShare of the deaths lowers a 5% chance of a false signal to about 4%.
const maxPopulationShare = 0.1

// Markov returns the limits for a false signal by the time of so many deaths. They are the same for every unit.
func (m *Monitor) Markov(ctx context.Context, deaths int) ([]LimitRow, error) {
	if err := m.warnOfMarkov(); err != nil {
		return nil, err
	}
	byChart := make([]threshold.Limits, len(m.Charts))
	p := threshold.Probabilities{Warning: m.Threshold.Warning, Alarm: m.Threshold.Alarm}
	for i, c := range m.Charts {
		if c.Rho == 0 || c.Limit != 0 {
			continue
		}
		var err error
		if byChart[i], err = threshold.Markov(ctx, threshold.Chart{Alternative: c.Alternative, HeadStart: c.HeadStart}, deaths, p); err != nil {
			return nil, err
		}
	}
	return m.limitRows(func(_, chart int, row *LimitRow) {
		row.Method = markov
		if m.Charts[chart].Rho == 0 {
			row.Reason = "the Markov chain serves only charts with a rho"
			return
		}
		if row.Against.Relative() {
			row.Reason = "the Markov chain does not allow for the spread between units"
			return
		}
		row.Step = newStep(m.Start, byChart[chart])
	}), nil
}

func (m *Monitor) warnOfMarkov() error {
	if m.Threshold.Family {
		m.warn("Markov limits hold for each unit alone, whatever threshold.family says")
	}
	var worst string
	var highest float64
	for _, unit := range m.units {
		share, err := m.planner.PopulationShare(unit.Key)
		if err != nil {
			return err
		}
		// The monitor as a whole is named before any one unit.
		if share > max(highest, maxPopulationShare) && worst != snapshot.AllUnits {
			worst, highest = unit.Name, share
		}
	}
	if worst != "" {
		m.warn("population mortality accounts for %.0f%% of the deaths in unit %s, which is too large for the Markov chain: its limits are too high, so use the simulated ones",
			100*highest, worst)
	}
	return nil
}
