package progression

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"monitord/internal/stats/estimate"
)

// pairTable counts the comparable pairs whose first progression is on day x and whose first death is on day y.
type pairTable struct {
	x, y int
	// atRisk are those with no event before x, and alive and followed on y.
	atRisk                 float64
	concordant, discordant float64
}

// exitCounts count patients by their row in the table of deaths.
type exitCounts struct{ dead, censored []float64 }

func newExitCounts(rows int) exitCounts {
	return exitCounts{make([]float64, rows), make([]float64, rows)}
}

func (c exitCounts) add(death *riskTable, patient int, count float64) {
	if death.how[patient] == event {
		c.dead[death.row[patient]] += count
	} else {
		c.censored[death.row[patient]] += count
	}
}

// pairSums hold, for each row of the table of deaths, the weight of the pairs that a patient is in by dying
// on that day, and by outliving it.
type pairSums struct{ dying, outliving []float64 }

func newPairSums(rows int) pairSums { return pairSums{make([]float64, rows), make([]float64, rows)} }

// of returns a patient's sums. The pairs begin on the row from.
func (p pairSums) of(death *riskTable, patient, from int) (dying, outliving float64) {
	row := death.row[patient]
	if death.how[patient] == event {
		return p.dying[row], floats.Sum(p.outliving[min(from, row):row])
	}
	return 0, floats.Sum(p.outliving[min(from, row+1) : row+1])
}

// weightedPairs is pairs with a weight for each table. It sweeps over the days of progression: the leaders are those
// who progress on the day, and the followers those with no event yet. Its time grows as the square of the distinct days.
func (s *Sample) weightedPairs(weight func(pairTable) float64) concordance {
	n, rows := len(s.patients), len(s.death.rows)
	c := concordance{make([]float64, n), make([]float64, n)}
	leaving, followers := make([][]int, len(s.first.rows)), newExitCounts(rows)
	for i, row := range s.first.row {
		leaving[row] = append(leaving[row], i)
		followers.add(s.death, i, 1)
	}
	leaders, ofLeaders, ofFollowers := newExitCounts(rows), newPairSums(rows), newPairSums(rows)
	for row, patients := range leaving {
		for _, i := range patients {
			c.discordant[i], c.concordant[i] = ofFollowers.of(s.death, i, 0)
			followers.add(s.death, i, -1)
		}
		if patients = slices.DeleteFunc(patients, func(i int) bool { return s.patients[i].First == s.patients[i].Last }); len(patients) == 0 {
			continue
		}
		for _, i := range patients {
			leaders.add(s.death, i, 1)
		}
		day := s.first.rows[row].day
		from := len(s.death.through(day))
		var leadersLeft, followersLeft float64
		for k := rows - 1; k >= from; k-- {
			leadersLeft += leaders.censored[k]
			followersLeft += followers.censored[k]
			t := pairTable{day, s.death.rows[k].day, leadersLeft + followersLeft + leaders.dead[k] + followers.dead[k], leaders.dead[k] * followersLeft, followers.dead[k] * leadersLeft}
			w := 0.0
			if t.concordant+t.discordant > 0 {
				w = weight(t)
			}
			ofLeaders.dying[k], ofLeaders.outliving[k] = w*followersLeft, w*followers.dead[k]
			ofFollowers.dying[k] += w * leadersLeft
			ofFollowers.outliving[k] += w * leaders.dead[k]
			leadersLeft += leaders.dead[k]
			followersLeft += followers.dead[k]
		}
		for _, i := range patients {
			concordant, discordant := ofLeaders.of(s.death, i, from)
			c.concordant[i] += concordant
			c.discordant[i] += discordant
			leaders.add(s.death, i, -1)
		}
	}
	return c
}

// WeightedTau is Tau with each pair weighted by one over the number at risk where it is decided (Oakes; Orenti).
func (s *Sample) WeightedTau() estimate.Value {
	return s.weightedPairs(func(t pairTable) float64 { return 1 / t.atRisk }).association().tau()
}
