package main

import (
	"context"
	"errors"
	"math"

	"monitord/internal/command/calibration"
	"monitord/threshold"
)

type powerCommand struct {
	fileFlags
	Monitor      string   `placeholder:"NAME" help:"Only this monitor (default: all)."`
	Rho          *float64 `placeholder:"R" help:"The excess hazard is multiplied by R (default: each chart's own alternative)."`
	FromYear     float64  `placeholder:"Y" help:"The change begins Y years after start (default: 0)."`
	NewCasesOnly bool     `help:"The change spares patients diagnosed before it."`
	JSON         bool     `help:"Print JSON."`
}

func (c *powerCommand) Run(ctx context.Context, con *console) error {
	change := threshold.Change{FromYear: c.FromYear, NewCasesOnly: c.NewCasesOnly}
	if c.Rho != nil {
		if change.Rho = *c.Rho; !(change.Rho > 0) || math.IsInf(change.Rho, 0) {
			return errors.New("--rho must be a positive number, such as 1.5")
		}
	}
	if !(c.FromYear >= 0) {
		return errors.New("--from-year counts years after start, and cannot be negative")
	}
	cfg, cases, err := c.loadCohortFor(ctx, con, c.Monitor)
	if err != nil {
		return err
	}
	rows, err := calibration.Each(ctx, cfg.Monitors, cases, con.Err, func(m *calibration.Monitor) ([]calibration.PowerRow, error) {
		return m.Power(ctx, change)
	})
	if err != nil {
		return err
	}
	return calibration.Write(con.Out, rows, c.JSON)
}
