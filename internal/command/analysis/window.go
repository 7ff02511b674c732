package analysis

import (
	"errors"
	"fmt"
	"slices"

	"monitord/internal/stats/survival"
	"monitord/registry"
)

// TableOptions are what net survival and the crude measures share.
type TableOptions struct {
	// Standard, if set, gives the age weights. Brenner puts them on the patients, and not on the age groups' estimates.
	Standard Standard
	Brenner  bool
	// Period, if set, is the calendar window of a period estimate. Hybrid adds the earlier follow-up of the newest cases.
	Period Window
	Hybrid bool
	// Conditional, above 0, is a day since diagnosis that the patients have survived.
	Conditional int
}

// window returns the follow-up that the options count, and says so in the report. It drops the default Days that are too early.
func (s *Study) window(report *Report, o TableOptions) (survival.Window, error) {
	w := survival.Always
	switch {
	case o.Hybrid && o.Period == Window{}:
		return w, errors.New("--hybrid needs --period")
	case o.Conditional < 0:
		return w, errors.New("--conditional takes days since diagnosis, as in --conditional 365")
	case o.Conditional > 0 && (o.Conditional >= s.lastDay() || len(s.At) > 0 && o.Conditional >= s.Days[0]):
		return w, fmt.Errorf("--at counts from diagnosis, so it needs days after that of --conditional: for five more years, --at %d", o.Conditional+1826)
	case o.Conditional > 0:
		w.FirstDay = o.Conditional + 1
		s.Days = slices.DeleteFunc(s.Days, func(day int) bool { return day < w.FirstDay })
		report.Notef("estimates are for those who survived day %d, and days count from diagnosis", o.Conditional)
	}
	if o.Period == (Window{}) {
		return w, nil
	}
	w.From, w.To = o.Period.From, o.Period.To
	// On the first day that counts, only these dates have anyone at risk.
	newest, end := s.lastDiagnosis(), min(w.To, s.Through)
	reached := newest + registry.Date(w.FirstDay)
	if reached < end && w.From <= end && (o.Hybrid || reached < w.From) {
		w.Recent = newest - (end - w.From)
		report.Notef("hybrid estimates, since diagnoses end on %s: from the follow-up between %s and %s, and all earlier follow-up of those diagnosed from %s", newest, w.From, w.To, w.Recent)
		return w, nil
	}
	report.Notef("period estimates, from the follow-up between %s and %s", w.From, w.To)
	if end-reached > (end-w.From)/4 && w.From <= end {
		report.Notef("diagnoses end on %s, so the first days of follow-up rest on part of the period only: see --hybrid", newest)
	}
	return w, nil
}

func (s *Study) lastDiagnosis() (last registry.Date) {
	for _, g := range s.Groups {
		for i := range g.Cases {
			last = max(last, g.Cases[i].Diagnosis)
		}
	}
	return last
}
