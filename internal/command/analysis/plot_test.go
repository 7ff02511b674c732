package analysis

import (
	"fmt"
	"slices"
	"testing"

	"monitord/internal/stats/copula"
	"monitord/internal/stats/estimate"
	"monitord/internal/testutil/testenv"
)

func TestAFanHasOneColourForEachGroup(t *testing.T) {
	e := madeUpExtract(t, 200, 70, "")
	for _, method := range []string{nonparametricMethod, weibullMethod} {
		options := DependenceOptions{Copula: copula.Clayton, Taus: []float64{0, 0.1, 0.2}, Method: method, Resamples: minResamples, Progress: func(_, _ int64) {}}
		var got []string
		for _, line := range testenv.Must(Dependence(t.Context(), e.study(Request{By: []string{"sex"}, Plot: true}), options)).lines() {
			got = append(got, fmt.Sprintf("%d %t %s", line.Colour, line.Dashed, line.Name))
		}
		want := []string{"1 false female, tau=0", "1 true female, tau=0.1, 0.2", "1 true ", "2 false male, tau=0", "2 true male, tau=0.1, 0.2", "2 true "}
		if !slices.Equal(got, want) {
			t.Errorf("%s: got %q", method, got)
		}
	}
}

func TestAForestShowsOnlyEffects(t *testing.T) {
	report := Report{Rows: []Row{
		valueRow(allGroup, interceptTerm, 365, estimate.Normal(1, 1)), valueRow(allGroup, "age", NoDays, estimate.Normal(1, 1)), valueRow(allGroup, tauMeasure, NoDays, estimate.Normal(0.5, 1)),
		Blank(allGroup, "stage", NoDays, "no cases"), valueRow(allGroup, "age", 365, estimate.Normal(1, 1)),
	}}
	var got []string
	for _, series := range report.forest() {
		got = append(got, series.Name)
	}
	if !slices.Equal(got, []string{"age (1)", "age, day 365 (2)", ""}) {
		t.Errorf("got %q", got)
	}
}
