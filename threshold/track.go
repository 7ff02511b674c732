package threshold

import (
	"math"
	"slices"
	"sort"

	"monitord/cusum"
	"monitord/registry"
)

// track is the continuous part of the charts: the hazard λ1 − λE, summed over
// the patients at risk. It is kept as its change from each day to the next, so a
// patient touches it only at band edges and at the exit. All charts with a rho
// share the track of λE itself.
type track struct {
	accelerate, add float64
	steps           []edge
	// stepsBy counts the steps that fall within each number of days at risk.
	stepsBy []int32
	// levels holds each shape's hazard per day after each step, for a risk of 1.
	levels []float64
	// unit is the whole course of a risk of 1, where every patient's is a multiple of it.
	unit []move
	// movesBy counts the moves within each number of days at risk, and levelOn is their sum.
	movesBy []int32
	levelOn []float64
}

// edge is the edge of a band. A share of the change there shows on one day since diagnosis, and all of it from the next.
type edge struct {
	day   int
	share float64
}

type move struct {
	day int
	by  float64
}

func (s *Simulator) newTrack(a cusum.Alternative) track {
	t := track{accelerate: a.Accelerate, add: a.Add}
	edges := s.bands
	switch {
	case a.Add > 0:
		edges = []float64{0, edges[len(edges)-1]}
	case a.Accelerate != 0:
		edges = slices.Concat(edges, a.Apply(s.hazard(0), cusum.Hazard{}).Edges)
		edges = slices.Compact(slices.Sorted(slices.Values(edges)))
	}
	for _, years := range edges {
		whole, part := math.Modf(years * registry.DaysPerYear)
		t.steps = append(t.steps, edge{day: int(whole) + 1, share: 1 - part})
	}
	for i := range s.shapes {
		null := s.hazard(i)
		other := a.Apply(null, cusum.Hazard{})
		for band := range len(edges) - 1 {
			middle := (edges[band] + edges[band+1]) / 2
			level := null.At(middle)
			if a.Accelerate != 0 {
				level = other.At(middle) - level
			}
			t.levels = append(t.levels, level*yearsPerDay)
		}
		t.levels = append(t.levels, 0)
	}
	t.stepsBy = countByDay(s.days, len(t.steps), func(i int) int { return t.steps[i].day })
	if len(s.shapes) == 1 && a.Add == 0 {
		t.tabulateUnit(s.days)
	}
	return t
}

func (t *track) tabulateUnit(days int) {
	moves := make([]float64, days+2)
	t.enter(moves, 0, 1, days)
	level := 0.0
	for day, by := range moves[:days] {
		if by != 0 {
			t.unit = append(t.unit, move{day, by})
		}
		level += by
		t.levelOn = append(t.levelOn, level)
	}
	t.movesBy = countByDay(days, len(t.unit), func(i int) int { return t.unit[i].day })
}

// enter adds one patient, at risk for stay days from the first of changes.
func (t *track) enter(changes []float64, shape int, risk float64, stay int) {
	before := 0.0
	for i, s := range t.steps[:t.stepsBy[stay]] {
		level := t.level(shape, risk, i)
		changes[s.day] += (level - before) * s.share
		changes[s.day+1] += (level - before) * (1 - s.share)
		before = level
	}
	changes[stay+1] -= before
}

// level returns a patient's λ1 − λE per day after a step.
func (t *track) level(shape int, risk float64, step int) float64 {
	level := risk * t.levels[shape*len(t.steps)+step]
	if t.add != 0 && step+1 < len(t.steps) {
		return max(t.add*yearsPerDay, -level)
	}
	return level
}

// countByDay returns how many of n rising days are on or before each day up to last.
func countByDay(last, n int, dayOf func(int) int) []int32 {
	counts := make([]int32, last+1)
	for day := range counts {
		counts[day] = int32(sort.Search(n, func(i int) bool { return dayOf(i) > day }))
	}
	return counts
}

func (s *Simulator) hazard(shape int) cusum.Hazard {
	return cusum.Hazard{Edges: s.bands, Rates: s.shapes[shape].rates}
}
