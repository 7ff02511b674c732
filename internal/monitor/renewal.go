package monitor

import (
	"cmp"

	"monitord/baseline"
	"monitord/registry"
)

// The choices of baseline.renew.
const (
	RenewNever  = "never"
	RenewYearly = "yearly"
)

// Renewal is the model of one calendar year after that of the start. Its JSON is part of the stored format.
type Renewal struct {
	Year int `json:"year"`
	// Model is nil if the fit failed.
	Model    *baseline.Model `json:"model,omitempty"`
	Failure  string          `json:"failure,omitempty"`
	Warnings []string        `json:"warnings,omitempty"`
	// Deaths counts the charted deaths of its window as they were at the fit.
	Deaths int `json:"deaths"`
}

// Renews reports whether each calendar year gets a model of its own.
func (m *Monitor) Renews() bool { return m.Baseline.Renew == RenewYearly }

// RenewalsDue counts the years after that of the start whose windows are settled.
func (m *Monitor) RenewalsDue(through registry.Date) int {
	if !m.Renews() || through < m.Start {
		return 0
	}
	return (through + 1).Year() - m.Start.Year()
}

// Window returns the days of diagnosis of the cases that a year's model is fitted on. They are followed to its last day.
func (m *Monitor) Window(year int) (from, to registry.Date) {
	return max(m.Baseline.From, registry.NewDate(year-m.Baseline.Years, 1, 1)), registry.NewDate(year, 1, 1) - 1
}

// Version is one model, in force for the cases diagnosed from Since until the next version.
type Version struct {
	Since registry.Date
	// From and To are its window.
	From, To registry.Date
	// Model is that of the version before if Failure is set.
	Model    *baseline.Model
	Pinned   bool
	Failure  string
	Warnings []string
}

// Versions are in order of date.
type Versions []Version

// Versions returns the first model and its renewals, with the pins in their places.
func (d *Definition) Versions(first *baseline.Model, renewals []Renewal) Versions {
	versions := Versions{{Since: d.Start, From: d.Baseline.From, To: d.Baseline.To, Model: first, Pinned: d.Pinned != nil}}
	for _, r := range renewals {
		v := Version{Since: registry.NewDate(r.Year, 1, 1), Model: r.Model, Failure: r.Failure, Warnings: r.Warnings}
		if pin := d.Pins[r.Year]; pin != nil {
			v = Version{Since: v.Since, Model: pin, Pinned: true}
		}
		v.From, v.To = d.Window(r.Year)
		v.Model = cmp.Or(v.Model, versions[len(versions)-1].Model)
		versions = append(versions, v)
	}
	return versions
}

// On returns the version that scores a case diagnosed on a day. The first scores the baseline cases too.
func (vs Versions) On(day registry.Date) *Version {
	i := len(vs) - 1
	for i > 0 && vs[i].Since > day {
		i--
	}
	return &vs[i]
}
