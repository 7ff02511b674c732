// Package monitor holds one monitor's rules, for the daemon and the file commands alike: which
// cases it takes, its life table, its complete-through date and its baseline.
//
// It may import the core, stats and source.
package monitor

import (
	"iter"
	"slices"

	"monitord/baseline"
	"monitord/cusum"
	"monitord/lifetable"
	"monitord/registry"
)

// The outcomes that a monitor can chart.
const (
	OutcomeDeath       = "death"
	OutcomeProgression = "progression"
)

// AllUnits is the reserved unit that holds every case of a monitor.
const AllUnits = "all"

// Monitor is one group of cases, with its baseline and its charts.
type Monitor struct {
	Name   string `yaml:"name"`
	Select Select `yaml:"select"`
	// Unit is the folded name of the attribute that splits the charts, or "".
	Unit      string          `yaml:"unit"`
	Outcome   string          `yaml:"outcome"`
	LifeTable []LifeTableFile `yaml:"life_table"`
	// FollowUp is in years.
	FollowUp float64       `yaml:"follow_up"`
	Start    registry.Date `yaml:"start"`
	// CompleteLag is in days, and nil where watermarks give the complete-through date.
	CompleteLag *int      `yaml:"complete_lag"`
	AfterSignal string    `yaml:"after_signal"`
	Baseline    Baseline  `yaml:"baseline"`
	Charts      []Chart   `yaml:"charts"`
	Threshold   Threshold `yaml:"threshold"`
}

// LifeTableFile is one file of a life table, and how to read it.
type LifeTableFile struct {
	File string `yaml:"file"`
	lifetable.Options
}

// Baseline says which cases form the baseline, and how its model is fitted or where it is pinned.
type Baseline struct {
	Method string `yaml:"method"`
	File   string `yaml:"file"`
	// From is zero for "from the first case".
	From       registry.Date `yaml:"from"`
	To         registry.Date `yaml:"to"`
	Covariates []string      `yaml:"covariates"`
	Bands      []float64     `yaml:"bands"`
	Bandwidth  float64       `yaml:"bandwidth"`
	// Renew is RenewNever or RenewYearly. A renewed model is fitted on so many Years, unless Pins has a file for its year.
	Renew string         `yaml:"renew"`
	Years int            `yaml:"years"`
	Pins  map[int]string `yaml:"pins"`
}

// Chart is one change to look for.
type Chart struct {
	Name string `yaml:"name"`
	cusum.Alternative
	Against Against `yaml:"against"`
	// Limit, if set, is the alarm limit, and nothing is simulated.
	Limit float64 `yaml:"limit"`
	// HeadStart is the share of the alarm limit at which the chart starts.
	HeadStart   float64 `yaml:"head_start"`
	AfterSignal string  `yaml:"after_signal"`
}

// Threshold says how limits are simulated.
type Threshold struct {
	// Warning and Alarm are the chances of a false signal within Horizon years.
	Warning         float64 `yaml:"warning"`
	Alarm           float64 `yaml:"alarm"`
	Horizon         float64 `yaml:"horizon"`
	Runs            int     `yaml:"runs"`
	Seed            uint64  `yaml:"seed"`
	EstimationError bool    `yaml:"estimation_error"`
	Family          bool    `yaml:"family"`
	// ByPatient rules out the simulation in aggregate. Where it is unset, it leaves the JSON as it was.
	ByPatient bool `yaml:"by_patient" json:",omitempty"`
	// Spread, if set, fixes τ. Stored limits are filed under this struct's JSON, and do not depend on it.
	Spread *float64 `yaml:"spread" json:"-"`
}

// SetDefaults gives a new monitor the values that hold where its configuration is silent.
func (m *Monitor) SetDefaults() {
	m.Outcome, m.AfterSignal, m.Baseline.Method = OutcomeDeath, "continue", "piecewise"
	m.Baseline.Renew = RenewNever
	m.Charts = []Chart{
		{Name: "worse", Alternative: cusum.Alternative{Rho: 1.25}},
		{Name: "better", Alternative: cusum.Alternative{Rho: 0.8}},
	}
	m.Threshold = Threshold{Warning: 0.05, Alarm: 0.01, Horizon: 5, Runs: 10000, Seed: 1, EstimationError: true}
}

// Pick returns the earliest of one patient's cases, given earliest first, that
// matches Select and was diagnosed from..to. It may have a Conflict. Under
// outcome: progression it has been through ToProgression.
func (m *Monitor) Pick(cases []registry.Case, from, to registry.Date) (registry.Case, bool) {
	for i := range cases {
		c := &cases[i]
		if c.Diagnosis < from || c.Diagnosis > to || !m.Select.Matches(c) {
			continue
		}
		if m.Outcome == OutcomeProgression {
			return c.ToProgression(), true
		}
		return *c, true
	}
	return registry.Case{}, false
}

// PickAll appends the case that Pick takes from each patient, unless it has a conflict, followed to a day.
func (m *Monitor) PickAll(dst []registry.Case, patients iter.Seq[[]registry.Case], from, to, followedTo registry.Date) []registry.Case {
	for cases := range patients {
		if c, ok := m.Pick(cases, from, to); ok && c.Conflict == "" {
			dst = append(dst, c.FollowedTo(followedTo))
		}
	}
	return dst
}

// UnitOf returns a case's unit as it was spelled, or "" for none.
func (m *Monitor) UnitOf(c *registry.Case) string {
	if m.Unit == "" {
		return ""
	}
	return c.Value(m.Unit)
}

// Use is a monitor's need of an attribute.
type Use struct {
	Attribute string // folded
	Key       string // "unit", "select" or "baseline.covariates"
}

// Uses returns the attributes that the monitor names. Age and sex are not attributes.
func (m *Monitor) Uses() []Use {
	uses := []Use{{m.Unit, "unit"}}
	for _, criterion := range m.Select {
		uses = append(uses, Use{criterion.Name, "select"})
	}
	for _, name := range m.Spec().Variables() {
		uses = append(uses, Use{name, "baseline.covariates"})
	}
	return slices.DeleteFunc(uses, func(u Use) bool {
		return u.Attribute == "" || u.Attribute == "sex" || u.Attribute == "age" && u.Key != "unit"
	})
}

// Spec says how the baseline is fitted.
func (m *Monitor) Spec() baseline.Spec {
	b := &m.Baseline
	return baseline.Spec{Method: b.Method, Covariates: b.Covariates, Bands: b.Bands, FollowUp: m.FollowUp, Bandwidth: b.Bandwidth}
}
