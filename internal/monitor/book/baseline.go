package book

import (
	"context"
	"fmt"

	"monitord/baseline"
	"monitord/internal/monitor"
	"monitord/internal/monitor/limits"
	"monitord/registry"
)

// Baseline is what the charts and limits rest on. It is fitted once, and then never changes.
type Baseline struct {
	Model *baseline.Model
	Basis *limits.Basis
	// Warnings are what the fit and the life table had to say.
	Warnings []string
	// Fingerprints are those of the cases that it rests on, by slot, and zero where a slot has none.
	Fingerprints []uint32
}

// Fit fits the model, unless it is pinned, and takes the case mixes from the baseline cases.
func Fit(ctx context.Context, d *monitor.Definition, cases []registry.Case, through registry.Date) (_ *Baseline, err error) {
	b := &Baseline{Model: d.Pinned, Warnings: monitor.LifeTableWarnings(d.Table, cases)}
	if b.Model == nil {
		result, err := d.Fit(ctx, d.Table, cases)
		if err != nil {
			return nil, err
		}
		b.Model, b.Warnings = result.Model, append(b.Warnings, result.Warnings...)
		for _, left := range result.LeftOut {
			b.Warnings = append(b.Warnings, fmt.Sprintf("%d cases were left out of the fit: %s (as in %s)", left.Cases, left.Reason, left.First))
		}
	}
	b.Basis, err = limits.NewBasis(d.Monitor, b.Model, d.Table, cases, through)
	return b, err
}
