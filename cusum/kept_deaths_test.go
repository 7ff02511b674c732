package cusum_test

import (
	"slices"
	"testing"

	"monitord/cusum"
	"monitord/registry"
)

func TestKeptDeathsSurviveMergesAndLeaveOldViewsAlone(t *testing.T) {
	start := registry.NewDate(2012, 1, 1)
	layout := cusum.NewLayout(start, cusum.Alternative{Rho: 2})
	layout.KeepDeaths()
	deathOn := func(day registry.Date) *cusum.Entries {
		var e cusum.Entries
		c := registry.Case{Diagnosis: start, Exit: start + day, Dead: true}
		if err := e.Set(layout, &c, cusum.Hazard{Edges: []float64{0, 1}, Rates: []float64{0.4}}, 0.1); err != nil {
			t.Fatal(err)
		}
		return &e
	}
	want := func(v *cusum.View, days ...registry.Date) {
		t.Helper()
		var got []registry.Date
		for d := range v.Deaths(0, start, start+365) {
			got = append(got, d.Date-start)
		}
		if !slices.Equal(got, days) {
			t.Errorf("the deaths are on the days %d, want %d", got, days)
		}
	}

	ledger, changes := cusum.NewLedger(layout), cusum.NewLedger(layout)
	for _, day := range []registry.Date{7, 5, 5, 9} {
		ledger.Add(deathOn(day))
	}
	ledger.Remove(deathOn(9))
	old := ledger.View()
	changes.Remove(deathOn(5))
	changes.Add(deathOn(1))
	ledger.Merge(changes)
	want(ledger.View(), 1, 5, 7)
	want(old, 5, 5, 7)
}
