package survival

import (
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

// LogRank accumulates a test that some groups share one hazard. For observed survival it
// is the log-rank test; for any other method, the test of Grafféo, Castell, Belot and
// Giorgi for net survival, which is the same with Pohar-Perme's weights.
type LogRank struct {
	estimator Estimator
	// score is each group's observed less expected; covariance is its groups × groups matrix.
	score, covariance []float64
}

// NewLogRank returns an empty test.
func NewLogRank(e Estimator, groups int) *LogRank {
	if e.Method != Observed {
		e.Method = PoharPerme
	}
	return &LogRank{e, make([]float64, groups), make([]float64, groups*groups)}
}

// Add adds a stratum's follow-up to the end of a day.
func (l *LogRank) Add(groups [][]Subject, through int) error {
	tallies := make([]*tally, len(groups))
	horizon := 0
	for k, subjects := range groups {
		last := max(0, min(through, LongestFollowUp(subjects)))
		t, err := l.estimator.tally(subjects, last)
		if err != nil {
			return err
		}
		tallies[k], horizon = t, max(horizon, last)
	}
	n := len(groups)
	weight, excess, variance := make([]float64, n), make([]float64, n), make([]float64, n)
	for day := 0; day <= horizon; day++ {
		for k, t := range tallies {
			if weight[k], excess[k], variance[k] = 0, 0, 0; day < len(t.weight) {
				weight[k], excess[k], variance[k] = t.weight[day], t.deathWeight[day]-t.weight[day]*t.expected[day], t.deathSquares[day]
			}
		}
		l.addDay(weight, excess, variance)
	}
	return nil
}

// addDay takes each group's weight at risk, its weighted excess deaths and their variance. It overwrites them.
func (l *LogRank) addDay(weight, excess, variance []float64) {
	var totalWeight, totalExcess, totalVariance float64
	for k := range weight {
		totalWeight, totalExcess, totalVariance = totalWeight+weight[k], totalExcess+excess[k], totalVariance+variance[k]
	}
	if totalWeight == 0 {
		return
	}
	share := weight
	for k := range share {
		share[k] /= totalWeight
		l.score[k] += excess[k] - share[k]*totalExcess
	}
	if l.estimator.Method == Observed { // hypergeometric, to allow for ties
		totalVariance *= (totalWeight - totalExcess) / max(totalWeight-1, 1)
		for k := range variance {
			variance[k] = share[k] * totalVariance
		}
	}
	if totalVariance == 0 {
		return
	}
	// Σ_k variance_k·(e_k − share)(e_k − share)ᵀ
	for j := range share {
		row := l.covariance[j*len(share):][:len(share)]
		row[j] += variance[j]
		for k := range row {
			row[k] += totalVariance*share[j]*share[k] - variance[j]*share[k] - share[j]*variance[k]
		}
	}
}

// Result returns the chi-squared statistic. Its degrees of freedom are 0 where no two groups can be compared.
func (l *LogRank) Result() (statistic float64, df int, p float64) {
	n := len(l.score)
	var eigen mat.EigenSym
	if n < 2 || !eigen.Factorize(mat.NewSymDense(n, l.covariance), true) {
		return 0, 0, 1
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	values, score := eigen.Values(nil), mat.NewVecDense(n, l.score)
	for k, value := range values {
		// The scores add up to zero, so one direction at least has no variance but rounding.
		if value > 1e-9*max(values[n-1], 1) {
			along := mat.Dot(vectors.ColView(k), score)
			statistic, df = statistic+along*along/value, df+1
		}
	}
	if df == 0 {
		return 0, 0, 1
	}
	return statistic, df, distuv.ChiSquared{K: float64(df)}.Survival(statistic)
}
