package baseline

import (
	"cmp"
	"math"
	"slices"

	"monitord/registry"
)

// earlyYears sets where the logarithmic time scale turns linear.
const earlyYears = 0.1

func logTime(years float64) float64 { return math.Log1p(years / earlyYears) }

// clock is a time scale from 0 to 1 on which equal steps make good bands. It is half
// the share of deaths so far and half log time, since hazards change fastest early.
type clock struct {
	longest float64
	deaths  []int // up to and including each day
}

func newClock(s *sample) clock {
	c := clock{longest: s.longest()}
	c.deaths = make([]int, dayOf(c.longest)+1)
	for _, i := range s.deaths {
		c.deaths[dayOf(s.subjects[i].years)]++
	}
	for day := 1; day < len(c.deaths); day++ {
		c.deaths[day] += c.deaths[day-1]
	}
	return c
}

// dayOf returns the last whole day within a time in years.
func dayOf(years float64) int { return int(years*registry.DaysPerYear + 1e-6) }

func (c clock) deathsBy(years float64) int { return c.deaths[dayOf(min(years, c.longest))] }

func (c clock) at(years float64) float64 {
	return (float64(c.deathsBy(years))/float64(c.deathsBy(c.longest)) + logTime(min(years, c.longest))/logTime(c.longest)) / 2
}

var roundEdges = []float64{0.02, 0.05, 0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30}

// chooseBands returns round edges, more of them the more deaths there are.
func chooseBands(s *sample) []float64 {
	const most, mostByBand = 10, 5
	c := newClock(s)
	count := min(int(math.Round(0.8*math.Cbrt(float64(len(s.deaths))))), most)
	if s.byBand() {
		count = min(count, mostByBand)
	}
	edges := []float64{0}
	for k := 1; k < count; k++ {
		target := float64(k) / float64(count)
		best, distance := 0.0, min(target, 1-target)
		for _, edge := range roundEdges {
			if d := math.Abs(c.at(edge) - target); d < distance && edge >= c.longest/250 && edge < 0.9*c.longest {
				best, distance = edge, d
			}
		}
		if best > edges[len(edges)-1] {
			edges = append(edges, best)
		}
	}
	if count >= widestShare {
		edges = splitWide(edges, c.longest)
	}
	return append(edges, s.followUp)
}

// A chosen band is at most 1/widestShare of the follow-up. A baseline's exposure thins out
// sooner than a chart's, so a wide band would carry its early hazard into the chart's late years.
const widestShare = 3

// splitWide takes the starts of bands, the last of which runs to end, and cuts the wide ones at round edges.
func splitWide(starts []float64, end float64) []float64 {
	edges := append(slices.Clone(starts), end)
	for i := 0; i+1 < len(edges); {
		from, to := edges[i], edges[i+1]
		middle := slices.MinFunc(roundEdges, func(a, b float64) int { return cmp.Compare(math.Abs(2*a-from-to), math.Abs(2*b-from-to)) })
		if to-from > 1.01*end/widestShare && from < middle && middle < min(to, 0.9*end) {
			edges = slices.Insert(edges, i+1, middle)
		} else {
			i++
		}
	}
	return edges[:len(edges)-1]
}

// joinBand joins a band to the one before it, or the first to the second.
func joinBand(bands []float64, band int) []float64 {
	edge := max(band, 1)
	return slices.Delete(slices.Clone(bands), edge, edge+1)
}

// fineBands is the most bands, apart from those of by_band, in which a smooth hazard is stored.
const fineBands = 30

// fineGrid divides each period into steps of the clock that hold a death each. The
// edges fall at midday, so that rounding cannot move a death into another band.
func fineGrid(s *sample, periods []float64) []float64 {
	const shortest = 2.5 / registry.DaysPerYear
	c := newClock(s)
	edges := []float64{0}
	for _, end := range periods[1:] {
		from := edges[len(edges)-1]
		reached, deaths := c.at(from), c.deathsBy(from)
		if from == 0 {
			reached, deaths = 0, 0
		}
		for day := dayOf(from); day < len(c.deaths); day++ {
			edge := math.Round((float64(day)+0.5)/registry.DaysPerYear*1e4) / 1e4
			if c.deathsBy(edge) >= c.deathsBy(end) || c.at(end)-c.at(edge) < 0.5/fineBands {
				break
			}
			if edge-from >= shortest && c.at(edge)-reached >= 1.0/fineBands && c.deathsBy(edge) > deaths {
				edges = append(edges, edge)
				from, reached, deaths = edge, c.at(edge), c.deathsBy(edge)
			}
		}
		edges = append(edges, end)
	}
	return edges
}
