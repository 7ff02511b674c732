package main

import (
	"context"
	"fmt"

	"monitord/internal/command/fitting"
	"monitord/internal/monitor"
)

type fitCommand struct {
	fileFlags
	Monitor    string `short:"m" placeholder:"NAME" help:"The monitor, where there are several."`
	JSON       bool   `help:"Write JSON, which baseline.file can pin as it is."`
	NoChecks   bool   `help:"Skip the checks."`
	Seed       uint64 `default:"1" help:"The seed of the checks' simulated p-values."`
	Plots      string `placeholder:"DIR" help:"Draw the baseline hazard and the residuals into this folder."`
	PlotFormat string `default:"svg" enum:"svg,png,pdf" help:"The format of the plots: svg, png or pdf."`
}

func (c *fitCommand) Run(ctx context.Context, con *console) error {
	report, err := c.fit(ctx, con)
	if err != nil {
		return err
	}
	if !c.NoChecks {
		if report.Diagnostics, err = report.Result.Diagnose(ctx, c.Seed); err != nil {
			return err
		}
	}
	if c.Plots != "" {
		count, err := report.SavePlots(c.Plots, c.PlotFormat)
		if err != nil {
			return err
		}
		fmt.Fprintf(con.Err, "plots in %s: %d\n", c.Plots, count)
	}
	if c.JSON {
		return report.WriteJSON(con.Out)
	}
	return report.WriteText(con.Out)
}

func (c *fitCommand) fit(ctx context.Context, con *console) (*fitting.Report, error) {
	cfg, cohort, err := c.loadCohortFor(ctx, con, c.Monitor)
	if err != nil {
		return nil, err
	}
	m, err := cfg.Monitor(c.Monitor)
	if err != nil {
		return nil, err
	}
	table, err := m.LoadLifeTable()
	if err != nil {
		return nil, err
	}
	cases := cohort.Baseline(m)
	for _, warning := range monitor.LifeTableWarnings(table, cases) {
		fmt.Fprintln(con.Err, "warning:", warning)
	}
	result, err := m.Fit(ctx, table, cases)
	if err != nil {
		return nil, err
	}
	fitting.Warn(con.Err, result)
	return &fitting.Report{Monitor: m, Cases: cases, Result: result}, nil
}
