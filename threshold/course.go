package threshold

import (
	"cmp"
	"math"
	"slices"

	"monitord/registry"
)

// course is what becomes of the mix's patients on average, by stretch of days since diagnosis.
// It is worked out, not drawn, and holds for any volume.
type course struct {
	// Stretch i is the days from cuts[i] to before cuts[i+1]. They run to the
	// horizon, and patients are followed in the first so many.
	cuts     []int
	followed int
	// seen is the share of a run's patients who come early enough for each followed stretch.
	seen    []float64
	members []int32
	cells   []cell // followed for each of members
}

// cell is one member in one stretch. Its chances include the member's share of the mix.
type cell struct {
	daysAtRisk           float64
	deaths, excessDeaths float64
	// stay is the mean days into the stretch of an exit there.
	stay float64
	// population is λP per year.
	population float64
}

func (s *Simulator) newCourse() *course {
	c := &course{members: s.sampleMembers()}
	c.cut(s)
	excess := c.overlaps(s.bands, daysOfDeaths)
	losses := make([][]float64, len(s.losses))
	for group, loss := range s.losses {
		var edges []float64
		for _, p := range loss {
			edges = append(edges, p.start*yearsPerDay)
		}
		for _, parts := range c.overlaps(append(edges, 0), daysOfDeaths) {
			losses[group] = append(losses[group], parts.sum(func(band int) float64 { return loss[band].rate }))
		}
	}
	c.cells = make([]cell, 0, len(c.members)*c.followed)
	for n, at := range c.members {
		m, left := &s.members[at], 1/float64(len(c.members))
		rates := s.shapes[m.shape].rates
		// The members take turns through the calendar, in steps of the golden ratio.
		_, phase := math.Modf((float64(n) + 0.5) * math.Phi)
		for i := range c.followed {
			from, to := c.cuts[i], c.cuts[i+1]
			after := min((from+to-1)/2, s.lastDay)
			e := cell{population: s.population.rate(m, int(phase*float64(s.days-after)), after)}
			var ill, other, lost float64 // cumulative hazards
			if from <= s.lastDay {
				ill = m.risk * excess[i].sum(func(band int) float64 { return rates[band] }) * yearsPerDay
				other = e.population * (daysOfDeaths(float64(to)) - daysOfDeaths(float64(from))) * yearsPerDay
				if len(losses) > 0 {
					lost = losses[m.loss][i]
				}
			}
			days, hazard := float64(to-from), max(ill+other+lost, 1e-30)
			exits := -left * math.Expm1(-hazard)
			e.daysAtRisk, e.stay = exits/-math.Expm1(-hazard/days), days/(2+hazard/3)
			e.deaths, e.excessDeaths = exits*(ill+other)/hazard, exits*ill/hazard
			left -= exits
			c.cells = append(c.cells, e)
		}
	}
	return c
}

// sampleMembers spreads a sample evenly over the mix, in order of its kinds' risks and then of age.
// Of a small mix it takes each member several times, to meet the life table's different years.
func (s *Simulator) sampleMembers() []int32 {
	const fewest, most = 64, 1024
	highest := map[uint32]float64{}
	for i := range s.members {
		m := &s.members[i]
		highest[m.kind] = max(highest[m.kind], m.risk)
	}
	type place struct {
		risk        float64
		age, member int32
	}
	places := make([]place, len(s.members))
	for i := range places {
		places[i] = place{highest[s.members[i].kind], s.members[i].ageDays, int32(i)}
	}
	slices.SortFunc(places, func(a, b place) int {
		if a.risk != b.risk {
			return cmp.Compare(a.risk, b.risk)
		}
		return int(cmp.Or(a.age-b.age, a.member-b.member))
	})
	sample := make([]int32, min(len(places)*(1+(fewest-1)/len(places)), most))
	for i := range sample {
		sample[i] = places[(2*i+1)*len(places)/(2*len(sample))].member
	}
	return sample
}

// cut ends a stretch wherever a death's jump changes its band. The stretches are
// short at first, where hazards are high and the number at risk grows fastest.
func (c *course) cut(s *Simulator) {
	const longest = 120 // days, in the first years
	end := min(s.lastDay+2, s.days)
	c.cuts = []int{s.lastDay + 1, end, s.days}
	for day := 0; day < s.days; day += max(1, min(day*2/5, max(longest, day/8))) {
		c.cuts = append(c.cuts, day)
	}
	for day := 1; day <= s.lastDay; day++ {
		changes := s.bandOn[day] != s.bandOn[day-1]
		for i := range s.charts {
			changes = changes || s.charts[i].bandOn[day] != s.charts[i].bandOn[day-1]
		}
		if changes {
			c.cuts = append(c.cuts, day)
		}
	}
	slices.Sort(c.cuts)
	c.cuts = slices.Compact(c.cuts)
	c.followed = slices.Index(c.cuts, end)
	for i := range c.followed {
		c.seen = append(c.seen, c.timesSeen(i, 0, len(c.cuts)-1)/float64(s.days))
	}
}

// timesSeen returns how many days' patients pass through a stretch since diagnosis
// during the calendar stretches from first to before end.
func (c *course) timesSeen(i, first, end int) float64 {
	switch {
	case i >= end:
		return 0
	case i < first:
		return float64(c.cuts[end] - c.cuts[first])
	}
	return float64(c.cuts[end]) - float64(c.cuts[i]+c.cuts[i+1]-1)/2
}

// overlap is the days that a stretch has in each band that it touches.
type overlap []struct {
	band int
	days float64
}

func (o overlap) sum(rate func(band int) float64) (sum float64) {
	for _, part := range o {
		sum += rate(part.band) * part.days
	}
	return sum
}

// overlaps divides each followed stretch among bands, of which the last has no end.
// The edges are in years; since gives the time that counts up to a cut so many days after one.
func (c *course) overlaps(edges []float64, since func(days float64) float64) []overlap {
	all := make([]overlap, c.followed)
	for i := range all {
		later := 0.0
		for band := len(edges) - 2; band >= 0; band-- {
			edge := edges[band] * registry.DaysPerYear
			days := since(float64(c.cuts[i+1])-edge) - since(float64(c.cuts[i])-edge)
			if days-later > 1e-9 {
				all[i] = append(all[i], overlap{{band, days - later}}...)
			}
			later = days
		}
	}
	return all
}

// daysOfDeaths allows for the hour of diagnosis: an exit is dated before day k if it comes before k − hour.
func daysOfDeaths(days float64) float64 {
	if days < 1 {
		return max(days, 0) * max(days, 0) / 2
	}
	return days - 0.5
}

// daysOfDrift follows the charts, in which day k takes the hazard from k − 1 to k.
func daysOfDrift(days float64) float64 { return max(days-1, 0) }
