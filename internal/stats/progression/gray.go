package progression

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Test is a χ² test.
type Test struct {
	Statistic, P float64
	Degrees      int
}

// Gray tests whether the groups share one cumulative incidence of progression (Gray 1988, ρ = 0).
func Gray(groups []*Sample) (Test, error) {
	g := newGrayScores(len(groups))
	var days []int
	for k, s := range groups {
		g.groups[k].rows = s.first.rows
		for _, r := range s.first.rows {
			days = append(days, r.day)
		}
	}
	slices.Sort(days)
	for _, day := range slices.Compact(days) {
		g.advance(day)
	}
	// The scores sum to zero, so the last adds nothing.
	degrees := len(groups) - 1
	var factor mat.Cholesky
	var solved mat.VecDense
	if degrees > 0 && factor.Factorize(g.variance.SliceSym(0, degrees)) && factor.Cond() < 1e12 {
		score := mat.NewVecDense(degrees, g.score[:degrees])
		if factor.SolveVecTo(&solved, score) == nil {
			statistic := mat.Dot(score, &solved)
			return Test{statistic, distuv.ChiSquared{K: float64(degrees)}.Survival(statistic), degrees}, nil
		}
	}
	return Test{}, errors.New("it needs two groups or more, each with patients at risk when progressions happen")
}

// grayGroup is one group on its way through the days.
type grayGroup struct {
	rows      []riskDay // those still to come
	today     riskDay
	incidence float64
	// drift is the variance of the error that the group's past leaves in its share of the risk set.
	drift float64
}

// grayScores accumulates the scores, observed minus expected progressions, and their variance.
//
// To first order a day adds A·y to the scores. A = diag(h) − h·h′/Σh, where h is a group's
// number at risk over its Kaplan–Meier estimate. y is independent between groups: the day's
// own error in a group's incidence, plus the pooled hazard times the group's drift so far.
// Carrying the covariance of scores and drifts makes a day cost groups², not groups³.
type grayScores struct {
	groups    []grayGroup
	pooled    float64 // the common incidence so far
	score     []float64
	variance  *mat.SymDense
	withDrift *mat.Dense // rows are scores, columns drifts
}

func newGrayScores(n int) *grayScores {
	return &grayScores{
		groups: make([]grayGroup, n), score: make([]float64, n),
		variance: mat.NewSymDense(n, nil), withDrift: mat.NewDense(n, n, nil),
	}
}

func (g *grayScores) advance(day int) {
	n := len(g.groups)
	h, unprogressed, events := make([]float64, n), make([]float64, n), 0.0
	for k := range g.groups {
		group := &g.groups[k]
		if group.moveTo(day); group.today.atRisk > 0 {
			h[k] = group.today.atRisk * math.Exp(group.today.before)
			unprogressed[k] = h[k] * (1 - group.incidence)
			events += group.today.left[event]
			group.incidence += group.today.incidenceStep()
		}
	}
	sumH, sumUnprogressed := floats.Sum(h), floats.Sum(unprogressed)
	step := events / sumH
	hazard := step / (1 - g.pooled)
	g.pooled += step

	varianceY, yWithDrift := make([]float64, n), make([]float64, n)
	for k := range g.groups {
		group := &g.groups[k]
		if h[k] == 0 {
			continue
		}
		g.score[k] += group.today.left[event] - events*unprogressed[k]/sumUnprogressed
		own := step / h[k] * tieFactor(events, sumH*math.Exp(-group.today.before))
		byEvent, byDeath := 1.0, 0.0
		if free := math.Exp(-group.today.after); free > 0 {
			byDeath = (1 - g.pooled) / free
			byEvent = 1 - byDeath
		}
		varianceY[k] = own + hazard*hazard*group.drift
		yWithDrift[k] = own*byEvent + hazard*group.drift
		group.drift += own*byEvent*byEvent + group.today.stepVariance(competing)*byDeath*byDeath
	}
	if events > 0 {
		g.spread(h, hazard, varianceY, yWithDrift)
	}
}

// spread adds the day's A·y to the variance of the scores and to their covariance with the drifts.
func (g *grayScores) spread(h []float64, hazard float64, varianceY, yWithDrift []float64) {
	n, sumH := len(h), floats.Sum(h)
	q := make([]float64, n)
	for i := range n {
		// q is row i of cov(scores, y) + A·var(y)/2. The variance gains q·A and its transpose.
		withDrift := g.withDrift.RawRowView(i)
		for k := range n {
			a := -h[i] * h[k] / sumH
			if i == k {
				a += h[i]
			}
			q[k] = hazard*withDrift[k] + a*varianceY[k]/2
			withDrift[k] += a * yWithDrift[k]
		}
		mean := floats.Dot(q, h) / sumH
		for j := range n {
			gain := h[j] * (q[j] - mean)
			if i == j {
				gain *= 2
			}
			g.variance.SetSym(i, j, g.variance.At(i, j)+gain)
		}
	}
}

// moveTo sets today, also where the group has no row for the day.
func (g *grayGroup) moveTo(day int) {
	switch {
	case len(g.rows) == 0:
		g.today = riskDay{}
	case g.rows[0].day == day:
		g.today, g.rows = g.rows[0], g.rows[1:]
	default:
		next := g.rows[0]
		g.today = riskDay{atRisk: next.atRisk, before: next.before, after: next.before}
	}
}
