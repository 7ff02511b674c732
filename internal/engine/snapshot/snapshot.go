// Package snapshot is the engine's state at one moment, as metrics, the API,
// pages and alerts see it. Nothing in a snapshot changes once it is published,
// and nothing in it names a patient. It may import the core and monitor.
package snapshot

import (
	"encoding/json"
	"fmt"
	"time"

	"monitord/internal/monitor/peers"
	"monitord/registry"
)

// Snapshot is everything that the engine publishes.
type Snapshot struct {
	Taken time.Time `json:"taken"`
	// Ready means recovered from the store and caught up with the input.
	Ready bool `json:"ready"`
	// Hold says why signals stand still for all monitors, if they do.
	Hold string `json:"hold,omitempty"`
	// Error says why ingest has stopped, if it has.
	Error string `json:"error,omitempty"`
	// LoadOpenSince is when a publish began whose watermark has not come.
	LoadOpenSince time.Time `json:"load_open_since,omitzero"`
	LoadID        int64     `json:"load_id,omitempty"`
	// PendingWatermarks have been seen, and wait for the other partitions.
	PendingWatermarks int `json:"pending_watermarks"`
	Patients          int `json:"patients"`
	// Rejected is the number of rejected events that are kept.
	Rejected int `json:"rejected"`
	// Events are counted since the process started.
	Events   []EventCount `json:"events"`
	Monitors []*Monitor   `json:"monitors"`
	// Signals are in order of monitor, unit, chart and date, the retracted included.
	Signals []*Signal `json:"-"`
	// UnknownUnits are those of a hospital's account that no monitor has.
	UnknownUnits []string `json:"-"`
}

// EventCount is the number of events of a type with one result: accepted, rejected or ignored.
type EventCount struct {
	Type   string `json:"type"`
	Result string `json:"result"`
	Count  int64  `json:"count"`
}

// State is how far a monitor has come.
type State string

// The states of a monitor.
const (
	Waiting     State = "waiting" // for the baseline period to be complete
	Fitting     State = "fitting"
	Building    State = "building" // the ledgers, from stored records
	Calibrating State = "calibrating"
	Charting    State = "charting"
	Failed      State = "failed"
)

// Monitor is the state of one configured monitor.
type Monitor struct {
	Name            string        `json:"name"`
	Outcome         string        `json:"outcome"` // death or progression
	UnitAttribute   string        `json:"unit_attribute,omitempty"`
	Start           registry.Date `json:"start"`
	FollowUp        float64       `json:"follow_up"`
	CompleteThrough registry.Date `json:"complete_through,omitzero"`
	// NewestFact is the last day with a charted diagnosis or exit: the end of the provisional chart.
	NewestFact registry.Date `json:"newest_fact,omitzero"`
	// WarningProbability and AlarmProbability are the chances of a false signal within Horizon years.
	WarningProbability float64 `json:"warning_probability"`
	AlarmProbability   float64 `json:"alarm_probability"`
	Horizon            float64 `json:"horizon"`
	// Family means that those chances are of a signal in any unit, not in each.
	Family bool `json:"family,omitempty"`

	State State `json:"state"`
	// Detail says in a sentence what the monitor waits for, or why it failed.
	Detail string `json:"detail,omitempty"`
	// Progress is the share done of the limits being simulated, from 0 to 1.
	Progress float64 `json:"progress"`
	// Queued means that its fit or simulation waits for another monitor's.
	Queued bool `json:"queued,omitempty"`
	// SecondsLeft estimates when its building, fitting and simulating will be over. It is zero with none under way, and until something tells.
	SecondsLeft int `json:"seconds_left,omitempty"`
	// Simulators are the versions of the simulator that made the limits in use. Zero is from before they were recorded.
	Simulators []int `json:"simulators,omitempty"`
	// FitError is why the last fit failed. After a failed refit the older model goes on.
	FitError string `json:"fit_error,omitempty"`

	// Model is the latest baseline in the form of a model file.
	Model       json.RawMessage `json:"-"`
	ModelDigest string          `json:"model_digest,omitempty"`
	// Renews is set under baseline.renew. Baselines lists every model, the first one first.
	Renews    bool       `json:"renews"`
	Baselines []Baseline `json:"baselines,omitempty"`
	// Comparison is nil unless the monitor renews its baseline, or has a chart against peers or own.
	Comparison *peers.Nation `json:"comparison,omitempty"`
	// BaselineChanged counts the baseline cases that have changed since the fit.
	BaselineChanged int `json:"baseline_cases_changed"`

	// LeftOut counts the cases kept off the charts, by reason.
	LeftOut map[string]int `json:"left_out"`
	// DeathsIgnored counts deaths dated after the patient's censoring.
	DeathsIgnored int      `json:"deaths_after_censoring"`
	Warnings      []string `json:"warnings,omitempty"`

	// Units has "all" first, then the others by name. It is empty until there is a model.
	Units []*Unit `json:"-"`
	// Reviews are those of all its charts, in order of date.
	Reviews []Review `json:"-"`
	// Others are the units that Restrict took out, smallest first.
	Others []OtherUnit `json:"-"`
	// whole is what Restrict began with, for figures about the registry that take every unit to work out.
	whole *Monitor
	// drift and recent are nil unless Remember has been called.
	drift  func() (Drift, bool)
	recent func() counts
}

// Baseline is one model, which scores the cases diagnosed from Since until the next one.
type Baseline struct {
	Since registry.Date `json:"since"`
	// From and To are the days of diagnosis of the cases that it is fitted on, unless it is pinned.
	From   registry.Date `json:"from,omitzero"`
	To     registry.Date `json:"to,omitzero"`
	Digest string        `json:"digest"`
	Pinned bool          `json:"pinned"`
	// Failure says why the model is still that of the year before.
	Failure string `json:"failure,omitempty"`
	// Provisional says why it is not frozen, and still follows the data.
	Provisional string          `json:"provisional,omitempty"`
	Warnings    []string        `json:"warnings,omitempty"`
	Model       json.RawMessage `json:"-"`
}

// ModelFile names the file of Baselines[i]. Only those after the first carry their year.
func (m *Monitor) ModelFile(i int) string {
	if i == 0 {
		return m.Name + ".model.json"
	}
	return fmt.Sprintf("%s.%d.model.json", m.Name, m.Baselines[i].Since.Year())
}

// Monitor returns the monitor with the name, or nil.
func (s *Snapshot) Monitor(name string) *Monitor {
	for _, m := range s.Monitors {
		if m.Name == name {
			return m
		}
	}
	return nil
}

// Problem is a rejected event, or a case with a data problem, found by its place in the input.
type Problem struct {
	// Kind is "event" (rejected), "case" (left out) or "death" (dated after censoring).
	Kind    string `json:"kind"`
	Monitor string `json:"monitor,omitempty"`
	Source  string `json:"source"`
	Offset  int64  `json:"offset"`
	Reason  string `json:"reason"`
}
