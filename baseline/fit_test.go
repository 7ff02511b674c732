package baseline

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"monitord/internal/testutil/testenv"
	"monitord/lifetable"
	"monitord/registry"
)

// flatTable has one rate for everyone.
func flatTable(t *testing.T, rate float64) *lifetable.Table {
	t.Helper()
	csv := "year,age,sex,rate\n"
	for age := range 100 {
		csv += fmt.Sprintf("2000,%d,female,%v\n2000,%[1]d,male,%[2]v\n", age, rate)
	}
	table, err := lifetable.Read(strings.NewReader(csv), "flat", lifetable.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return table
}

// women returns a case for each number of days: dead on that day, or if it is negative, censored.
func women(stage string, days ...int) []registry.Case {
	var cases []registry.Case
	for i, d := range days {
		diagnosis := registry.NewDate(2000, 1, 1)
		cases = append(cases, registry.Case{
			Birth: diagnosis - registry.Date(20000+(i*1237+len(stage)*311)%9000), Diagnosis: diagnosis, Exit: diagnosis + registry.Date(max(d, -d)),
			Dead: d >= 0, Sex: registry.Female, Attributes: registry.Attributes{{Name: "stage", Value: stage}},
			Origin: registry.Origin{Stream: "stage " + stage, Offset: int64(i + 2)},
		})
	}
	return cases
}

func mustFit(t *testing.T, cases []registry.Case, table *lifetable.Table, spec Spec) *Result {
	t.Helper()
	r, err := Fit(t.Context(), cases, table, spec)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// Four years are exactly 1461 days. These cases have a death on the day of diagnosis, a tie,
// deaths on the band edge and on the last day, one a day too late, and a censoring in each band.
var (
	handDays       = []int{0, 100, 100, 1461, -500, 1462, 2000, 2922, 2923, -2000}
	handBands      = []float64{0, 4, 8}
	handDeaths     = []float64{4, 3}
	handYears      = []float64{(0 + 100 + 100 + 500 + 6*1461) / 365.25, (1 + 539 + 1461 + 1461 + 539) / 365.25}
	handPopulation = 0.02
)

// With one population rate μ, D deaths in T years give λ = D/T − μ, and the variance D/(Tλ)² of log λ.
func TestFitByHand(t *testing.T) {
	r := mustFit(t, women("1", handDays...), flatTable(t, handPopulation), Spec{Covariates: []string{"sex"}, Bands: handBands, FollowUp: 8})
	logLikelihood := 0.0
	for band, deaths := range handDeaths {
		hazard := deaths/handYears[band] - handPopulation
		excess := hazard * handYears[band]
		testenv.Near(t, "hazard", r.Model.Hazard[band], hazard, 1e-9)
		testenv.Near(t, "variance", r.Model.covariance[band][band], deaths/(excess*excess), 1e-4)
		logLikelihood += deaths*math.Log(hazard+handPopulation) - excess
	}
	testenv.Near(t, "log-likelihood", r.LogLikelihood, logLikelihood, 1e-8)
	testenv.Near(t, "AIC", r.AIC, 4-2*logLikelihood, 1e-8)
	if r.Cases != 10 || r.Deaths != 7 || len(r.Model.Terms) != 0 || !strings.Contains(r.Warnings[0], "sex=female") {
		t.Errorf("got %+v", r)
	}
	if _, err := r.Model.Rates(aged40(registry.Male, "1", ""), nil); err == nil {
		t.Error("a man was scored by a model of women")
	}

	d, err := r.Diagnose(t.Context(), 1)
	if err != nil {
		t.Fatal(err)
	}
	for band, row := range d.DeathsByBand {
		testenv.Near(t, "observed", float64(row.Observed), handDeaths[band], 0)
		testenv.Near(t, "population deaths", row.Population, handPopulation*handYears[band], 1e-9)
		testenv.Near(t, "expected deaths", row.Population+row.Excess, handDeaths[band], 1e-3)
	}
}

func TestGroupedFitsByHand(t *testing.T) {
	cases, table := women("1", 0, 50, 100, 200, 300, -100, -200, -400, -400, 400), flatTable(t, handPopulation)
	years := (0+50+100+200+300+100+200)/365.25 + 3
	testenv.Near(t, "Poisson hazard", mustFit(t, cases, table, Spec{Method: "poisson", FollowUp: 1}).Model.Hazard[0], 5/years-handPopulation, 1e-8)
	// Of 10 − 2/2 at risk, 5 die.
	testenv.Near(t, "binomial hazard", mustFit(t, cases, table, Spec{Method: "binomial", FollowUp: 1}).Model.Hazard[0], -math.Log(4.0/9)-handPopulation, 1e-8)
}

// by_band(stage) alone gives each stage its own hazard in each band.
func TestByBandByHand(t *testing.T) {
	cases := slices.Concat(women("2", handDays...), women("10", 10, 20, 30, 40, 1500, 2500, -3000))
	m := mustFit(t, cases, flatTable(t, handPopulation), Spec{Covariates: []string{"stage", "by_band(stage)"}, Bands: handBands, FollowUp: 8}).Model
	if len(m.Terms) != 2 || m.Terms[1].Name != "stage=10:band(4,8]" {
		t.Fatalf("got %v", m.Terms)
	}
	rates, err := m.Rates(&cases[len(cases)-1], nil)
	if err != nil {
		t.Fatal(err)
	}
	testenv.Near(t, "reference hazard", m.Hazard[1], handDeaths[1]/handYears[1]-handPopulation, 1e-8)
	testenv.Near(t, "early hazard", rates[0], 4*365.25/(100+3*1461)-handPopulation, 1e-8)
	testenv.Near(t, "late hazard", rates[1], 2*365.25/(39+1039+1461)-handPopulation, 1e-8)

	short, err := m.Until(3)
	if err != nil {
		t.Fatal(err)
	}
	want := Term{"stage=10", m.Terms[0].Estimate, m.Terms[0].SE}
	if !slices.Equal(short.Terms, []Term{want}) || !slices.Equal(short.Bands, []float64{0, 3}) || short.covariance[0][1] != m.covariance[0][2] {
		t.Errorf("cut at three years: %+v", short)
	}
	if _, err := m.Until(9); err == nil {
		t.Error("the model was stretched past its bands")
	}
}

func withAttribute(cases []registry.Case, name string, value func(i int) string) []registry.Case {
	cases = slices.Clone(cases)
	for i := range cases {
		cases[i].Attributes = append(slices.Clone(cases[i].Attributes), registry.Attribute{Name: name, Value: value(i)})
	}
	return cases
}

func manyDays(n, step int) []int {
	days := make([]int, n)
	for i := range days {
		days[i] = 1 + i*step
	}
	return days
}

func TestLevelsAndCasesLeftOut(t *testing.T) {
	cases := slices.Concat(women("iia", 5, 50), women("IIa", manyDays(9, 70)...), women("", manyDays(9, 60)...), women("I", manyDays(9, 80)...), women("IV", 3, 4))
	cases = withAttribute(cases, "size", func(i int) string {
		if i >= 29 {
			return ""
		}
		return fmt.Sprint(i % 4)
	})
	r := mustFit(t, cases, lifetable.None(), Spec{Covariates: []string{"Stage", "num(size)"}, FollowUp: 2})
	if got, want := r.Model.file().Levels["stage"], []string{"I", "IIa", "unknown"}; !slices.Equal(got, want) {
		t.Errorf("levels %v, want %v", got, want)
	}
	if want := []LeftOut{{"size is blank or not a number", 2, "stage IV:2"}}; !slices.Equal(r.LeftOut, want) || r.Cases != 29 {
		t.Errorf("%d cases used, left out %v", r.Cases, r.LeftOut)
	}
}

func TestFailedFitsSayWhatToChange(t *testing.T) {
	good := slices.Concat(women("1", manyDays(20, 30)...), women("2", manyDays(20, 25)...))
	good = withAttribute(good, "twin", func(i int) string { return fmt.Sprint(i / 20) })
	good = withAttribute(good, "one", func(int) string { return "0.1" })
	good = withAttribute(good, "order", func(i int) string { return fmt.Sprint(1e6 + i%20) })
	survivors := slices.Repeat([]int{-1400}, 40)
	for _, tc := range []struct {
		cases      []registry.Case
		covariates string
		bands      []float64
		want       string
	}{
		{nil, "", nil, "no cases: widen"},
		{women("1", 5, 6, -7), "", nil, "too few deaths to fit a baseline: 2"},
		{women("1", 0, 0, 0, 0, 0), "", nil, "past the day of diagnosis"},
		{women("1", 5, 60, 400, 500, 600), "age", []float64{0, 1, 4}, "5 for 3 parameters"},
		{good, "stagge", nil, "covariate stagge: check its spelling"},
		{good, "num(stagge)", nil, "stagge is blank"},
		{good, "stage twin", nil, "twin=1 is collinear with stage=2"},
		{good, "num(one)", nil, "term one has the same value"},
		{good, "spline(twin,3)", nil, "too few distinct values"},
		{good, "num(order)", []float64{0, 4}, "subtract a typical value from order"},
		{good, "", []float64{0, 3, 4}, "no baseline case is followed into band (3,4]"},
		{women("1", append(slices.Repeat(survivors, 20), manyDays(25, 50)...)...), "", nil, "no excess deaths beyond chance: 25 died"},
	} {
		for _, method := range methods {
			if method == methodEM && (tc.bands != nil || strings.Contains(tc.want, "band")) {
				continue
			}
			_, err := Fit(t.Context(), tc.cases, flatTable(t, 0.02), Spec{Method: method, Covariates: strings.Fields(tc.covariates), Bands: tc.bands, FollowUp: 4})
			if err == nil || !strings.Contains(err.Error(), tc.want) {
				t.Errorf("%s: got %v, want %q", method, err, tc.want)
			}
		}
	}
}

// Every death has the largest dose, so the likelihood rises for ever.
func TestSeparationDoesNotConverge(t *testing.T) {
	cases := withAttribute(women("1", append(manyDays(30, 20), -700, -700, -700, -700)...), "dose", func(i int) string { return fmt.Sprint(min(0, 29-i)) })
	for _, method := range methods {
		_, err := Fit(t.Context(), cases, lifetable.None(), Spec{Method: method, Covariates: []string{"num(dose)"}, FollowUp: 2})
		if err == nil || !strings.Contains(err.Error(), "did not converge: the estimate of dose") {
			t.Errorf("%s: got %v", method, err)
		}
	}
}

func TestFitStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, method := range methods {
		if _, err := Fit(ctx, women("1", manyDays(30, 20)...), lifetable.None(), Spec{Method: method, FollowUp: 2}); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v", method, err)
		}
	}
}

func TestChosenBands(t *testing.T) {
	// The deaths crowd into the first year, which alone would leave one band for the rest.
	busy := slices.Concat(women("1", manyDays(300, 1)...), women("1", manyDays(27, 40)...), women("1", -1200))
	bands := mustFit(t, busy, lifetable.None(), Spec{FollowUp: 3}).Model.Bands
	for i, edge := range bands[1:] {
		if edge-bands[i] > 1 {
			t.Errorf("%v has a band of over a third of the follow-up", bands)
		}
	}
	// Nobody dies after the first year, so the late bands join each other.
	cured := slices.Concat(women("1", manyDays(300, 1)...), women("1", -1200))
	if bands := mustFit(t, cured, lifetable.None(), Spec{FollowUp: 3}).Model.Bands; len(bands) < 4 || bands[len(bands)-2] != 1 {
		t.Errorf("got %v", bands)
	}
}
