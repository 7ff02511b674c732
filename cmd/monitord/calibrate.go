package main

import (
	"context"
	"errors"

	"monitord/internal/command/calibration"
)

type calibrateCommand struct {
	fileFlags
	Monitor string `placeholder:"NAME" help:"Only this monitor (default: all)."`
	Markov  *int   `placeholder:"DEATHS" help:"Skip the simulation: limits for a false signal within so many deaths, ignoring population mortality."`
	JSON    bool   `help:"Print JSON."`
}

func (c *calibrateCommand) Run(ctx context.Context, con *console) error {
	if c.Markov != nil && *c.Markov < 1 {
		return errors.New("--markov needs a number of deaths of at least 1")
	}
	cfg, cases, err := c.loadCohortFor(ctx, con, c.Monitor)
	if err != nil {
		return err
	}
	rows, err := calibration.Each(ctx, cfg.Monitors, cases, con.Err, func(m *calibration.Monitor) ([]calibration.LimitRow, error) {
		if c.Markov != nil {
			return m.Markov(ctx, *c.Markov)
		}
		return m.Limits(ctx)
	})
	if err != nil {
		return err
	}
	return calibration.Write(con.Out, rows, c.JSON)
}
