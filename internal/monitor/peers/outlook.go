package peers

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"monitord/internal/monitor"
	"monitord/internal/monitor/passage"
	"monitord/registry"
)

// outlook is what all units' plans for a year share.
type outlook struct {
	*Comparison
	year *year
	// sizes are the expected excess deaths at each unit's standing.
	sizes []float64
	yardstick
	active     int
	modelError float64
	ordinary   passage.Ratios
	// early is, in the first year, each chart's early deaths in all units.
	early []passage.Deaths
}

// yardstick is the total size of some units, and the variance that the error in their standings gives to it.
type yardstick struct{ total, uncertain float64 }

func (o *outlook) without(y yardstick, unit int) yardstick {
	size := o.sizes[unit]
	return yardstick{y.total - size, max(y.uncertain-size*size*o.year.standings.units[unit].variance, 0)}
}

// wander is the standard deviation by which an unchanged unit's log ratio moves all the same, as the model's faults meet its case mix.
const wander = 0.025

// closedShare of the mean size is what remains of a unit that has closed.
const closedShare = 0.01

func (c *Comparison) outlookOf(y *year) *outlook {
	o := &outlook{Comparison: c, year: y, sizes: make([]float64, len(c.units)), modelError: c.modelError(y.from)}
	for unit := 1; unit < len(c.units); unit++ {
		standing := y.standings.units[unit]
		size := y.volumes.forecast(unit, 1) * math.Exp(standing.mean)
		o.sizes[unit], o.total, o.uncertain = size, o.total+size, o.uncertain+size*size*standing.variance
	}
	known := float64(floats.Count(func(size float64) bool { return size > 0 }, o.sizes))
	for _, size := range o.sizes {
		if size > closedShare*o.total/max(known, 1) {
			o.active++
		}
	}
	spreads := slices.Clone(y.standings.spreads)
	floats.Scale(fewUnitsMargin(o.active), spreads)
	o.ordinary = passage.Mixture(spreads, y.standings.probabilities)
	for chart := 0; y.from == c.Start && chart < len(c.Charts); chart++ {
		o.early = append(o.early, c.pastDeaths(0, chart, earlyDays))
	}
	return o
}

// fewUnitsMargin widens τ among fewer than ten units, where an ordinary extreme one is easily taken for an
// outlier and left out of τ. Its size comes from simulated registries of four.
func fewUnitsMargin(units int) float64 { return math.Sqrt(1 + float64(max(10-units, 0))/8) }

// period returns what a chart's limits rest on, and why it may have none.
func (o *outlook) period(unit, chart int) (p passage.Period, noLimit string) {
	y, against := o.year, o.against(unit, chart)
	p = passage.Period{Days: int(y.to - y.from + 1), Deaths: kindOfDeaths(y.charts, unit, chart), Ratios: passage.Normal(o.modelError)}
	if y.from == o.Start && o.early[chart].Count >= minDeaths {
		p.Deaths = withPrior(o.pastDeaths(unit, chart, earlyDays), &o.early[chart])
	}
	p.Expected = y.volumes.forecast(unit, o.past.ramp.between(y.from-o.Start, y.to+1-o.Start)) * o.steadyScale(&y.pool, &y.standings, unit, chart)
	if against.Relative() {
		switch {
		case o.active < minUnits:
			noLimit = tooFew
		case o.sizes[unit] > maxShare*o.total:
			noLimit = tooLarge
		}
		o.allowForOthers(&p, unit, chart, o.without(o.yardstick, unit))
	}
	if y.charts[0][chart].deaths.Count < minDeaths {
		noLimit = noDeaths
	}
	return p, noLimit
}

// allowForOthers sets the noise in the others' level, and how far the unit's true ratio may be from it.
func (o *outlook) allowForOthers(p *passage.Period, unit, chart int, others yardstick) {
	own, added := o.sizes[unit], wander*wander
	if others.total > 1e-6 {
		p.Share, p.Memory = own/others.total, memoryOf(own, others.total)
		added += others.uncertain / (others.total * others.total)
	}
	p.Ratios = passage.Normal(math.Sqrt(o.year.standings.units[unit].variance + added))
	if o.against(unit, chart) == monitor.AgainstPeers {
		p.Ratios = o.ordinary.With(math.Sqrt(added))
	}
}

// unnoticed is the standard deviation of what a unit has done to a year's level before it drops out, as a share of its size.
const unnoticed = 0.1

// thinning is a day from which a chart's yardstick is smaller.
type thinning struct {
	day    registry.Date
	others yardstick
}

// thinnings returns the days on which the units that have dropped out of a chart's yardstick this year have made it smaller by offCourse.
func (o *outlook) thinnings(unit, chart int) (found []thinning) {
	if !o.against(unit, chart).Relative() {
		return nil
	}
	others := o.without(o.yardstick, unit)
	last, least := others.total, minWeight*others.total
	for _, e := range o.year.record.exclusions {
		// Where all the others are out, their weights are alike again.
		if rest := o.without(others, e.unit); e.unit != unit && rest.total > least {
			if others = rest; e.day > o.year.from {
				others.uncertain += unnoticed * unnoticed * o.sizes[e.unit] * o.sizes[e.unit]
			}
		}
		if others.total*offCourse < last {
			found, last = append(found, thinning{e.day, others}), others.total
		}
	}
	return found
}

func kindOfDeaths(charts [][]chartState, unit, chart int) passage.Deaths {
	return withPrior(charts[unit][chart].deaths, &charts[0][chart].deaths)
}

func withPrior(own passage.Deaths, all *passage.Deaths) passage.Deaths {
	return own.Plus(priorDeaths/max(all.Count, 1), all)
}

// modelError is the standard error of the overall level of the model in force on a day.
func (c *Comparison) modelError(day registry.Date) float64 {
	v := c.models.On(day)
	form := v.Model.LogLinear()
	if !c.Threshold.EstimationError || form.Factor == nil {
		return 0
	}
	// The information on a common shift u of the bands' log hazards is |L⁻¹u|², where LLᵀ is the covariance.
	solved := make([]float64, len(form.Factor))
	for i, row := range form.Factor {
		shift := 0.0
		if i >= len(form.Spans) {
			shift = 1
		}
		if row[i] > 0 {
			solved[i] = (shift - floats.Dot(row[:i], solved[:i])) / row[i]
		}
	}
	information := floats.Dot(solved, solved)
	// A smoothed hazard's covariance is close to singular, which overstates that. It cannot pass the deaths' own.
	from, to := c.Baseline.From, c.Start-1
	if v.Since > c.Start {
		from, to = c.Window(v.Since.Year())
	}
	if own := c.evidenceIn(from, to+1, nil)[0].information; v.Model.Method == "em" && own > 0 {
		information = min(information, own)
	}
	if information == 0 {
		return 0
	}
	return 1 / math.Sqrt(information)
}
