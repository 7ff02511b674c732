package peers

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"monitord/cusum"
	"monitord/internal/monitor/passage"
	"monitord/registry"
)

// recentDays, at the end of the baseline period, give the first volumes and the kind of the deaths.
const recentDays = 730

// earlyDays after diagnosis hold most deaths of the charts' first year, which owe more to the disease than later ones.
const earlyDays = 270

// past is what the baseline period says.
type past struct {
	records   []*record // one for each calendar year
	pool      pool
	standings standings
	volumes   volumes
	ramp      ramp
	// from..to are its recent days.
	from, to registry.Date
}

// readPast goes through the baseline period twice: the second time, the national level allows for the standings found in the first.
func (c *Comparison) readPast() *past {
	var views []*cusum.View
	for _, u := range c.units {
		views = append(views, u.Past)
	}
	p := &past{standings: standings{units: make([]normal, len(views))}}
	for pass := range 2 {
		p.pool, p.records = newPool(len(views)), nil
		for from := PastStart(c.Monitor); from < c.Start; from = endOfYear(from) + 1 {
			r := p.pool.follow(views, p.standings.ratios(), from, min(endOfYear(from), c.Start-1))
			p.pool, p.records = r.pool, append(p.records, &r)
		}
		if pass == 0 { // against U = 1, a unit that was always far better looks silent too
			p.pool.silences = slices.DeleteFunc(p.pool.silences, func(s silence) bool { return !s.likelierMissing(views[s.unit]) })
		}
		sums := make([]evidence, len(views))
		for _, r := range p.records {
			r.addTo(sums, p.pool.silences)
		}
		p.standings = newStandings(sums, c.spreads())
	}
	p.pool.members = slices.Clone(p.pool.members)
	for unit := range p.pool.members {
		p.pool.members[unit].day = cusum.Day{} // the charted cases have ledgers of their own
	}
	p.measure(views[0], c.Baseline.To)
	return p
}

// measure takes the volumes and the ramp from the recent days.
func (p *past) measure(all *cusum.View, lastDiagnosis registry.Date) {
	first, last := all.Span()
	p.to = min(last, lastDiagnosis)
	p.from = max(first, p.to-recentDays+1)
	p.ramp = newRamp(all.Deaths(0, p.from, p.to))
	p.volumes = volumes{expected: make([]float64, len(p.pool.members)), years: p.ramp.between(p.from-first, p.to+1-first)}
	for _, r := range p.records {
		for unit, daily := range r.expected {
			if from, to := max(r.from, p.from), min(r.to, p.to); from <= to {
				p.volumes.expected[unit] += floats.Sum(daily[from-r.from : to-r.from+1])
			}
		}
		r.levels, r.expected = nil, nil
	}
}

// pastDeaths sums up a chart's recent deaths that came within so many days of the diagnosis.
func (c *Comparison) pastDeaths(unit, chart, days int) (sum passage.Deaths) {
	scale := c.steadyScale(&c.past.pool, &c.past.standings, unit, chart)
	for d := range c.units[unit].Past.Deaths(chart, c.past.from, c.past.to) {
		if int(d.Days) <= days {
			sum.Add(shareOf(d, scale), c.Charts[chart].Jump(d, scale))
		}
	}
	return sum
}
