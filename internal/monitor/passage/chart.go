package passage

import (
	"math"

	"monitord/cusum"
	"monitord/registry"
)

// Chart is the distribution of one chart's value, as each of its two limits has left it.
// Its methods leave it unchanged.
type Chart struct {
	// HeadStart is the share of the first alarm limit at which it starts.
	HeadStart float64
	// Rest is the years after a signal in which another does not count as a further false one.
	Rest float64

	warning, alarm distribution
}

// Limits returns the limits that the chart passes in the next period with the given chances.
func (c *Chart) Limits(p *Period, warning, alarm float64) (l cusum.Limit) {
	if variance, _ := p.variance(); !(variance > 0) {
		return l
	}
	l.Alarm = c.alarm.limit(p, alarm, func(limit float64) float64 { return c.HeadStart * limit })
	l.Warning = min(l.Alarm, c.warning.limit(p, warning, func(float64) float64 { return c.HeadStart * l.Alarm }))
	return l
}

// After returns the chart after a period under its limits, with the chance of passing each in it.
func (c *Chart) After(p *Period, l cusum.Limit) (next Chart, warning, alarm float64) {
	next = *c
	if variance, _ := p.variance(); !(variance > 0) {
		return next, 0, 0
	}
	if l.Warning > 0 {
		warning = next.warning.advance(p, l.Warning, c.HeadStart*l.Alarm, c.Rest)
	}
	if l.Alarm > 0 {
		alarm = next.alarm.advance(p, l.Alarm, c.HeadStart*l.Alarm, c.Rest)
	}
	return next, warning, alarm
}

// distribution is that of a chart under one level's limits, for each true ratio.
type distribution struct {
	// spacing is zero before the first period.
	spacing float64
	// armed is the part that can signal, and resting the rest.
	armed   [nodes]masses
	resting []signalled
}

// signalled is the part that passed the limit in one period.
type signalled struct {
	node                       int
	probability, height, years float64
}

// through returns one node's masses after a period, and the probability that passes a limit on the lattice.
func (d *distribution) through(node int, m *motion, limit, start float64) (after masses, passed float64) {
	spacing := spacingOf(limit)
	if d.spacing == 0 {
		passed = after.place(1, start, spacing)
	} else {
		for i, mass := range d.armed[node] {
			passed += after.place(mass, (float64(i)+0.5)*d.spacing, spacing)
		}
	}
	var room [2 * (sizes + 2)]move
	passed += after.run(m.moves(spacing, room[:]))
	return after, passed
}

// limit finds the height that is passed with a chance, by the secant method on the logarithms of both.
func (d *distribution) limit(p *Period, chance float64, start func(limit float64) float64) float64 {
	const (
		tolerance = 0.03 // of the chance, before the last step
		lowest    = 0.01
	)
	var motions [nodes]motion
	for node := range motions {
		motions[node] = p.motion(node)
	}
	shift := p.dailyShift()
	miss := func(logLimit float64) float64 {
		limit, sum, below := math.Exp(logLimit), math.SmallestNonzeroFloat64, 1.0
		for node := nodes - 1; node >= 0; node-- {
			_, passed := d.through(node, &motions[node], limit, start(limit-shift)+shift/2)
			sum, below = sum+weights[node]*passed, below-weights[node]
			if passed*below < 0.01*sum && score(node) < 0 { // the other nodes pass less often still
				break
			}
		}
		return math.Log(sum / chance)
	}
	variance, jump := p.variance()
	guess := min(2.7*math.Sqrt(variance)+jump, math.Log(1+variance/chance))
	x := math.Log(max(guess, 1.05*(points+0.5)*d.spacing, lowest))
	low, high := math.Inf(-1), math.Inf(1)
	y, slope := miss(x), -7.0
	for range 50 {
		if y > 0 {
			low = x
		} else {
			high = x
		}
		next := x - min(max(y/slope, -0.7), 0.7)
		if next < low || next > high {
			next = (low + high) / 2
		}
		if math.Abs(y) < tolerance || high-low < 1e-3 || math.Exp(next) < lowest {
			x = next
			break
		}
		nextY := miss(next)
		x, y, slope = next, nextY, min((nextY-y)/(next-x), -0.5)
	}
	return math.Ceil(max(math.Exp(x)-shift, lowest)*1e3) / 1e3
}

// advance returns the chance of passing the limit. What has passed it is armed again once it has fallen back to zero and rested.
func (d *distribution) advance(p *Period, limit, start, rest float64) (chance float64) {
	shift, years := p.dailyShift(), float64(p.Days)/registry.DaysPerYear
	next := distribution{spacing: spacingOf(limit + shift), resting: make([]signalled, 0, nodes+len(d.resting))}
	var means [nodes]float64
	for node := range nodes {
		m := p.motion(node)
		var passed float64
		next.armed[node], passed = d.through(node, &m, limit+shift, start+shift/2)
		means[node], chance = m.mean, chance+weights[node]*passed
		next.resting = append(next.resting, signalled{node, passed, limit + m.mean/2, years / 2})
	}
	for _, s := range d.resting {
		s.height, s.years = s.height+means[s.node], s.years+years
		if s.height <= 0 && s.years > rest-years/2 {
			next.armed[s.node][0] += s.probability
		} else {
			next.resting = append(next.resting, s)
		}
	}
	*d = next
	return chance
}
