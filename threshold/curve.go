package threshold

import (
	"math"
	"slices"

	"monitord/cusum"
	"monitord/registry"
)

// piece is one straight stretch of a cumulative hazard: intercept + rate·t.
type piece struct {
	start     float64
	from      int64 // the cumulative hazard at start, as from order
	intercept float64
	rate      float64
	inverse   float64 // 1/rate
}

func (p *piece) at(t float64) float64 { return p.intercept + p.rate*t }

// curve is a cumulative hazard. Its last piece has no end.
type curve []piece

// extend adds a piece that begins at t.
func (c curve) extend(t, rate float64) curve {
	from := 0.0
	if len(c) > 0 {
		from = c[len(c)-1].at(t)
	}
	return append(c, piece{start: t, from: order(from), intercept: from - rate*t, rate: rate, inverse: 1 / rate})
}

// dailyCurve returns the cumulative hazard of h by days since diagnosis, in the memory of reuse.
func dailyCurve(h cusum.Hazard, reuse curve) curve {
	c := reuse[:0]
	for band, rate := range h.Rates {
		c = c.extend(h.Edges[band]*registry.DaysPerYear, rate/registry.DaysPerYear)
	}
	return c
}

func (c curve) at(t float64) float64 {
	i := 0
	for i+1 < len(c) && c[i+1].start <= t {
		i++
	}
	return c[i].at(t)
}

// invert returns the time at which the curve reaches a value that it does reach.
// The search has no branch that depends on the value.
func (c curve) invert(value float64) float64 {
	i, target := 0, order(value)
	for n := len(c); n > 1; {
		half := n / 2
		i += half & -indicator(c[i+half].from <= target)
		n -= half
	}
	return (value - c[i].intercept) * c[i].inverse
}

// order maps floats that are not negative to integers in the same order, which compare faster.
func order(x float64) int64 { return int64(math.Float64bits(x)) }

// bandsByDay returns the band (a, b] of each whole day since diagnosis, from 0 to last.
func bandsByDay(edges []float64, last int) []int32 {
	bands := make([]int32, last+1)
	for day := range bands {
		band, _ := slices.BinarySearch(edges[1:len(edges)-1], float64(day)/registry.DaysPerYear)
		bands[day] = int32(band)
	}
	return bands
}
