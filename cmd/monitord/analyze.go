package main

import (
	"context"

	"github.com/alecthomas/kong"

	"monitord/internal/analysis"
	"monitord/registry"
)

var analyses []func() any

// registerAnalyses adds kinds of analysis: each field of K is a command that embeds analyzeFlags.
func registerAnalyses[K any]() { analyses = append(analyses, func() any { return new(K) }) }

func init() {
	commands = append(commands, func() kong.Option {
		var command struct{ kong.Plugins }
		for _, kinds := range analyses {
			command.Plugins = append(command.Plugins, kinds())
		}
		return kong.DynamicCommand("analyze", "Estimate survival, deaths and life-years lost from a file.", "", &command)
	})
}

// analyzeFlags are shared by every kind of analysis.
type analyzeFlags struct {
	fileFlags
	Monitor string        `placeholder:"NAME" help:"The monitor whose cases and life table to use, where there are several."`
	By      string        `placeholder:"ATTR" help:"Analyse each level of an attribute apart; age gives five age groups."`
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
