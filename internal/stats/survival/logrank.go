package survival

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

// LogRank accumulates a test that some groups share one hazard. For observed survival it
// is the log-rank test; for any other method, the test of Grafféo, Castell, Belot and
// Giorgi for net survival, which is the same with Pohar-Perme's weights.
//
// Theirs takes each group's variance from its own deaths, so a small group that happens to have few looks precise, and far
// from the rest. Where the groups are Sparse, it is taken from the deaths that each would have at the excess hazard of all.
type LogRank struct {
	estimator Estimator
	// score is each group's observed less expected.
	score []float64
	// weighted and squared count the deaths that each group expects by their weights, and by the squares.
	weighted, squared []float64
	// seen sums the squared weights of each group's own deaths, and heaviest is its largest weight.
	seen, heaviest []float64
	// own and pooled are the two groups × groups covariances of the score.
	own, pooled []float64
}

// NewLogRank returns an empty test.
func NewLogRank(e Estimator, groups int) *LogRank {
	if e.Method != Observed {
		e.Method = PoharPerme
	}
	each := func() []float64 { return make([]float64, groups) }
	return &LogRank{e, each(), each(), each(), each(), each(), make([]float64, groups*groups), make([]float64, groups*groups)}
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
		tallies[k], horizon, l.heaviest[k] = t, max(horizon, last), max(l.heaviest[k], t.heaviest)
	}
	n := len(groups)
	share, excess, own, pooled := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	// The excess hazard falls between deaths. A variance cannot, so each fall is owed, and taken off the next rise.
	owed := 0.0
	for day := 0; day <= horizon; day++ {
		for k, t := range tallies {
			if share[k], excess[k], own[k], pooled[k] = 0, 0, 0, 0; day < len(t.weight) {
				share[k], excess[k], own[k] = t.weight[day], t.deathWeight[day]-t.weight[day]*t.expected[day], t.deathSquares[day]
			}
		}
		weight, allExcess := floats.Sum(share), floats.Sum(excess)
		if weight == 0 {
			continue
		}
		floats.Scale(1/weight, share)
		floats.Add(l.score, excess)
		floats.AddScaled(l.score, -allExcess, share)
		if l.estimator.Method == Observed { // hypergeometric, to allow for ties
			addCovariance(l.own, share, floats.ScaleTo(own, floats.Sum(own)*(weight-allExcess)/max(weight-1, 1), share))
			continue
		}
		hazard := allExcess/weight - owed
		hazard, owed = max(hazard, 0), max(-hazard, 0)
		for k, t := range tallies {
			if share[k] > 0 {
				pooled[k] = t.squares[day] * (t.expectedBySquares[day] + hazard)
				l.weighted[k] += t.weight[day] * (t.expected[day] + hazard)
				l.squared[k] += pooled[k]
				l.seen[k] += own[k]
			}
		}
		addCovariance(l.own, share, own)
		addCovariance(l.pooled, share, pooled)
	}
	return nil
}

// addCovariance adds Σ_k variance_k·(e_k − share)(e_k − share)ᵀ to the upper triangle, for the groups' shares of the weight at risk.
func addCovariance(covariance, share, variance []float64) {
	total := floats.Sum(variance)
	if total == 0 {
		return
	}
	for j := range share {
		row := covariance[j*len(share):][j:len(share)]
		row[0] += variance[j]
		floats.AddScaled(row, total*share[j]-variance[j], share[j:])
		floats.AddScaled(row, -share[j], variance[j:])
	}
}

// Sparse reports groups that expect too few deaths to give their own variance in a test of net survival.
// Weighted deaths amount to E = (Σw)²/Σw² of equal weight, and add about 2/E to the mean of the statistic.
// Nor may one more death triple a group's variance: a heavy patient who lives is in the score, but not in that variance.
func (l *LogRank) Sparse() bool {
	const fewest, mostAdded, mostOfOne = 20, 0.4, 2
	added := 0.0
	for k, squared := range l.squared {
		if squared > 0 {
			deaths := l.weighted[k] * l.weighted[k] / squared
			if added += 2 / deaths; deaths < fewest || added > mostAdded || l.heaviest[k]*l.heaviest[k] > mostOfOne*l.seen[k] {
				return true
			}
		}
	}
	return false
}

// deviancePerPearson turns Σ(O − E)²/E into the Poisson deviance, with Williams's correction. A few weighted deaths
// are so skewed that only the second is near χ². They are counted in units of Σw²/Σw, which makes their variance their mean.
func (l *LogRank) deviancePerPearson() float64 {
	var deviance, pearson float64
	for k, score := range l.score {
		if !(l.weighted[k] > 0) {
			continue
		}
		unit := l.squared[k] / l.weighted[k]
		expected, observed := l.weighted[k]/unit, max(0, l.weighted[k]+score)/unit
		part := expected - observed
		if observed > 0 {
			part += observed * math.Log(observed/expected)
		}
		deviance += 2 * part / (1 + 1/(6*max(expected, 1)))
		pearson += (observed - expected) * (observed - expected) / expected
	}
	if len(l.score) == 2 || pearson < 1e-9 { // with one degree of freedom, what one tail gains the other loses
		return 1
	}
	return deviance / pearson
}

// Result returns the chi-squared statistic. Its degrees of freedom are 0 where no two groups can be compared.
func (l *LogRank) Result() (statistic float64, df int, p float64) {
	n, covariance, scale := len(l.score), l.own, 1.0
	if l.Sparse() {
		covariance, scale = l.pooled, l.deviancePerPearson()
	}
	var eigen mat.EigenSym
	if n < 2 || !eigen.Factorize(mat.NewSymDense(n, covariance), true) {
		return 0, 0, 1
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	values, score := eigen.Values(nil), mat.NewVecDense(n, l.score)
	for k, value := range values {
		// The scores add up to zero, so one direction at least has no variance but rounding.
		if value > 1e-9*max(values[n-1], 1) {
			along := mat.Dot(vectors.ColView(k), score)
			statistic, df = statistic+scale*along*along/value, df+1
		}
	}
	if df == 0 {
		return 0, 0, 1
	}
	return statistic, df, distuv.ChiSquared{K: float64(df)}.Survival(statistic)
}
