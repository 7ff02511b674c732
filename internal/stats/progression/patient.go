// Package progression analyses progression of a disease when death can come first: semi-competing risks.
// It may import registry, lifetable and the rest of stats.
//
// X is the time to progression and Y the time to death, in whole days since diagnosis.
// Within one day, progression comes first, then death, then censoring.
package progression

import (
	"errors"

	"monitord/registry"
)

// ErrNoProgressions means that no patient progressed, so there is nothing to estimate.
var ErrNoProgressions = errors.New("no progressions")

// Patient is one case's follow-up, in days since diagnosis.
type Patient struct {
	// First is the day of progression, or without one, Last.
	First int
	// Last is the day of death or of censoring.
	Last             int
	Progressed, Dead bool
}

// DiedAfterProgression reports a death on a later day than progression: what shows how the two depend.
func (p Patient) DiedAfterProgression() bool { return p.Progressed && p.Dead && p.First < p.Last }

// FollowedTo returns the patient as at the end of a day.
func (p Patient) FollowedTo(day int) Patient {
	return Patient{min(p.First, day), min(p.Last, day), p.Progressed && p.First <= day, p.Dead && p.Last <= day}
}

// PatientsOf returns the follow-up of cases that have an exit.
func PatientsOf(cases []registry.Case) []Patient {
	patients := make([]Patient, len(cases))
	for i := range cases {
		c := &cases[i]
		first := c.ToProgression()
		patients[i] = Patient{
			First: int(first.Exit - c.Diagnosis), Progressed: first.Dead,
			Last: int(c.Exit - c.Diagnosis), Dead: c.Dead,
		}
	}
	return patients
}

// outcome is how a patient leaves a risk set.
type outcome uint8

const (
	event outcome = iota
	competing
	censored
)

// clock says when and how a patient leaves a risk set.
type clock func(Patient) (day int, how outcome)

// toFirstEvent ends at progression, with which death competes.
func toFirstEvent(p Patient) (int, outcome) {
	switch {
	case p.Progressed:
		return p.First, event
	case p.Dead:
		return p.First, competing
	}
	return p.First, censored
}

// toProgression ends at progression, and takes death for censoring.
func toProgression(p Patient) (int, outcome) {
	if p.Progressed {
		return p.First, event
	}
	return p.First, censored
}

// toDeath ends at death, with or without progression.
func toDeath(p Patient) (int, outcome) {
	if p.Dead {
		return p.Last, event
	}
	return p.Last, censored
}

// eventDays returns the day of each event on a clock.
func eventDays(patients []Patient, c clock) []int {
	var days []int
	for _, p := range patients {
		if day, how := c(p); how == event {
			days = append(days, day)
		}
	}
	return days
}
