package copula

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"monitord/internal/testutil/testenv"
)

var families = []Family{Clayton, Gumbel, SurvivalClayton, SurvivalGumbel}

func mustNew(t *testing.T, family Family, tau float64) Copula {
	t.Helper()
	c, err := New(family, tau)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestJointSurvivalByHand(t *testing.T) {
	// τ = 1/2 is θ = 2 in both families. S1 = 0.8 and S2 = 0.5, so F1 = 0.2 and F2 = 0.5.
	for family, want := range map[Family]float64{
		Clayton:         0.3 + 1/math.Sqrt(25+4-1),
		Gumbel:          0.3 + math.Exp(-math.Hypot(math.Log(5), math.Ln2)),
		SurvivalClayton: 1 / math.Sqrt(1.5625+4-1),
		SurvivalGumbel:  math.Exp(-math.Hypot(math.Log(1.25), math.Ln2)),
	} {
		testenv.Near(t, string(family), mustNew(t, family, 0.5).At(math.Log(1.25), math.Ln2).Survival, want, 1e-14)
		testenv.Near(t, "independent", mustNew(t, family, 0).At(math.Log(1.25), math.Ln2).Survival, 0.4, 1e-14)
	}
}

func TestSlopesMatchDifferences(t *testing.T) {
	const step = 1e-6
	for _, family := range families {
		for _, tau := range []float64{0, 0.1, 0.5, MaxTau} {
			c := mustNew(t, family, tau)
			at := func(s1, s2 float64) Joint { return c.At(-math.Log(s1), -math.Log(s2)) }
			for _, s := range [][2]float64{{0.8, 0.5}, {0.01, 0.99}, {0.97, 0.96}, {0.3, 0.3}} {
				j := at(s[0], s[1])
				testenv.Near(t, string(family)+" first", j.First, (at(s[0]+step, s[1]).Survival-at(s[0]-step, s[1]).Survival)/(2*step), 1e-6)
				testenv.Near(t, string(family)+" second", j.Second, (at(s[0], s[1]+step).Survival-at(s[0], s[1]-step).Survival)/(2*step), 1e-6)
			}
		}
	}
}

func TestFarTailKeepsItsPrecision(t *testing.T) {
	// As S1 → 0, Clayton's joint survival tends to S1·(1 − F2^(θ+1)).
	got := mustNew(t, Clayton, 0.5).At(60, math.Ln2).Survival
	testenv.Near(t, "joint survival / S1", got/math.Exp(-60), 1-0.125, 1e-12)
}

func TestDrawsHaveTheTauAndTheJointSurvival(t *testing.T) {
	const n = 20000
	for _, family := range families {
		c, r := mustNew(t, family, 0.4), rand.New(rand.NewPCG(1, 1))
		x, y, both := make([]float64, n), make([]float64, n), 0.0
		for i := range x {
			if x[i], y[i] = c.Draw(r); x[i] > 1.5 && y[i] > 1.2 {
				both++
			}
		}
		testenv.Near(t, string(family)+" tau", stat.Kendall(x[:2000], y[:2000], nil), 0.4, 0.04)
		testenv.Near(t, string(family)+" mean", stat.Mean(y, nil), 1, 0.025)
		testenv.Near(t, string(family)+" joint survival", both/n, c.At(1.5, 1.2).Survival, 0.008)
	}
}

func TestFrailtyDerivatives(t *testing.T) {
	const step = 1e-5
	testenv.Near(t, "joint", math.Exp(-Frailty(2).Joint(0.3, 0.9).Value), mustNew(t, SurvivalClayton, 0.5).At(0.3, 0.9).Survival, 1e-14)
	testenv.Near(t, "independent", Frailty(0).Joint(0.3, 0.9).Value, 1.2, 1e-6)
	for _, point := range [][3]float64{{0.3, 0.9, 2}, {1.1, 0.2, -0.3}, {2, 2.1, 40}, {0.5, 0.6, 0.01}} {
		at := func(k int, shift float64) JointHazard {
			p := point
			p[k] += shift
			return Frailty(p[2]).Joint(p[0], p[1])
		}
		j := at(0, 0)
		gap, slopes := Frailty(point[2]).GivenSurvival(point[0], point[1])
		testenv.Near(t, "given survival", gap, j.Value-point[1], 1e-12)
		slopes[1]++
		for k := range 3 {
			testenv.Near(t, "slope given survival", slopes[k], j.Gradient[k], 1e-10)
			up, down := at(k, step), at(k, -step)
			testenv.Near(t, "gradient", j.Gradient[k], (up.Value-down.Value)/(2*step), 1e-6)
			for m := range 3 {
				testenv.Near(t, "Hessian", j.Hessian[k][m], (up.Gradient[m]-down.Gradient[m])/(2*step), 1e-6)
			}
		}
		f := Frailty(point[2])
		phiX, _, _ := f.Generator(point[0])
		phiY, _, _ := f.Generator(point[1])
		testenv.Near(t, "generators add", f.Inverse(phiX+phiY), j.Value, 1e-12)
	}
}

func TestNewRefuses(t *testing.T) {
	for _, tau := range []float64{-0.1, 0.96, 1, math.NaN()} {
		if _, err := New(Clayton, tau); err == nil || !strings.Contains(err.Error(), "out of range") {
			t.Errorf("tau %g: got %v", tau, err)
		}
	}
	if _, err := New("frank", 0.5); err == nil || !strings.Contains(err.Error(), "frank") {
		t.Errorf("got %v", err)
	}
}
