// Package dependence estimates net survival when the disease and other causes need not kill
// independently (Adatorwovor 2020). For each patient, a copula that the user assumes joins
// the time to death from the disease with the life table's time to death from other causes.
// It may import registry, lifetable and the rest of stats.
package dependence

import (
	"cmp"
	"errors"
	"slices"

	"monitord/lifetable"
	"monitord/registry"
)

// patient is a case with its rows of the life table.
type patient struct {
	grid             *lifetable.Grid
	birth, diagnosis registry.Date
	// exit is in days since diagnosis.
	exit int
	dead bool
}

func patientsOf(cases []registry.Case, table *lifetable.Table) ([]patient, error) {
	if len(cases) == 0 {
		return nil, errors.New("no cases")
	}
	patients := make([]patient, len(cases))
	for i := range cases {
		c := &cases[i]
		grid, err := table.For(c)
		if err != nil {
			return nil, err
		}
		patients[i] = patient{grid, c.Birth, c.Diagnosis, int(c.Exit - c.Diagnosis), c.Dead}
	}
	return patients, nil
}

// survives reports whether the patient is known to be alive at the end of a day.
func (p *patient) survives(day int) bool { return p.exit > day || p.exit == day && !p.dead }

// populationHazard returns the life table's cumulative hazard over the days after from, up to and including to.
func (p *patient) populationHazard(from, to int) (hazard float64, err error) {
	if to > from {
		err = p.grid.Spans(p.birth, p.diagnosis+registry.Date(from+1), p.diagnosis+registry.Date(to), func(first, last registry.Date, rate float64) {
			hazard += float64(last-first+1) * rate / registry.DaysPerYear
		})
	}
	return hazard, err
}

// sortLongestFirst orders patients so that those who survive any day come first.
func sortLongestFirst(patients []patient) {
	rank := func(p patient) int {
		if p.dead {
			return 2 * p.exit
		}
		return 2*p.exit + 1
	}
	slices.SortStableFunc(patients, func(a, b patient) int { return cmp.Compare(rank(b), rank(a)) })
}
