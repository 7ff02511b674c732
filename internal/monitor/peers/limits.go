package peers

import (
	"math"
	"slices"

	"monitord/cusum"
	"monitord/internal/monitor"
	"monitord/internal/monitor/limits"
	"monitord/internal/monitor/passage"
	"monitord/registry"
)

// The reasons for having no limit in a year.
const (
	noDeaths = "there are too few deaths so far to tell what chance does to a chart; limits follow on a 1 January"
	tooFew   = "fewer than three units have patients, which is too few to compare; watch the unit all, or use against: baseline"
	tooLarge = "the unit has over two thirds of the expected deaths, so the others are no yardstick for it; watch the unit all, or use against: baseline"
)

const (
	minDeaths, minUnits, maxShare = 5, 3, 2.0 / 3
	// A unit's kind of deaths is that of its own, and of priorDeaths like everyone's. keptDeaths is the weight of the year before.
	priorDeaths, keptDeaths = 30, 0.7
	// A year's limits are those of at least leastDeaths. They change when the expected deaths are out by the factor offCourse.
	leastDeaths, offCourse = 5, 1.1
)

// chartState is what one unit's chart takes from year to year.
type chartState struct {
	// value is the distribution of the chart's value if the unit is unchanged.
	value  passage.Chart
	deaths passage.Deaths
	// spare is the chance that the chart has been too young to use, and used that of the year before.
	spare, used chances
}

// plan is one chart's year as it is foreseen on its first day.
type plan struct {
	passage.Period
	// chances are the year's, and spare what is left for later years.
	chances
	spare chances
	// foreseen is Expected without its floor.
	foreseen float64
	limit    cusum.Limit
	noLimit  string
	// used is what it came to, once the year is over.
	used chances
}

// expect sets the limits for a year with so many expected excess deaths, of a chart whose value is known up to it.
func (p *plan) expect(excess float64, value *passage.Chart) {
	p.foreseen, p.Expected = excess, max(excess, p.least())
	p.limit = value.Limits(&p.Period, p.warning, p.alarm)
}

func (p *plan) least() float64 { return leastDeaths * p.Deaths.Excess / p.Deaths.Count }

// follows reports whether a unit has a chart whose limits or power are worked out here.
func (c *Comparison) follows(unit, chart int) bool {
	def := c.Charts[chart]
	_, charted := def.Against.In(c.units[unit].Key)
	return charted && (c.Yearly(def) || def.Against.Relative())
}

func (c *Comparison) against(unit, chart int) monitor.Against {
	against, _ := c.Charts[chart].Against.In(c.units[unit].Key)
	return against
}

// steadyScale is a chart's factor on the model, without the noise of the day.
func (c *Comparison) steadyScale(p *pool, s *standings, unit, chart int) float64 {
	switch c.against(unit, chart) {
	case monitor.AgainstOwn:
		return p.foreseen() * math.Exp(s.units[unit].mean)
	case monitor.AgainstPeers:
		return p.foreseen()
	default:
		return 1
	}
}

func (c *Comparison) plansOf(y *year) [][]plan {
	y.outlook = c.outlookOf(y)
	each := c.chancesOf(y.outlook.active)
	plans := make([][]plan, len(c.units))
	c.eachUnit(func(unit int) {
		plans[unit] = make([]plan, len(c.Charts))
		for chart := range c.Charts {
			if !c.follows(unit, chart) {
				continue
			}
			p := &plans[unit][chart]
			p.Period, p.noLimit = y.outlook.period(unit, chart)
			c.allot(p, y.from, each, y.charts[unit][chart].spare)
			if fixed := c.Charts[chart].Limit; fixed != 0 {
				p.limit.Alarm = fixed
			} else if p.noLimit != noDeaths {
				p.expect(p.Expected, &y.charts[unit][chart].value)
			}
		}
	})
	return plans
}

// stepsOf returns the limits of each unit and chart over the settled part of a year.
func (c *Comparison) stepsOf(y *year) [][][]limits.Step {
	steps := make([][][]limits.Step, len(c.units))
	c.eachUnit(func(unit int) {
		steps[unit] = make([][]limits.Step, len(c.Charts))
		for chart := range c.Charts {
			if c.follows(unit, chart) && c.Yearly(c.Charts[chart]) {
				steps[unit][chart] = c.chartSteps(y, unit, chart)
			}
		}
	})
	return steps
}

