package progression

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

const (
	// minStratum is the least size of a stratum. In larger samples it is √n.
	minStratum = 30
	// likeRisk is the spread of log risk below which a stratum is not split.
	likeRisk = 0.2
)

// stratum is a sample of patients with like risks.
type stratum struct {
	*Sample
	members []int
}

// stratify groups the patients by their relative risks of progression and of death, and estimates θ within the groups.
func stratify(patients []Patient, risks [2][]float64) ([]stratum, association) {
	n := len(patients)
	everyone := make([]int, n)
	for i := range everyone {
		everyone[i] = i
	}
	var strata []stratum
	pooled := concordance{make([]float64, n), make([]float64, n)}
	for _, members := range bisect(everyone, risks, max(minStratum, int(math.Sqrt(float64(n))))) {
		group := make([]Patient, len(members))
		for k, i := range members {
			group[k] = patients[i]
		}
		s := stratum{NewSample(group), members}
		// Pairs grow as the square of a stratum's size, and its information only as the size.
		pairs, size := s.pairs(), float64(len(members))
		for k, i := range members {
			pooled.concordant[i], pooled.discordant[i] = pairs.concordant[k]/size, pairs.discordant[k]/size
		}
		strata = append(strata, s)
	}
	return strata, pooled.association()
}

// bisect splits near the median of the risk that varies more, for as long as both
// halves keep the least size. It never parts patients whose covariates are the same.
func bisect(members []int, risks [2][]float64, least int) [][]int {
	first, second := logSpread(members, risks[0]), logSpread(members, risks[1])
	if max(first, second) < likeRisk {
		return [][]int{members}
	}
	if second > first {
		risks[0], risks[1] = risks[1], risks[0]
	}
	for _, risk := range risks {
		slices.SortStableFunc(members, func(i, j int) int { return cmp.Compare(risk[i], risk[j]) })
		n := len(members)
		for away := 0; n/2-away >= least; away++ {
			for _, cut := range []int{n/2 - away, n - n/2 + away} {
				if risk[members[cut-1]] < risk[members[cut]] {
					return append(bisect(members[:cut], risks, least), bisect(members[cut:], risks, least)...)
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
