package monitor

import (
	"context"
	"encoding/json"
	"fmt"
	"os"

	"monitord/baseline"
	"monitord/internal/source/table"
	"monitord/lifetable"
	"monitord/registry"
)

// Model returns the model of baseline.file where that is set, and otherwise fits
// one to the baseline cases. Its bands end at the monitor's follow-up.
func (m *Monitor) Model(ctx context.Context, life *lifetable.Table, cases []registry.Case) (*baseline.Model, error) {
	if m.Baseline.File != "" {
		return m.readPinned("baseline.file", m.Baseline.File)
	}
	result, err := m.Fit(ctx, life, cases)
	if err != nil {
		return nil, err
	}
	return result.Model, nil
}

// Fit is Model with the counts and warnings. A pinned model is set against the cases as it is.
func (m *Monitor) Fit(ctx context.Context, life *lifetable.Table, cases []registry.Case) (*baseline.Result, error) {
	if m.Baseline.File != "" {
		model, err := m.readPinned("baseline.file", m.Baseline.File)
		if err != nil {
			return nil, err
		}
		return baseline.Assess(model, cases, life)
	}
	result, err := baseline.Fit(ctx, cases, life, m.Spec())
	if err == nil && m.Compares() {
		missing := m.MissingDeaths(result.Model, life, cases)
		if len(missing.Units) > 0 {
			result, err = m.fitWithout(ctx, life, cases, missing.Units)
		}
		if err == nil && missing.Year != 0 {
			result.Warnings = append(result.Warnings, missing.YearWarning()+"; if so, all will signal falsely, so complete them, and refit")
		}
	}
	if err != nil {
		return nil, fmt.Errorf("fitting the baseline of %s: %w", m.Name, err)
	}
	return result, nil
}

func (m *Monitor) readPinned(key, path string) (*baseline.Model, error) {
	model, err := ReadModel(path)
	if err == nil {
		model, err = model.Until(m.FollowUp)
	}
	if err != nil {
		return nil, fmt.Errorf("%s of %s, %s: %w", key, m.Name, path, err)
	}
	return model, nil
}

// ReadModel reads a model file.
func ReadModel(path string) (*baseline.Model, error) {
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
