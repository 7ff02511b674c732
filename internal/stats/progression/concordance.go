package progression

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"monitord/internal/stats/copula"
	"monitord/internal/stats/estimate"
)

// concordance counts, for each patient, the comparable pairs that the patient is in (Fine, Jiang and Chappell 2001).
//
// A pair is comparable if one is seen to progress first, and on a later day one is seen to die first.
// It is concordant if that is the same patient. Under Clayton's copula the odds of
// concordance are θ whenever the two things happen, so leaving out ties biases nothing.
type concordance struct{ concordant, discordant []float64 }

func countPairs(patients []Patient, first, death *riskTable) concordance {
	n := len(patients)
	c := concordance{make([]float64, n), make([]float64, n)}
	p := newPlane(first.row, death.rank())
	anyone := func(int) float64 { return 1 }
	dies := func(i int) float64 { return indicator(patients[i].Dead) }
	leads := func(i int) float64 { return indicator(patients[i].Progressed && patients[i].First < patients[i].Last) }
	leadsAndDies := func(i int) float64 { return leads(i) * dies(i) }
	count := func(dst []float64, death side, leader, follower func(int) float64) {
		followers, leaders := p.quadrant(later, death, follower), p.quadrant(earlier, -death, leader)
		for i := range dst {
			dst[i] = leader(i)*followers[i] + follower(i)*leaders[i]
		}
	}
	count(c.concordant, later, leadsAndDies, anyone)
	count(c.discordant, earlier, leads, dies)
	return c
}

// association is an estimate of Clayton's θ.
type association struct {
	// logOdds is log θ. It is infinite if all comparable pairs are of one kind, and NaN if there are none.
	logOdds float64
	// influence is that of each patient on logOdds.
	influence []float64
}

func (c concordance) association() association {
	// Each pair is counted by both its patients.
	concordant, discordant := floats.Sum(c.concordant)/2, floats.Sum(c.discordant)/2
	a := association{math.Log(concordant / discordant), make([]float64, len(c.concordant))}
	for i := range a.influence {
		a.influence[i] = c.concordant[i]/concordant - c.discordant[i]/discordant
	}
	return a
}

func (a association) usable() bool { return !math.IsNaN(a.logOdds) && !math.IsInf(a.logOdds, 0) }

func (a association) tau() estimate.Value { return tauValue(a.logOdds, floats.Norm(a.influence, 2)) }

// tauValue returns Kendall's τ for an estimate of log θ.
func tauValue(logOdds, se float64) estimate.Value {
	tau := copula.TauOfLogOdds(logOdds)
	return estimate.Correlation(tau, se*(1-tau*tau)/2)
}
