package dependence

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"monitord/lifetable"
	"monitord/registry"
)

// NewMonotone is NewNonparametric for estimates that never rise: the isotonic regression of those on the days and on a grid up to
// the last of them. Later follow-up, where the weights explode, stays out. A running minimum would keep every dip that chance makes.
func NewMonotone(cases []registry.Case, table *lifetable.Table, days []int) (*Nonparametric, error) {
	const gridSize = 30
	grid := slices.Clone(days)
	for k := range gridSize {
		grid = append(grid, k*days[len(days)-1]/gridSize)
	}
	slices.Sort(grid)
	grid = slices.Compact(grid)
	e, err := NewNonparametric(cases, table, grid)
	if err != nil {
		return nil, err
	}
	for _, day := range days {
		e.asked = append(e.asked, slices.Index(grid, day))
	}
	return e, nil
}

// reported returns the survivors of the days that were asked for.
func (e *Nonparametric) reported() []survivors {
	if e.asked == nil {
		return e.days
	}
	return pick(e.days, e.asked)
}

func pick[T any](all []T, places []int) []T {
	picked := make([]T, len(places))
	for k, place := range places {
		picked[k] = all[place]
	}
	return picked
}

// monotone takes a curve on the grid, and returns it on the days asked for. A day weighs as much as its effective number of survivors.
func (e *Nonparametric) monotone(curve []float64) []float64 {
	var weights []float64
	for d, s := range e.days {
		if len(s.weight) == 0 || math.IsNaN(curve[d]) {
			break
		}
		weights = append(weights, math.Pow(floats.Sum(s.weight), 2)/floats.Dot(s.weight, s.weight))
	}
	poolRises(curve[:len(weights)], weights)
	return pick(curve, e.asked)
}

// poolRises replaces values by the nearest that never rise, in weighted least squares, by pooling adjacent violators.
func poolRises(values, weights []float64) {
	type block struct {
		mean, weight float64
		from         int
	}
	var blocks []block
	for k, value := range values {
		b := block{value, weights[k], k}
		for len(blocks) > 0 && blocks[len(blocks)-1].mean < b.mean {
			before := blocks[len(blocks)-1]
			blocks = blocks[:len(blocks)-1]
			b = block{(before.mean*before.weight + b.mean*b.weight) / (before.weight + b.weight), before.weight + b.weight, before.from}
		}
		blocks = append(blocks, b)
		for j := b.from; j <= k; j++ {
			values[j] = b.mean
		}
	}
}
