package main

import (
	"context"
	"fmt"

	"github.com/alecthomas/kong"

	"monitord/internal/command/analysis"
	"monitord/internal/stats/gee"
	"monitord/internal/stats/survival"
)

// tableFlags are shared by net-survival and crude.
type tableFlags struct {
	analyzeFlags
	Standardise standardiseFlag `aliases:"standardize" help:"Standardise by age, with the weights icss1 (default), icss2, icss3, or your own as in 15:0.2,60:0.5,75:0.3."`
	Brenner     bool            `help:"Standardise by weighting the patients, which sparse age groups do not make blank."`
	Period      analysis.Window `placeholder:"FROM..TO" help:"Use only the follow-up between these dates or years."`
	Hybrid      bool            `help:"Where --period runs past the last diagnosis, add the earlier follow-up of the newest cases."`
	Conditional int             `placeholder:"DAY" help:"Estimate for those who have survived this day since diagnosis."`
}

func (f *tableFlags) options() analysis.TableOptions {
	o := analysis.TableOptions{Standard: f.Standardise.Standard, Brenner: f.Brenner, Period: f.Period, Hybrid: f.Hybrid, Conditional: f.Conditional}
	if o.Brenner && o.Standard == nil {
		o.Standard, _ = analysis.ParseStandard(defaultStandard)
	}
	return o
}

const defaultStandard = "icss1"

type netSurvivalCommand struct {
	tableFlags
	Method survival.Method `enum:"pohar-perme,ederer1,ederer2,hakulinen,observed" default:"pohar-perme" help:"One of ${enum}."`
}

func (c *netSurvivalCommand) Run(ctx context.Context, con *console) error {
	return c.analyze(ctx, con, func(s *analysis.Study) (*analysis.Report, error) {
		return analysis.NetSurvival(ctx, s, analysis.NetOptions{Method: c.Method, TableOptions: c.options()})
	})
}

// standardiseFlag is a flag whose value may be left out.
type standardiseFlag struct{ analysis.Standard }

func (*standardiseFlag) IsBool() bool { return true }

func (f *standardiseFlag) Decode(ctx *kong.DecodeContext) (err error) {
	text := defaultStandard
	if next := ctx.Scan.Peek(); next.Type == kong.FlagValueToken || next.IsValue() && analysis.LooksLikeStandard(next.String()) {
		text = fmt.Sprint(ctx.Scan.Pop().Value)
	}
	f.Standard, err = analysis.ParseStandard(text)
	return err
}

type crudeCommand struct{ tableFlags }

func (c *crudeCommand) Run(ctx context.Context, con *console) error {
	return c.analyze(ctx, con, func(s *analysis.Study) (*analysis.Report, error) { return analysis.Crude(ctx, s, c.options()) })
}

type regressionCommand struct {
	analyzeFlags
	Outcome     survival.Measure `enum:"died_of_disease,died_of_other,years_lost_disease,years_lost_other" default:"died_of_disease" help:"One of ${enum}."`
	Covariates  []string         `placeholder:"TERM" help:"As in the configuration (default: the baseline's, else age,sex)."`
	Link        gee.Link         `help:"One of cloglog, log and identity (default: cloglog, or identity for years)."`
	Correlation gee.Correlation  `enum:"independence,exchangeable,ar1,unstructured" default:"independence" help:"The working correlation between the days: one of ${enum}."`
}

func (c *regressionCommand) Run(ctx context.Context, con *console) error {
	return c.analyze(ctx, con, func(s *analysis.Study) (*analysis.Report, error) {
		return analysis.Regression(ctx, s, analysis.RegressionOptions{Outcome: c.Outcome, Covariates: c.Covariates, Link: c.Link, Correlation: c.Correlation})
	})
}
