// Package episode compares the cases behind a signal with those of the baseline period.
// It may import the core, stats, source, ingest, state, monitor and engine.
package episode

import (
	"monitord/internal/monitor"
	"monitord/registry"
)

// Comparison sets a signal's episode beside the same unit's baseline period.
// It holds no NaN, and no count of fewer than five patients can be read or worked out from it.
type Comparison struct {
	// Caveat says that the episode was selected for being extreme. Show it with the figures.
	Caveat string `json:"caveat"`
	// Against is what the episode's expected deaths rest on, as do its chart's. The baseline period's rest on the first model alone.
	Against monitor.Against `json:"against"`
	// FollowUp is in years. Nothing after it counts.
	FollowUp float64 `json:"follow_up"`
	Episode  Period  `json:"episode"`
	Baseline Period  `json:"baseline"`
	// Groups split the episode's deaths by age, sex, stage and the model's other categories.
	Groups []Breakdown `json:"groups"`
	// Mix compares the cases diagnosed in the two periods.
	Mix   []MixShift `json:"mix"`
	Notes []string   `json:"notes"`
}

// Period is a run of calendar days, with the unit's follow-up within it.
type Period struct {
	From registry.Date `json:"from"`
	To   registry.Date `json:"to"`
	// Cases were at risk at some time in the period. It is 0 where they are suppressed.
	Cases int `json:"cases"`
	// Excess is nil where there are too few cases.
	Excess *Excess `json:"excess"`
	// Survival is Pohar-Perme net survival from day 0, for as long as five patients are at risk.
	Survival []CurvePoint `json:"survival"`
	// Reason says why Excess or Survival is missing.
	Reason string `json:"reason,omitempty"`
}

// CurvePoint is an estimate with its 95% interval.
type CurvePoint struct {
	Days     int     `json:"days"`
	Estimate float64 `json:"estimate"`
	Lower    float64 `json:"lower"`
	Upper    float64 `json:"upper"`
}

// Excess compares deaths with what the life table and the comparison expect of the same time at risk.
type Excess struct {
	Deaths             int     `json:"deaths"`
	ExpectedPopulation float64 `json:"expected_population"`
	ExpectedExcess     float64 `json:"expected_excess"`
	// ExtraDeaths is Deaths less both expectations. It is negative for an improvement.
	ExtraDeaths Interval `json:"extra_deaths"`
	// YearsLost is the life-years, within FollowUp of diagnosis, that those extra deaths cost.
	YearsLost Interval `json:"years_lost"`
}

// Interval is an estimate with its 95% interval.
type Interval struct {
	Estimate float64 `json:"estimate"`
	Lower    float64 `json:"lower"`
	Upper    float64 `json:"upper"`
}

// Breakdown splits the episode by one attribute.
type Breakdown struct {
	Attribute string        `json:"attribute"`
	Levels    []GroupExcess `json:"levels"`
}

// GroupExcess is one level's part of the excess. Suppressed levels have a nil
// Excess, and are followed by one Pooled row for all of them together.
type GroupExcess struct {
	Level  string  `json:"level"`
	Pooled bool    `json:"pooled,omitempty"`
	Excess *Excess `json:"excess"`
}

// MixShift compares the spread of one attribute between the periods.
type MixShift struct {
	Attribute string     `json:"attribute"`
	Levels    []MixLevel `json:"levels"`
	// P is that of a chi-squared test on the rows shown, and nil where there is none.
	P *float64 `json:"p"`
	// Shifted reports that P is below 0.01.
	Shifted bool `json:"shifted"`
	// UnknownShifted reports the same of the share of unknown values alone.
	UnknownShifted bool `json:"unknown_shifted"`
}

// MixLevel is one level's share of each period. Suppressed levels have nil
// shares, and are followed by one Pooled row for all of them together.
type MixLevel struct {
	Level    string `json:"level"`
	Unknown  bool   `json:"unknown,omitempty"`
	Pooled   bool   `json:"pooled,omitempty"`
	Baseline *Share `json:"baseline"`
	Episode  *Share `json:"episode"`
}

// Share is a number of cases, and the fraction of their period's cases that it makes.
type Share struct {
	Cases int     `json:"cases"`
	Share float64 `json:"share"`
}
