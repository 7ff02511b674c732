package progression

import (
	"math"
	"testing"

	"monitord/internal/testutil/testenv"
)

func TestWeightedPairsEqualTheirDefinition(t *testing.T) {
	patients, _ := simulate(t, 150, 8)
	weight := func(x, y int, atRisk float64) float64 { return float64(1+x+2*y) / atRisk }
	want := concordance{make([]float64, len(patients)), make([]float64, len(patients))}
	diesFirst := func(a, b Patient) bool { return a.Dead && (a.Last < b.Last || a.Last == b.Last && !b.Dead) }
	for i, leader := range patients {
		for j, follower := range patients {
			x, y := leader.First, min(leader.Last, follower.Last)
			if !leader.Progressed || x >= follower.First || x >= y {
				continue
			}
			atRisk := 0.0
			for _, p := range patients {
				atRisk += indicator(p.First >= x && p.Last >= y)
			}
			for _, k := range []int{i, j} {
				want.concordant[k] += weight(x, y, atRisk) * indicator(diesFirst(leader, follower))
				want.discordant[k] += weight(x, y, atRisk) * indicator(diesFirst(follower, leader))
			}
		}
	}
	got := NewSample(patients).weightedPairs(func(t pairTable) float64 { return weight(t.x, t.y, t.atRisk) })
	for i := range patients {
		testenv.Near(t, "concordant", got.concordant[i], want.concordant[i], 1e-9)
		testenv.Near(t, "discordant", got.discordant[i], want.discordant[i], 1e-9)
	}
}

func TestFivePatientsWeightedAndBoundedByHand(t *testing.T) {
	s := NewSample(five)
	// The first patient's discordant pair has five at risk, and the three concordant ones four. The third's pair has two.
	theta := (3./4 + 1./2) / (1. / 5)
	testenv.Near(t, "weighted tau", s.WeightedTau().Estimate, (theta-1)/(theta+1), 1e-12)
	testenv.Near(t, "event-free", s.EventFree(4).Estimate, 0.4, 1e-12)
	testenv.Near(t, "its error", s.EventFree(4).SE, math.Sqrt(0.4*0.6/5), 1e-12)
}
