package baseline

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// criticalKS is the height that a Brownian bridge passes with probability failLevel.
const criticalKS = 1.6276

// schoenfeldTests are those of Stare, Pohar and Henderson. A death's residual is its
// x less the mean of those at risk, weighted by λP+λE. If the effect is constant, the
// running sum of the standardised residuals, tied down at its end, is a Brownian bridge.
func (r *riskSets) schoenfeldTests(j int) []outcome {
	var years, residuals, deaths, weighted []float64
	spread := r.products[j].spread
	for _, day := range r.days {
		variance, count := day.overall.variance(j), float64(len(day.deaths))
		if !(variance > 1e-9*spread*spread) {
			continue
		}
		sum := -count * day.overall.mean(j)
		for _, d := range day.deaths {
			sum += r.valueOf(r.deaths[d], j)
		}
		years, residuals = append(years, day.years), append(residuals, sum/math.Sqrt(count*variance))
		deaths, weighted = append(deaths, count), append(weighted, count*float64(day.atRisk))
	}
	if len(residuals) < 2 {
		return nil
	}
	plain := newBridge(residuals, deaths)
	ks := plain.maximumTest("ks")
	ks.x, ks.path, ks.critical = years, plain.path, criticalKS
	return []outcome{ks, newBridge(residuals, weighted).maximumTest("ks_weighted"), plain.varianceTest("cvm")}
}

// bridge is a path at the ends of steps whose lengths add up to 1.
type bridge struct{ steps, path []float64 }

// newBridge takes residuals of variance 1, and the weight of each.
func newBridge(residuals, weights []float64) bridge {
	b := bridge{make([]float64, len(weights)), make([]float64, len(weights))}
	floats.ScaleTo(b.steps, 1/floats.Sum(weights), weights)
	end := 0.0
	for i, residual := range residuals {
		end += residual * math.Sqrt(b.steps[i])
		b.path[i] = end
	}
	floats.AddScaled(b.path, -end, floats.CumSum(make([]float64, len(weights)), b.steps))
	return b
}

// maximumTest is Kolmogorov and Smirnov's.
func (b bridge) maximumTest(name string) outcome {
	height := floats.Norm(b.path, math.Inf(1))
	return outcome{test: name, statistic: height, p: kolmogorovTail(height)}
}

// varianceTest is Watson's form of the test of Cramér and von Mises: ∫B² − (∫B)².
// As in relsurv, a day counts once however many die on it, which is a little conservative.
func (b bridge) varianceTest(name string) outcome {
	variance := stat.PopVariance(b.path, nil)
	return outcome{test: name, statistic: variance, p: kolmogorovTail(math.Pi * math.Sqrt(variance))}
}

// kolmogorovTail returns P(max|B| > x) = 2 Σ (−1)^(k−1) exp(−2k²x²).
func kolmogorovTail(x float64) float64 {
	if x < 0.2 { // the series is slow, and within 1e-12 of 1
		return 1
	}
	sum, sign := 0.0, 2.0
	for k := 1.0; k <= 25; k, sign = k+1, -sign {
		sum += sign * math.Exp(-2*k*k*x*x)
	}
	return min(sum, 1)
}
