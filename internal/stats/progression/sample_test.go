package progression

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"monitord/internal/stats/copula"
	"monitord/internal/stats/estimate"
	"monitord/internal/testutil/testenv"
	"monitord/registry"
)

// simulate draws patients at τ = 1/2, with a group and a number whose effects on progression are 1 and −0.5.
// A short unit of time, in days, gives many ties, also on day 0.
func simulate(t testing.TB, n int, unit float64) ([]Patient, [][]float64) {
	t.Helper()
	c, err := copula.New(copula.SurvivalClayton, 0.5)
	if err != nil {
		t.Fatal(err)
	}
	r := rand.New(rand.NewPCG(1, 2))
	patients, rows := make([]Patient, n), make([][]float64, n)
	for i := range patients {
		rows[i] = []float64{float64(r.IntN(2)), r.NormFloat64()}
		x, y := c.Draw(r)
		x *= math.Exp(0.5*rows[i][1] - rows[i][0])
		end := int(4 * unit * r.Float64())
		p := Patient{Last: min(int(unit*y), end), Dead: int(unit*y) <= end}
		p.Progressed = x < y && int(unit*x) <= p.Last
		p.First = min(int(unit*x), p.Last)
		patients[i] = p
	}
	return patients, rows
}

var five = []Patient{
	{First: 1, Last: 3, Progressed: true, Dead: true},
	{First: 2, Last: 2, Dead: true},
	{First: 4, Last: 6, Progressed: true, Dead: true},
	{First: 5, Last: 5},
	{First: 7, Last: 7, Progressed: true, Dead: true},
}

func TestFivePatientsByHand(t *testing.T) {
	s := NewSample(five)
	// 1/5 on day 1, 3/5·1/3 on day 4, and the remaining 2/5 on day 7, where progression precedes that day's death.
	for day, want := range map[int]float64{0: 0, 1: 0.2, 4: 0.4, 6: 0.4, 7: 0.8, 100: 0.8} {
		testenv.Near(t, "incidence", s.Incidence(day).Estimate, want, 1e-12)
	}
	// The first patient dies before three of the others and after one; the third dies before the fifth. So θ = 4.
	testenv.Near(t, "tau", s.Tau().Estimate, 0.6, 1e-12)
	// On day 4 the first event has survival 2/5 and death 3/5. Progressions take the former from 1 to 4/5 and from 3/5 to 2/5.
	power := func(p float64) float64 { return math.Pow(p, -3) }
	testenv.Near(t, "Fine", s.NetFreeFine(4).Estimate, 1/math.Cbrt(power(0.4)-power(0.6)+1), 1e-12)
	testenv.Near(t, "copula-graphic", s.NetFreeGraphic(4).Estimate, 1/math.Cbrt(power(0.8)+power(0.4)-power(0.6)), 1e-12)
	testenv.Near(t, "before any event", s.NetFreeFine(0).Estimate*s.NetFreeGraphic(0).Estimate, 1, 0)
}

func TestNothingIsEstimatedWithoutData(t *testing.T) {
	s := NewSample(five[:4])
	if s.Incidence(6).Known() || s.NetFreeFine(6).Known() || s.NetFreeGraphic(6).Known() {
		t.Error("an estimate beyond the last patient's follow-up")
	}
	alive := NewSample([]Patient{{First: 1, Last: 9, Progressed: true}, {First: 9, Last: 9}})
	if alive.Tau().Known() || alive.BrownTau().Known() || alive.NetFreeFine(5).Known() || alive.NetFreeGraphic(5).Known() {
		t.Error("an estimate of dependence without deaths")
	}
	if _, err := Gray([]*Sample{s}); err == nil {
		t.Error("Gray's test of one group")
	}
}

func TestPatientsOf(t *testing.T) {
	got := PatientsOf([]registry.Case{
		{Diagnosis: 100, Progression: 130, Exit: 150, Dead: true},
		{Diagnosis: 100, Exit: 120},
	})
	if want := []Patient{{30, 50, true, true}, {20, 20, false, false}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestConcordanceCountsEveryPair(t *testing.T) {
	patients, _ := simulate(t, 300, 8)
	diesFirst := func(a, b Patient) bool { return a.Dead && (a.Last < b.Last || a.Last == b.Last && !b.Dead) }
	want := concordance{make([]float64, len(patients)), make([]float64, len(patients))}
	for i, a := range patients {
		for j, b := range patients {
			if a.Progressed && a.First < b.First && a.First < min(a.Last, b.Last) {
				for _, k := range []int{i, j} {
					want.concordant[k] += indicator(diesFirst(a, b))
					want.discordant[k] += indicator(diesFirst(b, a))
				}
			}
		}
	}
	got := NewSample(patients).pairs()
	if !slices.Equal(got.concordant, want.concordant) || !slices.Equal(got.discordant, want.discordant) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// brownScore is the table of Brown, Hollander and Korwar.
func brownScore(table *riskTable, c clock, a, b Patient) float64 {
	dayA, howA := c(a)
	dayB, howB := c(b)
	ratio := math.Exp(table.hazard(dayA) - table.hazard(dayB))
	switch {
	case dayA > dayB:
		return -brownScore(table, c, b, a)
	case dayA == dayB:
		return indicator(howB == event) - indicator(howA == event)
	case howA == event:
		return -1
	case howB == event:
		return 2*ratio - 1
	}
	return ratio - 1
}

func TestBrownScoresEveryPair(t *testing.T) {
	patients, _ := simulate(t, 200, 8)
	x, y := newRiskTable(patients, toProgression), newRiskTable(patients, toDeath)
	var ab, aa, bb float64
	for _, p := range patients {
		for _, q := range patients {
			a, b := brownScore(x, toProgression, p, q), brownScore(y, toDeath, p, q)
			ab, aa, bb = ab+a*b, aa+a*a, bb+b*b
		}
	}
	testenv.Near(t, "Brown's tau", NewSample(patients).BrownTau().Estimate, ab/math.Sqrt(aa*bb), 1e-12)
}

func TestErrorsMatchTheJackknife(t *testing.T) {
	patients, _ := simulate(t, 500, 20)
	estimates := func(patients []Patient) []estimate.Value {
		s := NewSample(patients)
		return []estimate.Value{s.Tau(), s.BrownTau(), s.NetFreeFine(10), s.NetFreeGraphic(10)}
	}
	left := make([][]float64, 4)
	for i := range patients {
		for k, v := range estimates(slices.Concat(patients[:i], patients[i+1:])) {
			left[k] = append(left[k], v.Estimate)
		}
	}
	for k, v := range estimates(patients) {
		jackknife := stat.PopStdDev(left[k], nil) * math.Sqrt(float64(len(patients)-1))
		testenv.Near(t, []string{"tau", "Brown", "Fine", "copula-graphic"}[k], v.SE, jackknife, 0.01*jackknife)
	}
}

func BenchmarkSample(b *testing.B) {
	patients, _ := simulate(b, 100000, 1000)
	for b.Loop() {
		s := NewSample(patients)
		s.BrownTau()
		s.NetFreeFine(500)
		s.NetFreeGraphic(500)
	}
}
