package threshold

import (
	"math"
	"slices"

	"monitord/cusum"
)

// chart is a definition made ready. Other than by rho, its alternative has the form λ1(t) = max(0, gain·λE(band) + add).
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
		c.drift = def.Rho - 1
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

// worker draws and charts one run after another, on one goroutine.
type worker struct {
	*cohort
	changes [][]float64 // of each track
	jumps   []float64   // the deaths' sum on each day
	stays   []int32     // days at risk before the horizon, by patient
	byMoves [][]move    // the exits, by how many of a track's moves they see
	staying []float64   // like arrived

	turnDays []int32
	turns    [][]turn // of each track
	lines    []line
}

func (s *Simulator) newWorker(change *Change) *worker {
	w := &worker{cohort: s.newCohort(change), jumps: make([]float64, s.days), turns: make([][]turn, len(s.tracks))}
	for range s.tracks {
		w.changes = append(w.changes, make([]float64, s.days+2))
	}
	return w
}

// fillJumps sums log((λP + λ1)/(λP + λE)) over each day's deaths.
func (w *worker) fillJumps(c *chart) {
	clear(w.jumps)
	w.addJumps(c)
}

func (w *worker) addJumps(c *chart) {
	jumps, deaths := w.jumps, w.deaths
	if rho := c.Rho; rho != 0 {
		for i := range deaths {
			e := &deaths[i]
			jumps[e.day+e.stay] += log((e.population + rho*e.excess) * e.perHazard)
		}
		return
	}
	for i := range deaths {
		e := &deaths[i]
		other := max(0, c.gain*e.risk*w.shapes[e.shape].rates[c.bandOn[e.stay]]+c.Add)
		jumps[e.day+e.stay] += log((e.population + other) * e.perHazard)
	}
}

// fixedPoint scales a chart to integers, whose maxima need no branch.
const fixedPoint = 1 << 30

// peak returns the highest Ψ of a chart that starts from zero. It needs fillJumps.
func (w *worker) peak(c *chart) float64 {
	changes, drift := w.changes[c.track][:len(w.jumps)], c.drift
	var level float64
	var psi, highest int64
	for day, jump := range w.jumps {
		level += changes[day]
		psi = max(0, psi+int64((jump-drift*level)*fixedPoint))
		highest = max(highest, psi)
	}
	return float64(highest) / fixedPoint
}

// rise returns the highest sum of a chart's daily terms. From a head start s, the highest Ψ is max(peak, s + rise).
func (w *worker) rise(c *chart) float64 {
	level, sum, highest := 0.0, 0.0, math.Inf(-1)
	for day, jump := range w.jumps {
		level += w.changes[c.track][day]
		sum += jump - c.drift*level
		highest = max(highest, sum)
	}
	return highest
}

// never is the day of a crossing that does not happen.
const never = -1

// crossings returns the first days on which a chart exceeds its limits.
func (w *worker) crossings(c *chart, limit cusum.Limit) (warning, alarm int) {
	w.fillJumps(c)
	warning, alarm = never, never
	level, psi := 0.0, c.HeadStart*limit.Alarm
	for day, jump := range w.jumps {
		level += w.changes[c.track][day]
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
