package progression

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// fineness says when to stop dividing patients.
type fineness struct {
	// least is the least size of a stratum, and likeRisk the spread of log risk below which it is not split.
	least    int
	likeRisk float64
}

// forCurves gives strata that are large enough for an estimate of their own.
func forCurves(patients int) fineness {
	return fineness{max(30, int(math.Sqrt(float64(patients)))), 0.2}
}

// forPairs gives smaller ones. A test would take the risks that still differ within large strata for a lack of fit.
func forPairs(patients int) fineness {
	return fineness{max(12, int(math.Cbrt(float64(patients)))), 0.05}
}

// stratum is a sample of patients with like risks.
type stratum struct {
	*Sample
	members []int
}

// stratify divides each of some groups of the patients by their relative risks.
func stratify(patients []Patient, groups [][]int, f fineness, risks ...[]float64) (strata []stratum) {
	for _, group := range groups {
		for _, members := range bisect(slices.Sorted(slices.Values(group)), risks, f) {
			alike := make([]Patient, len(members))
			for k, i := range members {
				alike[k] = patients[i]
			}
			strata = append(strata, stratum{NewSample(alike), members})
		}
	}
	return strata
}

func everyone(n int) []int {
	members := make([]int, n)
	for i := range members {
		members[i] = i
	}
	return members
}

// associationWithin estimates one θ from the pairs inside the strata of n patients.
func associationWithin(strata []stratum, n int) association {
	pooled := concordance{make([]float64, n), make([]float64, n)}
	for _, s := range strata {
		// Pairs grow as the square of a stratum's size, and its information only as the size.
		pairs, size := s.pairs(), float64(len(s.members))
		for k, i := range s.members {
			pooled.concordant[i], pooled.discordant[i] = pairs.concordant[k]/size, pairs.discordant[k]/size
		}
	}
	return pooled.association()
}

// bisect splits near the median of the risk that varies most, for as long as both
// halves keep the least size. It never parts patients whose covariates are the same.
func bisect(members []int, risks [][]float64, f fineness) [][]int {
	risks = slices.Clone(risks)
	slices.SortStableFunc(risks, func(a, b []float64) int { return cmp.Compare(logSpread(members, b), logSpread(members, a)) })
	if logSpread(members, risks[0]) < f.likeRisk {
		return [][]int{members}
	}
	for _, risk := range risks {
		slices.SortStableFunc(members, func(i, j int) int { return cmp.Compare(risk[i], risk[j]) })
		n := len(members)
		for away := 0; n/2-away >= f.least; away++ {
			for _, cut := range []int{n/2 - away, n - n/2 + away} {
				if risk[members[cut-1]] < risk[members[cut]] {
					return append(bisect(members[:cut], risks, f), bisect(members[cut:], risks, f)...)
				}
			}
		}
	}
	return [][]int{members}
}

// logSpread returns the standard deviation of log risk, or a quarter of its range, which also shows a rare level.
func logSpread(members []int, risk []float64) float64 {
	logs := make([]float64, len(members))
	for k, i := range members {
		logs[k] = math.Log(risk[i])
	}
	return max(stat.PopStdDev(logs, nil), (floats.Max(logs)-floats.Min(logs))/4)
}
