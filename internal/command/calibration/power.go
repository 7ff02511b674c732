package calibration

import (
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
	var rows []PowerRow
	for _, unit := range m.units {
		for _, c := range m.Charts {
			schedule := plan[unit.Key][c.Name]
			detection, known := power[unit.Key][c.Name]
			add := func(level cusum.Level, p threshold.Power) {
				row := PowerRow{Chart: m.chart(unit, c), Level: level, Reason: schedule.NoLimit}
				if known {
					row.fill(p, schedule.Limits[schedule.Own()].Of(level), m.Threshold.Runs)
				} else if row.Reason == "" {
					row.Reason = "the unit's volume or case mix is not known yet"
				}
				rows = append(rows, row)
			}
			if c.Limit == 0 {
				add(cusum.Warning, detection.Warning)
			}
			add(cusum.Alarm, detection.Alarm)
		}
	}
	return rows, nil
}

func (r *PowerRow) fill(p threshold.Power, limit float64, runs int) {
	r.Power, r.Limit = &p.Probability, limit
	r.PowerSE = math.Sqrt(p.Probability * (1 - p.Probability) / float64(runs))
	if !math.IsNaN(p.MedianDelay) {
		r.MedianDelayDays = &p.MedianDelay
	}
}
