package book

import (
	"context"
	"fmt"
	"iter"
	"slices"

	"monitord/baseline"
	"monitord/internal/monitor"
	"monitord/internal/monitor/limits"
	"monitord/registry"
)

// Baseline is what the charts and limits rest on. It never changes: a renewal makes a new one.
type Baseline struct {
	Model *baseline.Model
	Basis *limits.Basis
	// Warnings are what the fit and the life table had to say.
	Warnings []string
	// Fingerprints are those of the cases that it rests on.
	Fingerprints Fingerprints
	// Renewals are those of the years after the first, in order.
	Renewals []monitor.Renewal
}

// Fit fits the model, unless it is pinned, and takes the case mixes from the baseline cases.
func Fit(ctx context.Context, d *monitor.Definition, cases []registry.Case, through registry.Date) (_ *Baseline, err error) {
	b := &Baseline{Model: d.Pinned, Warnings: monitor.LifeTableWarnings(d.Table, cases)}
	if b.Model == nil {
		result, err := d.Fit(ctx, d.Table, cases)
		if err != nil {
			return nil, err
		}
		b.Model, b.Warnings = result.Model, append(b.Warnings, warningsOf(result)...)
	}
	b.Basis, err = limits.NewBasis(d.Monitor, b.Model, d.Table, cases, through)
	return b, err
}

func warningsOf(result *baseline.Result) []string {
	warnings := slices.Clone(result.Warnings)
	for _, left := range result.LeftOut {
		warnings = append(warnings, fmt.Sprintf("%d cases were left out of the fit: %s (as in %s)", left.Cases, left.Reason, left.First))
	}
	return warnings
}

// Renewed returns the baseline with just the renewals that are due, and fits those that it lacks. The patients are in order of id.
func (b Baseline) Renewed(ctx context.Context, d *monitor.Definition, patients iter.Seq[[]registry.Case], through registry.Date) (*Baseline, error) {
	due := d.RenewalsDue(through)
	b.Renewals = slices.Clone(b.Renewals[:min(len(b.Renewals), due)])
	var cases []registry.Case
	for len(b.Renewals) < due {
		from, to := d.Window(d.Start.Year() + 1 + len(b.Renewals))
		cases = d.PickAll(cases[:0], patients, from, to, to)
		r, err := b.Renewal(ctx, d, cases)
		if err != nil {
			return nil, err
		}
		b.Renewals = append(b.Renewals, r)
	}
	return &b, nil
}

// Renewal fits the next year's model on the cases of its window. A fit that fails is noted in the renewal.
func (b *Baseline) Renewal(ctx context.Context, d *monitor.Definition, cases []registry.Case) (monitor.Renewal, error) {
	r, census := monitor.Renewal{Year: d.Start.Year() + 1 + len(b.Renewals)}, Census{}
	for i := range cases {
		census.Add(&cases[i], 1)
	}
	from, to := d.Window(r.Year)
	survey := census.Survey(from, to, to)
	if r.Months = survey.Months; survey.Gap != "" {
		r.Failure = "its window is plainly incomplete: " + survey.Gap
		return r, nil
	}
	if result, err := d.FitRenewal(ctx, d.Table, cases, r.Year, b.latest()); err != nil {
		r.Failure = err.Error()
	} else {
		r.Model, r.Warnings = result.Model, warningsOf(result)
	}
	return r, ctx.Err()
}

// latest returns the newest model that is stored, whatever is pinned in its place.
func (b *Baseline) latest() *baseline.Model {
	for _, r := range slices.Backward(b.Renewals) {
		if r.Model != nil {
			return r.Model
		}
	}
	return b.Model
}
