// Package copulastudy checks the analyses of dependence and progression on simulated cohorts whose truth is known.
// It may import any layer.
package copulastudy

import (
	"context"
	"fmt"
	"hash/fnv"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/stat"

	"monitord/internal/stats/estimate"
)

// Study is one simulated setting.
type Study struct {
	Name string
	// Replicates is the number run for the manual.
	Replicates int
	Targets    []Target
	// replicate simulates a cohort and returns an estimate per target.
	replicate func(ctx context.Context, r *rand.Rand) ([]estimate.Value, error)
}

// Target is something that a study estimates.
type Target struct {
	Name  string
	Truth float64
	// Tolerance is how far the mean estimate may lie from Truth.
	Tolerance float64
	// Biased marks an estimator whose Truth is only the published mean. Its intervals are judged against its own mean.
	Biased bool
	// Share marks the rate at which a test rejects. Its Monte Carlo error is that of its Truth.
	Share bool
}

// recovers returns a target that allows a bias of 5%.
func recovers(name string, truth float64) Target {
	return Target{Name: name, Truth: truth, Tolerance: 0.05 * math.Abs(truth)}
}

// Result sums up the estimates of a target.
type Result struct {
	Target
	// Estimates counts the replicates that gave one, and Missing the rest.
	Estimates, Missing int
	// SD is that of the estimates, and SE the mean of their standard errors.
	Mean, SD, SE float64
	// Coverage is the share of 95% intervals that hold the truth, or NaN without intervals.
	Coverage float64
}

// Holds reports whether the mean is within tolerance and the intervals cover 92–98%.
// The limits are widened by slack times the Monte Carlo error, for runs with few replicates.
func (r Result) Holds(slack float64) bool {
	root := math.Sqrt(float64(r.Estimates))
	if r.Share {
		r.SD = math.Sqrt(r.Truth * (1 - r.Truth))
	}
	covers := math.IsNaN(r.Coverage) || math.Abs(r.Coverage-0.95) <= 0.03+1e-9+slack*math.Sqrt(0.05*0.95)/root
	return covers && math.Abs(r.Mean-r.Truth) <= r.Tolerance+1e-9+slack*r.SD/root && r.Missing*50 <= r.Estimates
}

// All returns every study.
func All() []Study {
	return slices.Concat(orenti(), regressions(), checks(), extensions(), adatorwovor(), []Study{monotone()})
}

// Run gives the same results for a seed on any number of cores.
func (s Study) Run(ctx context.Context, replicates int, seed uint64) ([]Result, error) {
	name := fnv.New32a()
	fmt.Fprint(name, s.Name)
	values := make([][]estimate.Value, replicates)
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for k := range values {
		group.Go(func() (err error) {
			values[k], err = s.replicate(ctx, rand.New(rand.NewPCG(seed, uint64(name.Sum32())<<32|uint64(k))))
			if err != nil {
				return fmt.Errorf("%s, seed %d, replicate %d: %w", s.Name, seed, k, err)
			}
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	results := make([]Result, len(s.Targets))
	for t, target := range s.Targets {
		var known []estimate.Value
		for _, replicate := range values {
			if replicate[t].Known() {
				known = append(known, replicate[t])
			}
		}
		results[t] = summarize(target, known)
		results[t].Missing = replicates - len(known)
	}
	return results, nil
}

func summarize(target Target, values []estimate.Value) Result {
	r, n := Result{Target: target, Estimates: len(values)}, float64(len(values))
	estimates := make([]float64, len(values))
	for k, v := range values {
		estimates[k] = v.Estimate
		r.SE += v.SE / n
	}
	r.Mean, r.SD = stat.MeanStdDev(estimates, nil)
	truth := target.Truth
	if target.Biased {
		truth = r.Mean
	}
	for _, v := range values {
		if v.Lower <= truth && truth <= v.Upper {
			r.Coverage += 1 / n
		}
	}
	if !slices.ContainsFunc(values, func(v estimate.Value) bool { return !math.IsNaN(v.SE) }) {
		r.Coverage = math.NaN()
	}
	return r
}