// chartSteps foresees the year anew on the first day of each quarter, from its course so far, and on
// any day by which it has brought more than was foreseen for all of it, or on which its yardstick has thinned.
func (c *Comparison) chartSteps(y *year, unit, chart int) []limits.Step {
	p := y.plans[unit][chart]
	steps := []limits.Step{stepOf(y.from, &p)}
	if p.noLimit == noDeaths {
		return steps
	}
	const inertia = 0.1 // the share of a year for which the first forecast counts
	value, scale := &y.charts[unit][chart].value, c.scaleIn(y, unit, chart)
	first, whole := p.Expected, max(c.past.ramp.between(y.from-c.Start, y.to+1-c.Start), 1e-9)
	year := y.from.Year()
	quarters := []registry.Date{registry.NewDate(year, 4, 1), registry.NewDate(year, 7, 1), registry.NewDate(year, 10, 1)}
	thinnings := y.outlook.thinnings(unit, chart)
	var expected, gone float64 // so far: the expected deaths, and their usual share of the year's
	for i, model := range y.record.expected[unit] {
		day := y.from + registry.Date(i)
		today, foreseen := model*scale.On(day), p.foreseen
		if i > 0 && slices.Contains(quarters, day) {
			foreseen = expected + (1-gone)*(expected+inertia*first)/(gone+inertia)
		}
		expected, gone = expected+today, gone+c.past.ramp.on(day-c.Start)/registry.DaysPerYear/whole
		if expected > offCourse*max(foreseen, p.least()) {
			foreseen = expected + today*float64(y.to-day)
		}
		thinned := len(thinnings) > 0 && thinnings[0].day == day
		for ; len(thinnings) > 0 && thinnings[0].day == day; thinnings = thinnings[1:] {
			y.outlook.allowForOthers(&p.Period, unit, chart, thinnings[0].others)
		}
		if floored := max(foreseen, p.least()); thinned || floored > offCourse*p.Expected || floored < p.Expected/offCourse {
			p.expect(foreseen, value)
			steps = append(slices.DeleteFunc(steps, func(s limits.Step) bool { return s.From == day }), stepOf(day, &p))
		}
	}
	return steps
}

func stepOf(from registry.Date, p *plan) limits.Step {
	step := limits.Step{From: from, ExpectedExcess: p.foreseen}
	step.Warning.Value, step.Alarm.Value = p.limit.Warning, p.limit.Alarm
	return step
}

// scaleIn returns a chart's factors over the settled part of a year.
func (c *Comparison) scaleIn(y *year, unit, chart int) cusum.Scale {
	if against := c.against(unit, chart); against.Relative() && y.record.from <= y.record.to {
		return cusum.Scale{y.stretch(unit, against, y.from, y.record.levels[unit])}
	}
	return nil
}

func (y *year) stretch(unit int, against monitor.Against, from registry.Date, levels []float64) cusum.Stretch {
	s := cusum.Stretch{From: from, Times: 1, Daily: levels}
	if against == monitor.AgainstOwn {
		s.Times = math.Exp(y.standings.units[unit].mean)
	}
	return s
}

// chartsAfter takes each chart through a whole year as it turned out: with its real time at risk, and under its last limits.
func (c *Comparison) chartsAfter(y *year) [][]chartState {
	charts := make([][]chartState, len(c.units))
	c.eachUnit(func(unit int) {
		for chart, before := range y.charts[unit] {
			state := chartState{value: before.value, deaths: passage.Deaths{}.Plus(keptDeaths, &before.deaths)}
			scale := c.steadyScale(&y.record.pool, &y.standings, unit, chart)
			for d := range c.units[unit].Charted.Deaths(chart, y.from, y.to) {
				state.deaths.Add(shareOf(d, scale), c.Charts[chart].Jump(d, scale))
			}
			charts[unit] = append(charts[unit], state)
		}
	})
	c.eachUnit(func(unit int) {
		for chart, steps := range y.steps[unit] {
			if steps == nil || charts[0][chart].deaths.Count < minDeaths {
				continue
			}
			p, scale, value := y.plans[unit][chart], c.scaleIn(y, unit, chart), &charts[unit][chart].value
			if p.noLimit == noDeaths {
				p.Deaths = kindOfDeaths(charts, unit, chart)
			}
			for _, t := range y.outlook.thinnings(unit, chart) {
				y.outlook.allowForOthers(&p.Period, unit, chart, t.others)
			}
			p.Expected = 0
			for i, model := range y.record.expected[unit] {
				p.Expected += model * scale.On(y.from+registry.Date(i))
			}
			limit := steps[len(steps)-1].Limit()
			if limit.Alarm == 0 { // the chart has climbed all the same
				limit = value.Limits(&p.Period, p.warning, p.alarm)
			}
			p.close(&charts[unit][chart], limit, y.from-c.Start < youngDays)
		}
	})
	return charts
}
