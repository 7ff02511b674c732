package peers

import (
	"math"

	"monitord/registry"
	"monitord/threshold"
)

// Power returns how well each unit's yearly limits detect a change within the first horizon, by unit and chart, if
// volumes and standings stay as in the baseline period. It has nil for other charts, and where there is no volume or no limit.
// A change with no alternative stands for each chart's own; any other must be a rho.
func (c *Comparison) Power(change threshold.Change) [][]*threshold.Detection {
	c.recall(0)
	days := registry.Date(c.Threshold.Horizon * registry.DaysPerYear)
	each := c.chancesOf(c.years[0].outlook.active)
	detections := make([][]*threshold.Detection, len(c.units))
	c.eachUnit(func(unit int) {
		detections[unit] = make([]*threshold.Detection, len(c.Charts))
		for chart := range c.Charts {
			if c.follows(unit, chart) && c.years[0].plans[unit][chart].noLimit == "" && c.past.volumes.forecast(unit, 1) > 0 {
				detections[unit][chart] = c.detect(unit, chart, change, each, days)
			}
		}
	})
	return detections
}

// detect takes an unchanged chart through the years for its limits, and a changed one through the months under them.
func (c *Comparison) detect(unit, chart int, change threshold.Change, each chances, days registry.Date) *threshold.Detection {
	const month = 30
	first, ramp := c.years[0], c.past.ramp
	p, unchanged := first.plans[unit][chart], first.charts[unit][chart]
	changed, changeDay := unchanged.value, registry.Date(change.FromYear*registry.DaysPerYear)
	changed.Rest = math.Inf(1)
	perYear := first.volumes.forecast(unit, 1) * c.steadyScale(&first.pool, &first.standings, unit, chart)
	steady := kindOfDeaths(first.charts, unit, chart)

	var warnings, alarms []passing
	for from := registry.Date(0); from < days; from += registry.Date(p.Days) {
		if from > 0 {
			p.Days, p.Deaths = int(endOfYear(c.Start+from)-c.Start-from+1), steady
			if c.Charts[chart].Limit == 0 {
				c.allot(&p, c.Start+from, each, unchanged.spare)
				p.expect(perYear*ramp.between(from, from+registry.Date(p.Days)), &unchanged.value)
			}
		}
		end := from + registry.Date(p.Days)
		p.Expected = perYear * ramp.between(from, end)
		p.close(&unchanged, p.limit, from < youngDays)
		var next registry.Date
		for day := from; day < min(end, days); day = next {
			if next = min(day+month, end, days); day < changeDay {
				next = min(next, changeDay)
			}
			part := p.Period
			part.Days, part.Expected = int(next-day), perYear*ramp.between(day, next)
			reached := 0.0 // the share of the expected deaths that the change touches
			if day >= changeDay {
				reached = 1
			}
			if day >= changeDay && change.NewCasesOnly && part.Expected > 0 {
				reached = ramp.between(day-changeDay, next-changeDay) / ramp.between(day, next)
			}
			if change.Rho != 0 {
				part.Rho = 1 + reached*(change.Rho-1)
			} else {
				part.Alternative = reached
			}
			var warning, alarm float64
			changed, warning, alarm = changed.After(&part, p.limit)
			warnings, alarms = append(warnings, passing{day, next, warning}), append(alarms, passing{day, next, alarm})
		}
	}
	return &threshold.Detection{Warning: summarize(warnings, changeDay), Alarm: summarize(alarms, changeDay)}
}

// passing is the chance of a first signal on the days from..end−1 since the start.
type passing struct {
	from, end registry.Date
	chance    float64
}

func summarize(passings []passing, changeDay registry.Date) threshold.Power {
	power, after := threshold.Power{MedianDelay: math.NaN()}, 0.0
	for _, p := range passings {
		power.Probability += p.chance
		if p.from >= changeDay {
			after += p.chance
		}
	}
	left := after / 2
	for _, p := range passings {
		if p.from < changeDay || p.chance == 0 {
			continue
		}
		if left <= p.chance {
			power.MedianDelay = math.Round(float64(p.from-changeDay) + float64(p.end-p.from)*left/p.chance)
			break
		}
		left -= p.chance
	}
	power.Probability = min(power.Probability, 1)
	return power
}
