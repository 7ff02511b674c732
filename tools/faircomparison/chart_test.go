package main

import (
	"testing"

	"monitord/tools/faircomparison/world"
)

// The trial world in small. Of 180 unchanged hospitals, 9 should get a warning on each chart and 2 an alarm.
// The bounds, over the three charts together, are passed by chance less than once in 200 seeds.
func TestDraftedChartsAreFairAndCatchAChange(t *testing.T) {
	tallies, err := study(t.Context(), world.World{Hospitals: 40, Years: 5, Trend: 0.03, Shock: 0.2, Spread: 0.12, Worsening: 4}, true, 180, 1)
	if err != nil {
		t.Fatal(err)
	}
	var warnings, alarms int
	for _, c := range tallies[0][world.Unchanged] {
		warnings, alarms = warnings+c.warnings, alarms+c.alarms
	}
	if warnings < 12 || warnings > 44 || alarms > 13 {
		t.Errorf("unchanged hospitals have %d warnings and %d alarms", warnings, alarms)
	}
	if caught := tallies[0][world.Worsens][0]; caught.hospitals != 20 || caught.alarms < 12 {
		t.Errorf("%d of %d changes are caught", caught.alarms, caught.hospitals)
	}
}
