package threshold

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"monitord/baseline"
	"monitord/internal/testutil/testenv"
)

// trueRates returns a member's true hazard in a band, over its fitted one, in many runs.
func trueRates(sim *Simulator, member, band, patients int) []float64 {
	t, m := sim.newTruth(), &sim.members[member]
	var ratios []float64
	for run := range 8000 {
		t.draw(sim, newRandom(uint64(run)))
		batch := slices.Repeat([]patient{{arrival: arrival{member: int32(member)}, trueRisk: m.risk}}, patients)
		t.apply(sim, batch, 5*(member/5), 5*(member/5+1))
		rate := batch[0].trueRisk * t.pieces[int(m.firstPiece)+band].rate / yearsPerDay
		ratios = append(ratios, rate/(m.risk*sim.shapes[m.shape].rates[band]))
	}
	return ratios
}

func TestTrueHazardsHaveTheModelsCovariance(t *testing.T) {
	scale := func(i int) float64 { return []float64{0.003, -0.15}[indicator(i > 0)] } // age comes first
	covariance := func(i, j int) float64 { return scale(i) * scale(j) * (0.5 + 0.5*float64(indicator(i == j))) }
	for name, m := range map[string]*baseline.Model{"proportional": model(proportional), "by band": nonProportional()} {
		sc := scenario()
		sc.Model, sc.EstimationError = withCovariance(m, covariance), true
		sim, form := testenv.Must(New(sc)), sc.Model.LogLinear()
		for _, c := range []struct{ member, band, patients int }{{0, 0, 1}, {19, 1, 1}, {7, 0, 10}} {
			x := append(testenv.Must(m.Row(&sc.Mix[c.member], nil)), make([]float64, len(m.Hazard))...)
			for j, span := range form.Spans {
				x[j] *= float64(indicator(span.From <= c.band && c.band < span.To))
			}
			x[len(form.Spans)+c.band] = 1
			variance := 0.0
			for i := range x {
				for j := range x {
					variance += x[i] * x[j] * covariance(i, j)
				}
			}
			ratios := trueRates(sim, c.member, c.band, c.patients)
			testenv.Near(t, fmt.Sprint(name, c, ": the mean ratio"), stat.Mean(ratios, nil), 1, 0.02)
			for i := range ratios {
				ratios[i] = math.Log(ratios[i])
			}
			testenv.Near(t, fmt.Sprint(name, c, ": the variance of its log, over x'Σx"), stat.Variance(ratios, nil)/variance, 1, 0.06)
		}
	}
}

// A pinned model can give a band with no excess deaths a hazard near zero, whose logarithm is all but unknown.
func TestAnEmptyBandDoesNotSwampTheRuns(t *testing.T) {
	sc := scenario()
	empty := model(`{"format": 1, "method": "piecewise", "bands": [0, 1, 2], "hazard": [0.3, 1e-8], "terms": []}`)
	sc.Model = withCovariance(empty, func(i, j int) float64 { return float64(indicator(i == j)) * []float64{1e-6, 1e6}[i] })
	runs := Runs{CasesPerYear: 50, Count: 2000, Seed: 1}
	known := limitsOf(t, sc, runs)[0].Warning
	sc.EstimationError = true
	testenv.Near(t, "the warning limit", limitsOf(t, sc, runs)[0].Warning.Value, known.Value, 4*known.SE)
}
