package threshold_test

import (
	"context"
	"encoding/json"
	"fmt"
	"log"

	"monitord/baseline"
	"monitord/cusum"
	"monitord/lifetable"
	"monitord/registry"
	"monitord/threshold"
)

// Limits are simulated for a hospital of 20 cases a year, and then tried on other hospitals in which nothing changes.
func Example() {
	var model baseline.Model
	if err := json.Unmarshal([]byte(`{"format": 1, "bands": [0, 1, 5], "hazard": [0.3, 0.1]}`), &model); err != nil {
		log.Fatal(err)
	}
	start := registry.NewDate(2020, 1, 1)
	chart := threshold.Chart{Alternative: cusum.Alternative{Rho: 1.5}}
	simulator, err := threshold.New(threshold.Scenario{
		Model: &model, Table: lifetable.None(), Start: start, Horizon: 5, Charts: []threshold.Chart{chart},
		Mix: []registry.Case{{Sex: registry.Female, Birth: registry.NewDate(1950, 1, 1), Diagnosis: start}},
	})
	if err != nil {
		log.Fatal(err)
	}

	ctx, runs := context.Background(), threshold.Runs{CasesPerYear: 20, Count: 20000, Seed: 1}
	maxima, err := simulator.Maxima(ctx, runs)
	if err != nil {
		log.Fatal(err)
	}
	limits := threshold.Calibrate(chart, maxima, threshold.Probabilities{Warning: 0.05, Alarm: 0.01})[0]

	runs.Seed = 2
	noChange := threshold.Change{Alternative: cusum.Alternative{Rho: 1}}
	signals, err := simulator.Power(ctx, runs, noChange, []cusum.Limit{{Warning: limits.Warning.Value, Alarm: limits.Alarm.Value}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("false warnings in %.0f%% of hospitals, and false alarms in %.0f%%\n", 100*signals[0].Warning.Probability, 100*signals[0].Alarm.Probability)
	// Output: false warnings in 5% of hospitals, and false alarms in 1%
}
