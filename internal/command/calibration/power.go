package calibration

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"monitord/cusum"
	"monitord/internal/render/progress"
	"monitord/threshold"
)

// PowerRow says how well one limit detects a change.
type PowerRow struct {
	Chart
	Level cusum.Level `json:"level"`
	// Power is null where Reason says why it is unknown.
	Power *float64 `json:"power"`
	// MedianDelayDays is over the runs that signal after the change, and null if none does.
	MedianDelayDays *float64 `json:"median_delay_days"`
	PowerSE         float64  `json:"power_se"`
	Limit           float64  `json:"limit,omitempty"`
	Reason          string   `json:"reason,omitempty"`
}

// Power returns a row for each unit, chart and level. A change with no alternative stands for each chart's own.
func (m *Monitor) Power(ctx context.Context, change threshold.Change) ([]PowerRow, error) {
	if change.FromYear >= m.Threshold.Horizon {
		return nil, fmt.Errorf("--from-year %g is not before the horizon of %g years: give an earlier year, or raise threshold.horizon", change.FromYear, m.Threshold.Horizon)
	}
	plan, err := m.plan(ctx)
	if err != nil {
		return nil, err
	}
	power, err := m.planner.Power(ctx, plan, m.volumes, m.through, change, progress.New(m.stderr, "power of "+m.Name))
	if err != nil {
		return nil, err
	}
	var yearlyPower [][]*threshold.Detection
	if m.book.Compare(m.units, m.through) != nil {
		yearlyPower = m.book.YearlyPower(change)
	}
	var rows []PowerRow
	m.eachChart(func(unit, chart int, name Chart) {
		c, schedule, runs := m.Charts[chart], m.scheduleOf(plan, unit, chart), float64(m.Threshold.Runs)
		detection, known := power[m.units[unit].Key][c.Name]
		if yearlyPower != nil && yearlyPower[unit][chart] != nil {
			detection, known, runs = *yearlyPower[unit][chart], true, math.Inf(1)
		}
		add := func(level cusum.Level, p threshold.Power) {
			row := PowerRow{Chart: name, Level: level}
			if known {
				row.fill(p, schedule.Limits[schedule.Own()].Of(level), runs)
			} else {
				row.Reason = cmp.Or(schedule.NoLimit, "the unit's volume or case mix is not known yet")
			}
			rows = append(rows, row)
		}
		if c.Limit == 0 {
			add(cusum.Warning, detection.Warning)
		}
		add(cusum.Alarm, detection.Alarm)
	})
	return rows, nil
}

func (r *PowerRow) fill(p threshold.Power, limit float64, runs float64) {
	r.Power, r.Limit = &p.Probability, limit
	r.PowerSE = math.Sqrt(p.Probability * (1 - p.Probability) / runs)
	if !math.IsNaN(p.MedianDelay) {
		r.MedianDelayDays = &p.MedianDelay
	}
}
