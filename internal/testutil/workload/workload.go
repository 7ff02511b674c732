// Package workload sets up a made-up registry for the tests and benchmarks of the engine and the daemon.
// It may import any layer, and is for tests and tools only.
package workload

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"monitord/internal/command/demo/synth"
	"monitord/internal/config"
	"monitord/registry"
)

// The registry runs from First to Last, and is charted from Start.
var (
	First = registry.NewDate(2008, 1, 1)
	Start = registry.NewDate(2011, 1, 1)
	Last  = registry.NewDate(2020, 12, 31)
)

// Years is the number of years from First to Last.
const Years = 13

// Registry returns hospitals h0, h1, … of one size. The first has twice the excess hazard from 2014.
func Registry(hospitals int, patients float64) *synth.Registry {
	r := &synth.Registry{From: First, To: Last, TableYear: First.Year(), LossPerYear: 0.01}
	for i := range hospitals {
		r.Hospitals = append(r.Hospitals, synth.Hospital{
			Name: fmt.Sprint("h", i), CasesPerYear: patients / Years / float64(hospitals), MeanAge: 70, Advanced: 0.3,
		})
	}
	r.Hospitals[0].ChangesOn, r.Hospitals[0].Ratio = registry.NewDate(2014, 1, 1), 2
	return r
}

// Events returns all the events of a registry, patient by patient, each with its own offset.
func Events(r *synth.Registry, seed uint64) []registry.Event {
	var events []registry.Event
	for c := range r.Cases(seed) {
		events = synth.AppendEvents(events, &c)
	}
	for i := range events {
		events[i].Origin = registry.Origin{Stream: "events", Offset: int64(i)}
	}
	return events
}

// Setup is a configuration with one monitor, "m". Each field is YAML, and optional.
type Setup struct {
	// Top holds top-level keys, and Monitor more keys of the monitor, one a line.
	Top, Monitor string
	// Baseline defaults to the true model, pinned, and Charts to two with a fixed limit.
	Baseline, Charts string
}

// Fitted is a Baseline that is fitted to the registry.
const Fitted = "{covariates: [age, stage], bands: [0, 1, 3]}"

// Simulated is Charts with simulated limits.
const Simulated = "[{name: worse, rho: 1.25}, {name: better, rho: 0.8}]"

// Write writes the configuration and its files into dir, and loads it.
func (s Setup) Write(dir string) (*config.Config, error) {
	model, err := synth.DeathModel()
	if err != nil {
		return nil, err
	}
	text := fmt.Sprintf(`%s
monitors:
  - name: m
    unit: hospital
    life_table: life.csv
    follow_up: %d
    start: %s
    baseline: %s
    charts: %s
    %s
`, s.Top, synth.FollowUp, Start, cmp.Or(s.Baseline, "{file: model.json}"),
		cmp.Or(s.Charts, "[{name: worse, rho: 1.5, limit: 4}, {name: better, rho: 0.5, limit: 3}]"), strings.ReplaceAll(s.Monitor, "\n", "\n    "))
	path := filepath.Join(dir, "monitord.yaml")
	err = errors.Join(
		os.WriteFile(path, []byte(text), 0o600),
		os.WriteFile(filepath.Join(dir, "model.json"), model, 0o600),
		os.WriteFile(filepath.Join(dir, "life.csv"), Registry(1, 1).LifeTable(), 0o600))
	if err != nil {
		return nil, err
	}
	return config.Load(path)
}
