package threshold

import (
	"math"
	"slices"

	"monitord/cusum"
)

// chart is an alternative in the form λ1(t) = max(0, gain·λE(band) + add).
type chart struct {
	Chart
	gain float64
	// bandOn is the band that λ1 draws on, for each day since diagnosis.
	bandOn []int32
	// The chart falls each day by drift times the level of its track.
	track int
	drift float64
}

func (s *Simulator) addChart(def Chart) {
	c := chart{Chart: def, gain: 1, bandOn: s.bandOn, drift: 1}
	switch {
	case def.Rho != 0:
		c.gain, c.drift = def.Rho, def.Rho-1
	case def.Accelerate != 0:
		c.gain = def.Accelerate
		c.bandOn = bandsByDay(def.Apply(s.hazard(0), cusum.Hazard{}).Edges, s.lastDay)
	}
	c.track = slices.IndexFunc(s.tracks, func(t track) bool { return t.accelerate == def.Accelerate && t.add == def.Add })
	if c.track < 0 {
		c.track = len(s.tracks)
		s.tracks = append(s.tracks, s.newTrack(def.Alternative))
	}
	s.charts = append(s.charts, c)
}

// plotter charts one cohort after another.
type plotter struct {
	*cohort
	changes [][]float64 // of each track
	jumps   []float64   // the deaths' sum on each day
	stays   []int32     // days at risk before the horizon, by patient; only for tracks that need it
}

func (s *Simulator) newPlotter(change *Change) *plotter {
	p := &plotter{cohort: s.newCohort(change), jumps: make([]float64, s.days)}
	for range s.tracks {
		p.changes = append(p.changes, make([]float64, s.days+2))
	}
	return p
}

// fillTracks must follow each change of the cohort.
func (p *plotter) fillTracks() {
	p.stays = p.stays[:0]
	for i := range p.tracks {
		if p.tracks[i].unit == nil && len(p.stays) == 0 {
			p.listStays()
		}
		p.tracks[i].fill(p.changes[i], p.cohort, p.stays)
	}
}

func (p *plotter) listStays() {
	for i := range p.patients {
		p.stays = append(p.stays, int32(p.days-1)-p.patients[i].day)
	}
	for i := range p.exits {
		p.stays[p.exits[i].patient] = p.exits[i].stay
	}
}

// fillJumps sums log((λP + λ1)/(λP + λE)) over each day's deaths.
func (p *plotter) fillJumps(c *chart) {
	jumps := p.jumps
	clear(jumps)
	for i := range p.exits[:p.deaths] {
		e := &p.exits[i]
		rates := p.shapes[e.shape].rates
		null := e.risk * rates[p.bandOn[e.stay]]
		other := e.risk*rates[c.bandOn[e.stay]]*c.gain + c.Add
		if c.Add < 0 {
			other = max(other, 0)
		}
		jumps[e.day+e.stay] += log((e.population + other) / (e.population + null))
	}
}

// fixedPoint scales a chart to integers, whose maxima need no branch.
const fixedPoint = 1 << 30

// maxima returns the highest Ψ of a chart that starts from zero, and the highest
// sum of its daily terms. From a head start s, the highest Ψ is max(peak, s + rise).
func (p *plotter) maxima(c *chart) (peak, rise float64) {
	p.fillJumps(c)
	changes := p.changes[c.track][:len(p.jumps)]
	var level float64
	var psi, sum, highest int64
	highestSum := int64(math.MinInt64)
	for day, jump := range p.jumps {
		level += changes[day]
		term := int64((jump - c.drift*level) * fixedPoint)
		psi, sum = max(0, psi+term), sum+term
		highest, highestSum = max(highest, psi), max(highestSum, sum)
	}
	return float64(highest) / fixedPoint, float64(highestSum) / fixedPoint
}

// never is the day of a crossing that does not happen.
const never = -1

// crossings returns the first days on which a chart exceeds its limits.
func (p *plotter) crossings(c *chart, limit cusum.Limit) (warning, alarm int) {
	p.fillJumps(c)
	warning, alarm = never, never
	level, psi := 0.0, c.HeadStart*limit.Alarm
	for day, jump := range p.jumps {
		level += p.changes[c.track][day]
		psi = max(0, psi+jump-c.drift*level)
		if warning == never && limit.Warning > 0 && psi > limit.Warning {
			warning = day
		}
		if limit.Alarm > 0 && psi > limit.Alarm {
			return warning, day
		}
	}
	return warning, alarm
}
