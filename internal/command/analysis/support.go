package analysis

import (
	"fmt"
	"slices"
	"strings"

	"monitord/internal/source/findings"
	"monitord/internal/stats/estimate"
)

// An interval needs so many patients on each side of its comparison, and so many of them with each outcome.
const fewestPatients, fewestOutcomes = 20, 3

// whyUnsupported returns why an estimate can have no interval, or "". The outcomes name the Support's marks.
func whyUnsupported(s estimate.Support, outcomes ...string) string {
	const advice = ", too few for a standard error: merge rare levels"
	if s.Patients < fewestPatients-1e-6 {
		return fmt.Sprintf("it rests on about %s%s", findings.Count(int(s.Patients+1e-6), "patient"), advice)
	}
	for k, outcome := range outcomes {
		if s.Marked[k] < fewestOutcomes-1e-6 {
			return fmt.Sprintf("it rests on fewer than %d %s%s", fewestOutcomes, outcome, advice)
		}
	}
	return ""
}

// effectRow returns a coefficient with the interval that its Support allows.
func effectRow(group, term string, day int, v estimate.Value, s estimate.Support, outcomes ...string) Row {
	if !v.Known() {
		return Blank(group, term, day, notFollowed)
	}
	if reason := whyUnsupported(s, outcomes...); reason != "" {
		return valueRow(group, term, day, v).WithoutInterval(reason)
	}
	return valueRow(group, term, day, s.Widen(v))
}

// noteCensoring says in which groups censoring was estimated.
func (r *Report) noteCensoring(group string, c *estimate.Censoring) {
	if len(c.Terms) > 0 {
		r.Notef("in %s, censoring depends on %s, so it is estimated within groups of like censoring", group, strings.Join(slices.Sorted(slices.Values(c.Terms)), ", "))
	}
	if len(c.Unresolved) > 0 {
		r.Notef("warning: in %s, censoring depends on %s, in too few patients to estimate it apart, which can bias the effects: merge rare levels", group, strings.Join(slices.Sorted(slices.Values(c.Unresolved)), ", "))
	}
}
