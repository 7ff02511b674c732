package dependence

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"monitord/internal/stats/copula"
	"monitord/internal/stats/estimate"
)

// Bootstrap says how to resample the patients.
type Bootstrap struct {
	Resamples int
	Seed      uint64
	// Done, if set, is called after each resample.
	Done func()
}

// Intervals returns net survival by copula and day, with the bootstrap's standard errors and percentile intervals.
func (e *Nonparametric) Intervals(ctx context.Context, copulas []copula.Copula, b Bootstrap) ([][]estimate.Value, error) {
	random := rand.New(rand.NewPCG(b.Seed, 0))
	counts, resamples := make([]float64, len(e.patients)), make([][][]float64, b.Resamples)
	for r := range resamples {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		clear(counts)
		for range counts {
			counts[random.IntN(len(counts))]++
		}
		resamples[r] = e.resampled(copulas, counts)
		if b.Done != nil {
			b.Done()
		}
	}
	values := make([][]estimate.Value, len(copulas))
	for c, curve := range e.Estimates(copulas) {
		for d, point := range curve {
			draws := make([]float64, len(resamples))
			for r := range resamples {
				draws[r] = resamples[r][c][d]
			}
			values[c] = append(values[c], percentile(point, draws))
		}
	}
	return values, nil
}

// percentile passes over resamples in which nobody is followed as far as the day.
func percentile(point float64, draws []float64) estimate.Value {
	draws = slices.DeleteFunc(draws, math.IsNaN)
	if math.IsNaN(point) || len(draws) < 2 {
		return estimate.Bare(point)
	}
	slices.Sort(draws)
	// The k-th of B draws has, on average, a share k/(B + 1) below it.
	n := float64(len(draws))
	tail := 0.025 * (n + 1) / n
	return estimate.Value{
		Estimate: point, SE: stat.StdDev(draws, nil),
		Lower: stat.Quantile(tail, stat.LinInterp, draws, nil),
		Upper: stat.Quantile(min(1, 0.975*(n+1)/n), stat.LinInterp, draws, nil),
	}
}
