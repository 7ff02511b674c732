package baseline

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"monitord/internal/testutil/testcohort"
	"monitord/internal/testutil/testenv"
	"monitord/lifetable"
	"monitord/registry"
)

func wantWarning(t *testing.T, name string, r *Result, text string) {
	t.Helper()
	if !slices.ContainsFunc(r.Warnings, func(w string) bool { return strings.Contains(w, text) && strings.Contains(w, "shr") }) {
		t.Errorf("%s: got the warnings %q, want one of shrinking with %q", name, r.Warnings, text)
	}
}

// shrunkByHand takes the deaths and years of a reference and of a shrunk group, with no life table. The maximum has
// r = (d + ½)/(λt + ½) and λ = (D + d)/(T + rt). With m = λrt, the information on (log λ, log r) is [D + d, m; m, d + ½].
func shrunkByHand(referenceDeaths, referenceYears, deaths, years float64) (hazard, ratio, variance float64) {
	for range 200 {
		hazard = (referenceDeaths + deaths) / (referenceYears + ratio*years)
		ratio = (deaths + 0.5) / (hazard*years + 0.5)
	}
	m := hazard * ratio * years
	return hazard, ratio, 1 / (deaths + 0.5 - m*m/(referenceDeaths+deaths))
}

// twentyDays is the time at risk of women who die on manyDays(20, 30).
const twentyDays = 20 + 30*190

func TestShrunkLevelsByHand(t *testing.T) {
	for _, c := range []struct {
		days         []int
		deaths, time float64
		warning      string
	}{
		{slices.Repeat([]int{-1000}, 40), 0, 40000, "no deaths"},
		{[]int{-30}, 0, 30, "under 5 cases"},
		{[]int{3}, 1, 3, "under 5 cases"},
		{[]int{0}, 1, 0, "under 5 cases"},
		{[]int{2, 9, -400, 20}, 3, 431, "under 5 cases"},
	} {
		hazard, ratio, variance := shrunkByHand(20, twentyDays/365.25, c.deaths, c.time/365.25)
		for level, sign := range map[string]float64{"2": 1, "0": -1} { // as a term, and as the reference level
			for _, method := range []string{methodPiecewise, methodPoisson} {
				name, cases := fmt.Sprint(method, " ", level, c.days[0]), slices.Concat(women("1", manyDays(20, 30)...), women(level, c.days...))
				r := mustFit(t, cases, lifetable.None(), Spec{Method: method, Covariates: []string{"stage"}, Bands: []float64{0, 4}, FollowUp: 4})
				testenv.Near(t, name+": hazard", testenv.Must(r.Model.Rates(&cases[0], nil))[0], hazard, 1e-8)
				testenv.Near(t, name+": log ratio", sign*r.Model.Terms[0].Estimate, math.Log(ratio), 1e-8)
				if method == methodPiecewise {
					testenv.Near(t, name+": variance", r.Model.covariance[0][0], variance, 1e-4)
				}
				wantWarning(t, name, r, "stage="+level+" has "+c.warning)
			}
		}
	}
}

func TestAnEmptyBandByHand(t *testing.T) {
	cases := slices.Concat(women("1", manyDays(20, 30)...), women("1", slices.Repeat([]int{-2922}, 10)...))
	r := mustFit(t, cases, lifetable.None(), Spec{Bands: handBands, FollowUp: 8})
	hazard, ratio, _ := shrunkByHand(20, twentyDays/365.25+40, 0, 40)
	testenv.Near(t, "early hazard", r.Model.Hazard[0], hazard, 1e-8)
	testenv.Near(t, "late hazard", r.Model.Hazard[1], hazard*ratio, 1e-8)
	wantWarning(t, "", r, "band (4,8] has no deaths")
}

func TestNoMethodFailsForWantOfExcessDeaths(t *testing.T) {
	good := slices.Concat(women("1", manyDays(20, 30)...), women("2", manyDays(20, 25)...))
	survivors := slices.Repeat([]int{-1400}, 40)
	for _, c := range []struct {
		more       []registry.Case
		covariates string
		bands      []float64
		want       string
	}{
		{women("1", survivors...), "by_band(age)", []float64{0, 3, 4}, "band (3,4] has no deaths"},
		{women("1", append(survivors, 1300)...), "by_band(stage)", []float64{0, 2, 4}, "band (2,4] has no excess deaths"},
		{women("3", survivors...), "stage", nil, "stage=3 has no deaths"},
		{women("0", append(survivors, 9)...), "stage", nil, "stage=0 has no excess deaths"},
		{women("3", 5, 9, 20, 40, -1400), "by_band(stage)", []float64{0, 1, 4}, "stage=3 in band (1,4] has no deaths"},
		{women("3", 5, 9, 20, -40, -50), "by_band(stage)", []float64{0, 1, 4}, "stage=3 in band (1,4] has no cases"},
		{women("3", -10), "age stage age:stage", nil, "stage=3 has under 5 cases"},
		{women("3", 10), "by_band(stage)", nil, "stage=3"},
	} {
		for _, method := range methods {
			name := method + ", " + c.want
			r, err := Fit(t.Context(), slices.Concat(good, c.more), flatTable(t, 0.02), Spec{Method: method, Covariates: strings.Fields(c.covariates), Bands: c.bands, FollowUp: 4})
			if err != nil {
				t.Errorf("%s: %v", name, err)
				continue
			}
			wantWarning(t, name, r, c.want)
			if _, err := json.Marshal(testenv.Must(r.Diagnose(t.Context(), 1))); err != nil {
				t.Errorf("%s: %v", name, err)
			}
		}
	}
}

func TestAllDieInALevel(t *testing.T) {
	cases := slices.Concat(women("1", append(manyDays(20, 30), -1400)...), women("2", manyDays(7, 3)...))
	r := mustFit(t, cases, lifetable.None(), Spec{Method: methodBinomial, Covariates: []string{"stage"}, Bands: []float64{0, 4}, FollowUp: 4})
	wantWarning(t, "", r, "stage=2 has no survivors")
}

// The true hazard is 0.1 a year for four years, and then nothing. About 3,500 excess deaths give it to within 3%.
func TestChosenBandsFollowTheHazardToNothing(t *testing.T) {
	cured := testcohort.Scenario{Cases: 10000, FollowUp: 10, Shape: 1, Scale: 0.1, MeanAge: 70, Loss: 0.02, Cure: 4}
	for _, table := range []*lifetable.Table{testenv.Must(testcohort.ScenarioTable()), lifetable.None()} {
		cases := testenv.Must(cured.Cohort(table, 1))
		for _, method := range methods {
			m := mustFit(t, cases, table, Spec{Method: method, FollowUp: 10}).Model
			between := func(from, to float64) (sum float64) {
				for band, hazard := range m.Hazard {
					sum += hazard * max(0, min(to, m.Bands[band+1])-max(from, m.Bands[band]))
				}
				return sum
			}
			name := fmt.Sprint(method, m.Bands)
			testenv.Near(t, name+": years 0 to 4", between(0, 4), 0.4, 0.025)
			testenv.Near(t, name+": year 4", between(3, 4), 0.1, 0.015)
			testenv.Near(t, name+": years 5 to 10", between(4, 10), 0, 0.02)
		}
	}
}
