package dependence

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"monitord/internal/stats/copula"
	"monitord/internal/stats/estimate"
	"monitord/internal/stats/survival"
	"monitord/registry"
)

// Bootstrap says how to resample the patients.
type Bootstrap struct {
	Resamples int
	Seed      uint64
	// Done, if set, is called after each resample.
	Done func()
}

// Intervals returns net survival by copula and day, with the bootstrap's standard errors.
//
// The bootstrap's percentiles fail in a small group, as they know only the deaths that were seen. So the limits are those
// of Pohar Perme's estimate, put through the copula's equation. That scales all survivors alike, while chance also changes their
// ages, so the limits' distances are stretched by the ratio of the bootstrap's spread to that of such a scaling. At τ = 0 it is 1.
func (e *Nonparametric) Intervals(ctx context.Context, copulas []copula.Copula, b Bootstrap) ([][]estimate.Value, error) {
	lower, upper, err := e.independentLimits()
	if err != nil {
		return nil, err
	}
	counts := slices.Repeat([]float64{1}, len(e.patients))
	observed := e.masses(counts)
	scaledTo := func(totals []float64) [][]float64 {
		masses := slices.Clone(observed)
		for d := range masses {
			floats.Scale(totals[d]/floats.Sum(masses[d][:]), masses[d][:])
		}
		return e.solveAll(copulas, masses)
	}
	random, totals := rand.New(rand.NewPCG(b.Seed, 0)), make([]float64, len(observed))
	resamples, scalings := make([][][]float64, b.Resamples), make([][][]float64, b.Resamples)
	for r := range resamples {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		clear(counts)
		for range counts {
			counts[random.IntN(len(counts))]++
		}
		masses := e.masses(counts)
		for d := range masses {
			totals[d] = floats.Sum(masses[d][:])
		}
		resamples[r], scalings[r] = e.solveAll(copulas, masses), scaledTo(totals)
		if b.Done != nil {
			b.Done()
		}
	}
	values, lowest, highest := make([][]estimate.Value, len(copulas)), scaledTo(lower), scaledTo(upper)
	for c, curve := range e.Estimates(copulas) {
		for d, point := range curve {
			v := estimate.Bare(point)
			if se := spread(resamples, c, d); v.Known() && !math.IsNaN(se) {
				stretch := 1.0
				if scaled := spread(scalings, c, d); scaled > 0 {
					stretch = se / scaled
				}
				v.SE, v.Lower, v.Upper = se, max(0, point-stretch*(point-lowest[c][d])), min(1, point+stretch*(highest[c][d]-point))
			}
			values[c] = append(values[c], v)
		}
	}
	return values, nil
}

// independentLimits returns those of Pohar Perme's estimate on each day, or 0 past all follow-up.
func (e *Nonparametric) independentLimits() (lower, upper []float64, err error) {
	subjects := make([]survival.Subject, len(e.patients))
	for i, p := range e.patients {
		subjects[i] = survival.Subject{Grid: p.grid, Birth: p.birth, Diagnosis: p.diagnosis, Exit: p.diagnosis + registry.Date(p.exit), Dead: p.dead, Weight: 1}
	}
	curve, err := survival.Estimator{Method: survival.PoharPerme, Window: survival.Always}.Curve(subjects, e.days[len(e.days)-1].day)
	lower, upper = make([]float64, len(e.days)), make([]float64, len(e.days))
	for d, s := range e.days {
		if s.day < len(curve) {
			lower[d], upper[d] = curve[s.day].Limited().Limits(estimate.Z95)
		}
	}
	return lower, upper, err
}

// spread returns the standard deviation for a copula and day. It passes over resamples in which nobody is followed so far.
func spread(resamples [][][]float64, c, d int) float64 {
	var draws []float64
	for _, resample := range resamples {
		if draw := resample[c][d]; !math.IsNaN(draw) {
			draws = append(draws, draw)
		}
	}
	return stat.StdDev(draws, nil)
}
