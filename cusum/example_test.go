package cusum_test

import (
	"fmt"
	"log"

	"monitord/cusum"
	"monitord/registry"
)

// Three patients die within a month, on a chart that looks for a doubled excess hazard. Each death adds
// log((0.02 + 0.2) / (0.02 + 0.1)) = 0.606, and each day at risk takes away (0.2 − 0.1) / 365.25.
func Example() {
	start := registry.NewDate(2020, 1, 1)
	layout := cusum.NewLayout(start, cusum.Alternative{Rho: 2})
	ledger := cusum.NewLedger(layout)

	excess := cusum.Hazard{Edges: []float64{0, 5}, Rates: []float64{0.1}}
	const population = 0.02
	var entries cusum.Entries
	for _, days := range []registry.Date{10, 20, 30} {
		patient := registry.Case{Diagnosis: start, Exit: start + days, Dead: true}
		if err := entries.Set(layout, &patient, excess, population); err != nil {
			log.Fatal(err)
		}
		ledger.Add(&entries)
	}

	rules := cusum.Rules{Limits: cusum.Limits{{From: start, Warning: 1, Alarm: 1.5}}}
	_, crossings := cusum.NewChart(0).Update(ledger.View(), rules, registry.NewDate(2020, 12, 31))
	for _, c := range crossings {
		fmt.Printf("%s on %s at %.3f, after %d deaths\n", c.Level, c.Date, c.Value, c.Climb.Deaths)
	}
	// Output:
	// warning on 2020-01-21 at 1.206, after 2 deaths
	// alarm on 2020-01-31 at 1.809, after 3 deaths
}
