// Package fitting gives a monitor its baseline model, and presents a fit with its checks.
package fitting

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"

	"monitord/baseline"
	"monitord/internal/config"
	"monitord/internal/table"
	"monitord/lifetable"
	"monitord/registry"
)

// Model returns the model of baseline.file where that is set, and otherwise fits
// one to the baseline cases. Its bands end at the monitor's follow-up.
func Model(ctx context.Context, m *config.Monitor, life *lifetable.Table, cases []registry.Case) (*baseline.Model, error) {
	if m.Baseline.File != "" {
		return pinned(m)
	}
	result, err := Fit(ctx, m, life, cases)
	if err != nil {
		return nil, err
	}
	return result.Model, nil
}

// Fit is Model with the counts and warnings. A pinned model is set against the cases as it is.
func Fit(ctx context.Context, m *config.Monitor, life *lifetable.Table, cases []registry.Case) (*baseline.Result, error) {
	b := &m.Baseline
	if b.File != "" {
		model, err := pinned(m)
		if err != nil {
			return nil, err
		}
		return baseline.Assess(model, cases, life)
	}
	spec := baseline.Spec{Method: b.Method, Covariates: b.Covariates, Bands: b.Bands, FollowUp: m.FollowUp, Bandwidth: b.Bandwidth}
	result, err := baseline.Fit(ctx, cases, life, spec)
	if err != nil {
		return nil, fmt.Errorf("fitting the baseline of %s: %w", m.Name, err)
	}
	return result, nil
}

// Warn writes which cases a fit left out, and its warnings.
func Warn(w io.Writer, r *baseline.Result) {
	for _, l := range r.LeftOut {
		fmt.Fprintf(w, "warning: %d of the baseline's cases left out: %s (first at %s)\n", l.Cases, l.Reason, l.First)
	}
	for _, warning := range r.Warnings {
		fmt.Fprintln(w, "warning:", warning)
	}
}

func pinned(m *config.Monitor) (*baseline.Model, error) {
	model, err := readModel(m.Baseline.File)
	if err == nil {
		model, err = model.Until(m.FollowUp)
	}
	if err != nil {
		return nil, fmt.Errorf("baseline.file of %s, %s: %w", m.Name, m.Baseline.File, err)
	}
	return model, nil
}

func readModel(path string) (*baseline.Model, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	text, err := table.Text(data) // PowerShell saves `fit --json > model.json` as UTF-16
	if err != nil {
		return nil, err
	}
	if !json.Valid([]byte(text)) {
		return nil, fmt.Errorf("it is not JSON (%w): save the output of monitord fit --json", json.Unmarshal([]byte(text), new(struct{})))
	}
	var model baseline.Model
	return &model, model.UnmarshalJSON([]byte(text))
}
