package peers

import (
	"math"

	"monitord/cusum"
	"monitord/internal/monitor"
	"monitord/internal/monitor/limits"
	"monitord/internal/stats/estimate"
	"monitord/registry"
)

// Result is a comparison through one day. It never changes.
type Result struct {
	Nation Nation
	// Units are in the order of the ledgers.
	Units []Unit
}

// Nation is what holds for all units together.
type Nation struct {
	// Spread is τ, the standard deviation of ordinary units' true log ratios, as the present limits take it.
	Spread      float64 `json:"spread"`
	SpreadFixed bool    `json:"spread_fixed"`
	// Levels has a row for each calendar year since the start.
	Levels []Level `json:"levels"`
	// Silent has the folded names of the units whose deaths are plainly missing.
	Silent []string `json:"silent,omitempty"`
	// Gaps are the stretches in which everyone's are.
	Gaps []Gap `json:"gaps,omitempty"`
}

// Level is the excess mortality of all units over that of the model in force, with its 95% interval.
type Level struct {
	From registry.Date `json:"from"`
	To   registry.Date `json:"to"`
	Interval
}

// Interval is a ratio with its 95% bounds.
type Interval struct {
	Ratio float64 `json:"ratio"`
	Lower float64 `json:"lower"`
	Upper float64 `json:"upper"`
}

func (n normal) interval() Interval {
	margin := estimate.Z95 * math.Sqrt(n.variance)
	return Interval{math.Exp(n.mean), math.Exp(n.mean - margin), math.Exp(n.mean + margin)}
}

// Standing is a unit's excess mortality over that of a typical unit at the same time, since From.
type Standing struct {
	From registry.Date `json:"from"`
	// Interval is shrunk towards 1.
	Interval
	// Crude is the ratio as observed. In a typical unit its standard error would be 1/√Information.
	Crude       float64 `json:"crude_ratio"`
	Information float64 `json:"information"`
	// Past is U, the standing that this year's charts against own expect the unit to keep.
	Past float64 `json:"past_ratio"`
}

// Unit is one unit's part of a Result. The zero value is that of a monitor which compares nothing.
type Unit struct {
	// Standing is nil for "all", for a unit with nobody at risk lately, and for one whose deaths are plainly missing.
	Standing *Standing
	// Schedules are by chart, and empty for those whose limits are not yearly.
	Schedules []limits.Schedule
	// ByChance is by chart too.
	ByChance []monitor.ByChance
	scales   map[monitor.Against]cusum.Scale
}

// Scale returns the factors by which a comparison multiplies the model. On days not yet settled the national level stands in.
func (u *Unit) Scale(against monitor.Against) cusum.Scale { return u.scales[against] }

func (c *Comparison) describe() *Result {
	now := c.years[len(c.years)-1]
	r := &Result{
		Nation: Nation{Spread: now.standings.spread(), SpreadFixed: c.Threshold.Spread != nil, Levels: []Level{}, Gaps: now.record.pool.gaps.found},
		Units:  make([]Unit, len(c.units)),
	}
	for _, y := range c.years {
		if e := y.record.evidence[0]; e.expected > 0 {
			ratio, margin := e.ratio(), 3/e.expected // with no deaths, the rule of three
			if !e.none() {
				margin = estimate.Z95 * math.Sqrt(max(1+(ratio-1)*e.share(), 0)/(e.expected*e.share()))
			}
			r.Nation.Levels = append(r.Nation.Levels, Level{y.from, y.record.to, Interval{ratio, max(0, ratio-margin), ratio + margin}})
		}
	}
	for unit := range c.units {
		r.Units[unit].Schedules, r.Units[unit].scales = c.schedulesOf(unit), c.scalesOf(unit)
		r.Units[unit].ByChance = c.byChance(unit)
		if now.record.pool.members[unit].silent {
			r.Nation.Silent = append(r.Nation.Silent, c.units[unit].Key)
		}
	}
	c.describeStandings(r, now)
	return r
}

func (c *Comparison) schedulesOf(unit int) []limits.Schedule {
	schedules := make([]limits.Schedule, len(c.Charts))
	for chart := range schedules {
		s := &schedules[chart]
		for i, y := range c.years {
			if s.NoLimit = y.plans[unit][chart].noLimit; s.NoLimit == "" {
				for _, step := range y.steps[unit][chart] {
					if n := len(s.Steps); n > 0 && c.idleBefore(i, unit, step.From) { // or a limit could fall onto a chart that stands still
						step.Warning.Value, step.Alarm.Value = max(step.Warning.Value, s.Limits[n-1].Warning), max(step.Alarm.Value, s.Limits[n-1].Alarm)
					}
					s.Add(step)
				}
			} else if len(s.Steps) > 0 {
				s.Add(limits.Step{From: y.from})
			}
		}
	}
	return schedules
}

// idleBefore reports whether a unit had nobody at risk, or everyone's deaths were missing, on the eve of a day of c.years[i] other than the start.
func (c *Comparison) idleBefore(i, unit int, day registry.Date) bool {
	if day == c.years[i].from {
		i--
	}
	r := &c.years[i].record
	return r.expected[unit][day-1-r.from] == 0 || r.pool.gaps.knew(day-1)
}

func (c *Comparison) scalesOf(unit int) map[monitor.Against]cusum.Scale {
	scales, now := map[monitor.Against]cusum.Scale{}, c.years[len(c.years)-1]
	for _, against := range []monitor.Against{monitor.AgainstPeers, monitor.AgainstOwn} {
		for _, y := range c.years {
			if y.from <= c.through {
				scales[against] = append(scales[against], y.stretch(unit, against, y.from, y.record.levels[unit]))
			}
		}
		scales[against] = append(scales[against], now.stretch(unit, against, c.through+1, []float64{now.record.pool.national()}))
	}
	return scales
}

// describeStandings takes the calendar years that reach into the last horizon, and before the charts fill one, the baseline's too.
func (c *Comparison) describeStandings(r *Result, now *year) {
	since := monitor.HorizonStart(c.Threshold.Horizon, c.through)
	from, recent := registry.Forever, c.evidenceIn(since, registry.Forever, now.record.pool.silences)
	c.eachRecord(since, registry.Forever, func(r *record) { from = min(from, r.from) })
	for unit := range recent {
		if now.record.pool.members[unit].silent {
			recent[unit] = evidence{}
		}
	}
	present := newStandings(recent, []float64{r.Nation.Spread})
	centre := math.Exp(present.centre)
	for unit := 1; unit < len(c.units); unit++ {
		if e := recent[unit]; observe(e, recent[0]).variance > 0 {
			r.Units[unit].Standing = &Standing{
				From: from, Interval: present.units[unit].interval(), Past: math.Exp(now.standings.units[unit].mean),
				Crude: e.ratio() / centre, Information: centre * e.expected * e.steadyShare(recent[0]),
			}
		}
	}
}
