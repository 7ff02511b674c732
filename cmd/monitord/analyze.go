package main

import (
	"context"

	"monitord/internal/command/analysis"
	"monitord/registry"
)

type analyzeCommand struct {
	NetSurvival           netSurvivalCommand           `cmd:"" help:"Survival if the disease were the only cause of death."`
	Crude                 crudeCommand                 `cmd:"" help:"Probabilities of dying of the disease and of other causes, and life-years lost to each."`
	Regression            regressionCommand            `cmd:"" help:"The effect of covariates on one of the crude measures."`
	Dependence            dependenceCommand            `cmd:"" help:"Net survival if the disease and other causes do not kill independently."`
	Progression           progressionCommand           `cmd:"" help:"Incidence of progression, its dependence on death, and the net chance of staying free of it."`
	ProgressionRegression progressionRegressionCommand `cmd:"" help:"Effects of covariates on progression."`
}

// analyzeFlags are shared by every kind of analysis.
type analyzeFlags struct {
	fileFlags
	Monitor string        `placeholder:"NAME" help:"The monitor whose cases and life table to use, where there are several."`
	By      []string      `sep:"none" placeholder:"ATTR,..." help:"Analyse each combination of these attributes' levels apart. Built in: sex, age (five groups), diagnosis_year and period(YEARS)."`
	At      []int         `placeholder:"DAYS" help:"Days since diagnosis (default: 365,1095,1826,3652, as far as follow-up goes)."`
	From    registry.Date `placeholder:"DATE" help:"The first date of diagnosis."`
	To      registry.Date `placeholder:"DATE" help:"The last date of diagnosis."`
	Format  string        `enum:"table,csv,json" default:"table" help:"One of table, csv and json."`
	Plot    string        `placeholder:"FILE" help:"Draw the result with its intervals, as .svg or .png."`
}

// analyze reads the file, runs an analysis on the monitor's cases, and prints and plots its report.
func (f *analyzeFlags) analyze(ctx context.Context, con *console, run func(*analysis.Study) (*analysis.Report, error)) error {
	cfg, cases, err := f.loadCohortFor(ctx, con, f.Monitor)
	if err != nil {
		return err
	}
	monitor, err := cfg.Monitor(f.Monitor)
	if err != nil {
		return err
	}
	study, err := analysis.NewStudy(cfg, cases, monitor, analysis.Request{By: f.By, From: f.From, To: f.To, At: f.At, Plot: f.Plot != ""})
	if err != nil {
		return err
	}
	report, err := run(study)
	if err != nil {
		return err
	}
	if err := report.Write(con.Out, con.Err, f.Format); err != nil || f.Plot == "" {
		return err
	}
	return report.Plot(f.Plot)
}
