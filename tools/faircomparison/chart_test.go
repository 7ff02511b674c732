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

// At the promised 5%, the 80 others would have 4 warnings on worse, and more than 9 less than once in 100 seeds.
func TestMissingDeathsOfTheLargestOfThreeAccuseNoOther(t *testing.T) {
	tallies, err := study(t.Context(), world.World{Hospitals: 3, Sizes: []float64{300, 200, 150}, Years: 5, Spread: 0.12, Lost: 0.5}, false, 80, 1)
	if err != nil {
		t.Fatal(err)
	}
	if c := tallies[0][world.Unchanged][0]; c.warnings > 9 || c.alarms > 3 {
		t.Errorf("%d unchanged hospitals have %d warnings and %d alarms", c.hospitals, c.warnings, c.alarms)
	}
}
