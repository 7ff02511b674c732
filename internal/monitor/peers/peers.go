// Package peers sets a monitor's units against each other: the others' level on each day, each unit's
// standing in each year, and the yearly limits that allow for both. All of it is a function of the
// ledgers, and what holds for a day depends on no later day.
//
// It may import the core, stats, source and monitor.
package peers

import (
	"math"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"monitord/cusum"
	"monitord/internal/monitor"
	"monitord/internal/monitor/limits"
	"monitord/internal/monitor/passage"
	"monitord/registry"
)

// Ledgers are one unit's charted cases, and its baseline cases up to the start.
type Ledgers struct {
	Key           string
	Charted, Past *cusum.View
}

// PastStart returns the first day of the ledgers of the baseline cases.
func PastStart(m *monitor.Monitor) registry.Date {
	return max(m.Baseline.From, yearsAfter(m.Baseline.To+1, -historyYears))
}

func yearsAfter(day registry.Date, years int) registry.Date {
	return registry.DateOf(day.Time().AddDate(years, 0, 0))
}

func endOfYear(day registry.Date) registry.Date { return registry.NewDate(day.Year(), 12, 31) }

// Comparison keeps its work from one Update to the next. The zero value is ready to use.
type Comparison struct {
	*monitor.Definition
	models monitor.Versions
	// units has "all" first, as has every slice by unit.
	units   []Ledgers
	through registry.Date

	past  *past
	years []*year
	// result is that of the last Update.
	result *Result
}

// year is one calendar year of the charts. All but its record depends on the years before it alone.
type year struct {
	from, to registry.Date
	// The state before its first day.
	pool    pool
	volumes volumes
	// charts are by unit. They are large, so only the latest year keeps them; see recall.
	charts [][]chartState

	standings standings
	outlook   *outlook
	plans     [][]plan // by unit and chart

	// record is what the settled part of the year held, and steps the limits that it came to.
	record record
	steps  [][][]limits.Step
}

// Update works out the comparison through a day, from the first year in which something has changed.
// The definition and the models must be the same each time.
func (c *Comparison) Update(d *monitor.Definition, models monitor.Versions, units []Ledgers, through registry.Date) *Result {
	through = max(through, d.Start-1)
	changed := c.firstChange(units, through)
	c.Definition, c.models, c.units, c.through = d, models, units, through
	if changed == registry.Forever {
		return c.result
	}
	if changed < d.Start {
		c.past = c.readPast()
		c.years = nil
		c.years = append(c.years, c.firstYear())
	}
	for len(c.years) > 1 && c.years[len(c.years)-1].from > changed {
		c.years = c.years[:len(c.years)-1]
	}
	c.recall(len(c.years) - 1)
	for {
		y := c.years[len(c.years)-1]
		y.record = y.pool.follow(charted(units), y.standings.ratios(), y.from, min(y.to, through))
		y.steps = c.stepsOf(y)
		if through < y.to {
			break
		}
		c.years = append(c.years, c.nextYear(y))
		y.charts = nil
	}
	c.result = c.describe()
	return c.result
}

// firstChange returns the first settled day that differs from the last Update, or Forever.
func (c *Comparison) firstChange(units []Ledgers, through registry.Date) registry.Date {
	samePast := func(a, b Ledgers) bool { return a.Key == b.Key && a.Past == b.Past }
	if !slices.EqualFunc(units, c.units, samePast) {
		return 0
	}
	first := registry.Forever
	if through != c.through {
		first = min(through, c.through) + 1
	}
	for i, u := range units {
		if day := u.Charted.SameBefore(c.units[i].Charted); day <= through {
			first = min(first, day)
		}
	}
	return first
}

func charted(units []Ledgers) (views []*cusum.View) {
	for _, u := range units {
		views = append(views, u.Charted)
	}
	return views
}

func (c *Comparison) firstYear() *year {
	y := &year{from: c.Start, to: endOfYear(c.Start), pool: c.past.pool, volumes: c.past.volumes, standings: c.past.standings}
	y.charts = c.firstCharts()
	y.plans = c.plansOf(y)
	return y
}

// recall gives a year its charts again, by taking them through the years before it under the limits that those have.
func (c *Comparison) recall(i int) {
	switch y := c.years[i]; {
	case y.charts != nil:
	case i == 0:
		y.charts = c.firstCharts()
	default:
		c.recall(i - 1)
		y.charts, c.years[i-1].charts = c.chartsAfter(c.years[i-1]), nil
	}
}

func (c *Comparison) firstCharts() [][]chartState {
	charts := make([][]chartState, len(c.units))
	for unit := range c.units {
		for chart, def := range c.Charts {
			charts[unit] = append(charts[unit], chartState{
				value:  passage.Chart{HeadStart: def.HeadStart, Rest: c.Threshold.Horizon / 2},
				deaths: c.pastDeaths(unit, chart, math.MaxInt),
			})
		}
	}
	return charts
}

func (c *Comparison) nextYear(last *year) *year {
	y := &year{from: last.to + 1, to: endOfYear(last.to + 1), pool: last.record.pool}
	y.volumes = last.volumes.after(&last.record, c.past.ramp.between(last.from-c.Start, y.from-c.Start))
	y.charts = c.chartsAfter(last)
	for unit, charts := range y.charts {
		for chart := range charts {
			last.plans[unit][chart].used = charts[chart].used
		}
	}
	end := max(c.Start, yearsAfter(y.from, -historyLag))
	y.standings = newStandings(c.evidenceIn(yearsAfter(end, -historyYears), end, y.pool.silences), c.spreads())
	y.plans = c.plansOf(y)
	return y
}

// eachRecord visits the records that end on or after from, and before end.
func (c *Comparison) eachRecord(from, end registry.Date, visit func(*record)) {
	records := slices.Clone(c.past.records)
	for _, y := range c.years {
		records = append(records, &y.record)
	}
	for _, r := range records {
		if r.from <= r.to && from <= r.to && r.to < end {
			visit(r)
		}
	}
}

func (c *Comparison) evidenceIn(from, end registry.Date, silences []silence) []evidence {
	sums := make([]evidence, len(c.units))
	c.eachRecord(from, end, func(r *record) { r.addTo(sums, silences) })
	return sums
}

// eachUnit does work for every unit, on all cores.
func (c *Comparison) eachUnit(work func(unit int)) {
	var next atomic.Int64
	var workers sync.WaitGroup
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			for unit := int(next.Add(1)) - 1; unit < len(c.units); unit = int(next.Add(1)) - 1 {
				work(unit)
			}
		})
	}
	workers.Wait()
}
