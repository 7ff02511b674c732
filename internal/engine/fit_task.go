package engine

import (
	"context"
	"iter"

	"monitord/internal/monitor"
	"monitord/internal/monitor/book"
	"monitord/registry"
	"monitord/state"
)

// fitTask is the work of the state fitting, which runs beside the engine.
type fitTask struct {
	*monitor.Definition
	through registry.Date
	// first and renewals are kept as they are. The rest is fitted.
	first    *book.Baseline
	renewals []monitor.Renewal
	// size is about the number of cases, and deaths is each renewal's count of them.
	size   int
	deaths []int
}

func (t *fitTask) run(ctx context.Context, scan *state.Scan) (*book.Baseline, error) {
	cases, fingerprints, err := t.read(ctx, scan)
	if err != nil {
		return nil, err
	}
	var base book.Baseline
	if t.first != nil {
		base = *t.first
	} else {
		var picked []registry.Case
		if !t.Renews() {
			picked = cases[:0] // nothing reads them again
		}
		first, err := book.Fit(ctx, t.Definition, t.PickAll(picked, byPatient(cases), t.Baseline.From, t.Baseline.To, t.Start-1), t.through)
		if err != nil {
			return nil, err
		}
		base = *first
		base.Fingerprints = fingerprints
	}
	base.Renewals = t.renewals
	renewed, err := base.Renewed(ctx, t.Definition, byPatient(cases), t.through)
	if err != nil {
		return nil, err
	}
	for i := len(t.renewals); i < len(renewed.Renewals); i++ {
		renewed.Renewals[i].Deaths = t.deaths[i]
	}
	return renewed, nil
}

// read returns the selected cases of all the windows to be fitted, and the fingerprints of the first.
func (t *fitTask) read(ctx context.Context, scan *state.Scan) ([]registry.Case, []uint32, error) {
	from, to := t.Baseline.From, t.Baseline.To
	if t.first != nil {
		from, _ = t.Window(t.Start.Year() + 1 + len(t.renewals))
	}
	if due := t.RenewalsDue(t.through); due > 0 {
		_, to = t.Window(t.Start.Year() + due)
	}
	fingerprints, scorer, kept := make([]uint32, scan.Slots), book.NewScorer(t.Definition, nil), newCaseList(t.size)
	var h book.History
	err := scan.Run(ctx, func(_ int, slot state.Slot, p *registry.Patient) error {
		h.Read(p)
		if c, ok := scorer.InBaseline(&h); ok && t.first == nil {
			fingerprints[slot] = scorer.Fingerprint(&c)
		}
		for i := range h.Cases {
			if c := &h.Cases[i]; from <= c.Diagnosis && c.Diagnosis <= to && t.Select.Matches(c) {
				kept.add(*c)
			}
		}
		return nil
	})
	return kept.sorted(), fingerprints, err
}

// byPatient yields each patient's cases from a sorted list.
func byPatient(cases []registry.Case) iter.Seq[[]registry.Case] {
	return func(yield func([]registry.Case) bool) {
		for first, end := 0, 0; first < len(cases); first = end {
			for end < len(cases) && cases[end].PatientID == cases[first].PatientID {
				end++
			}
			if !yield(cases[first:end]) {
				return
			}
		}
	}
}
