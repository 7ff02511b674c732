package progression

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"monitord/internal/stats/estimate"
)

// FewLateDeaths is the number of deaths after progression below which little can be said of the dependence.
const FewLateDeaths = 20

var errTooFewToCheck = fmt.Errorf("it needs %d deaths after progression, at various times", FewLateDeaths)

// CheckCopula tests whether Clayton's copula joins progression and death.
func (s *Sample) CheckCopula() (Test, error) {
	return checkCopula(s.patients, []stratum{{Sample: s}}, []float64{1})
}

// checkWithin makes the test among patients of like risk. Odds, if given, are each patient's fitted θ.
func checkWithin(ctx context.Context, patients []Patient, d *estimate.Design, odds []float64) (Test, error) {
	naive, death, err := fitMargins(ctx, patients, d)
	if err != nil {
		return Test{}, err
	}
	if odds == nil {
		odds = slices.Repeat([]float64{1}, len(patients))
	}
	strata := stratify(patients, [][]int{everyone(len(patients))}, forPairs(len(patients)), naive.risk, death.risk, odds)
	meanOdds := make([]float64, len(strata))
	for k, s := range strata {
		for _, i := range s.members {
			meanOdds[k] += odds[i] / float64(len(s.members))
		}
	}
	return checkCopula(patients, strata, meanOdds)
}

// checkCopula extends the test of Shih, and of Fine, Jiang and Chappell. Only under Clayton's copula are the odds of
// concordance the same whatever the day x of a pair's first progression and the day y of its first death. So with
// z the share of all patients who have had an event by x, or by y, and w one over the stratum's size,
//
//	U = Σ over pairs within strata of w·(z − mean z)·(concordant − θ·discordant)
//
// has a mean of 0. The two U are tested together. Each stratum's θ is its odds times one common factor.
func checkCopula(patients []Patient, strata []stratum, odds []float64) (Test, error) {
	if lateDeaths(patients) < FewLateDeaths {
		return Test{}, errTooFewToCheck
	}
	share := eventShares(patients)
	var concordant, discordant float64
	var mean [2]float64
	for k, s := range strata {
		w := 1 / float64(len(s.patients))
		s.weightedPairs(func(t pairTable) float64 {
			against := w * odds[k] * t.discordant
			concordant += w * t.concordant
			discordant += against
			mean[0] += against * share[t.x]
			mean[1] += against * share[t.y]
			return 0
		})
	}
	floats.Scale(1/discordant, mean[:])
	// The variance sums the squares of each patient's part, less those of the pairs, which that counts twice.
	sums := estimate.NewPoint(2)
	for k, s := range strata {
		w, theta := 1/float64(len(s.patients)), odds[k]*concordant/discordant
		var parts [2]concordance
		for a := range parts {
			parts[a] = s.weightedPairs(func(t pairTable) float64 {
				z := [2]float64{w * (share[t.x] - mean[0]), w * (share[t.y] - mean[1])}
				for b := a; b < len(z); b++ {
					sums.Information[2*a+b] -= z[a] * z[b] * (t.concordant + theta*theta*t.discordant)
				}
				return z[a]
			})
		}
		for i := range s.patients {
			own := []float64{parts[0].concordant[i] - theta*parts[0].discordant[i], parts[1].concordant[i] - theta*parts[1].discordant[i]}
			floats.AddScaled(sums.Score, 0.5, own)
			sums.AddOuter(1, own)
		}
	}
	u, v := sums.Score, sums.Information
	determinant := v[0]*v[3] - v[1]*v[1]
	if !(v[0] > 0 && determinant > 1e-9*v[0]*v[3]) {
		return Test{}, errTooFewToCheck
	}
	statistic := (u[0]*u[0]*v[3] - 2*u[0]*u[1]*v[1] + u[1]*u[1]*v[0]) / determinant
	return Test{Statistic: statistic, Degrees: 2, P: math.Exp(-statistic / 2)}, nil
}

func lateDeaths(patients []Patient) (n int) {
	for _, p := range patients {
		if p.DiedAfterProgression() {
			n++
		}
	}
	return n
}

// eventShares returns, for each day of follow-up, the Kaplan–Meier chance of having progressed or died.
func eventShares(patients []Patient) []float64 {
	first, last := newRiskTable(patients, toFirstEvent), 0
	for _, p := range patients {
		last = max(last, p.Last)
	}
	shares := make([]float64, last+1)
	for day := range shares {
		shares[day] = -math.Expm1(-first.hazard(day))
	}
	return shares
}
