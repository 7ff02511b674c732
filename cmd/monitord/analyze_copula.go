package main

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/alecthomas/kong"

	"monitord/internal/command/analysis"
	"monitord/internal/render/progress"
	"monitord/internal/stats/copula"
	"monitord/internal/stats/progression"
)

type dependenceCommand struct {
	analyzeFlags
	Copula     copula.Family `enum:"clayton,gumbel,survival-clayton,survival-gumbel" default:"clayton" help:"One of ${enum}. The first two join the distribution functions, the others the survival functions."`
	Tau        tauFlag       `default:"0,0.25,0.5,0.75" help:"The values of Kendall's tau to assume, from 0 to 0.95."`
	Method     string        `placeholder:"METHOD" help:"nonparametric (default) or weibull."`
	Covariates []string      `placeholder:"TERM" help:"Fit a Weibull accelerated-failure-time regression on these."`
	Monotone   bool          `help:"Keep the nonparametric estimate from rising with time."`
	Bootstrap  int           `default:"500" help:"Resamples behind the nonparametric intervals. Time grows as cases times resamples."`
	Seed       uint64        `default:"1" help:"Seed of the bootstrap."`
}

// tauFlag is a list of numbers. It reads "-0.2" as one, to be told that it is out of range, and not as a flag.
type tauFlag []float64

func (f *tauFlag) Decode(ctx *kong.DecodeContext) error {
	if ctx.Scan.Peek().IsEOL() {
		return errors.New("give values, as in --tau 0,0.25,0.5")
	}
	for text := range strings.SplitSeq(ctx.Scan.Pop().String(), ",") {
		tau, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
		if err != nil {
			return fmt.Errorf("%q is not a number: write --tau 0,0.25,0.5", text)
		}
		*f = append(*f, tau)
	}
	return nil
}

func (c *dependenceCommand) Run(ctx context.Context, con *console) error {
	options := analysis.DependenceOptions{
		Copula: c.Copula, Taus: c.Tau, Method: c.Method, Covariates: c.Covariates, Monotone: c.Monotone,
		Resamples: c.Bootstrap, Seed: c.Seed, Progress: progress.New(con.Err, "estimating"),
	}
	if _, err := options.Prepare(); err != nil {
		return err
	}
	return c.analyze(ctx, con, func(s *analysis.Study) (*analysis.Report, error) { return analysis.Dependence(ctx, s, options) })
}

type progressionCommand struct{ analyzeFlags }

func (c *progressionCommand) Run(ctx context.Context, con *console) error {
	return c.analyze(ctx, con, func(s *analysis.Study) (*analysis.Report, error) { return analysis.Progression(ctx, s) })
}

type progressionRegressionCommand struct {
	analyzeFlags
	Covariates  []string           `required:"" placeholder:"TERM" help:"The covariates, written as for a baseline."`
	Method      progression.Method `enum:"fine-gray,pseudo,peng-fine,hsieh-huang,chen" default:"fine-gray" help:"One of ${enum}."`
	Link        progression.Link   `enum:"cloglog,logit" default:"cloglog" help:"cloglog for proportional hazards, or logit for proportional odds (pseudo, peng-fine and hsieh-huang)."`
	Association []string           `placeholder:"TERM" help:"Let the dependence between progression and death vary with these covariates (chen)."`
	Predict     []string           `sep:"none" placeholder:"PATIENT" help:"Predict the incidence of a patient such as age=70,stage=2. Repeat it for several."`
}

func (c *progressionRegressionCommand) Run(ctx context.Context, con *console) error {
	options := analysis.ProgressionOptions{
		Method: c.Method, Covariates: c.Covariates, Link: c.Link, Association: c.Association, Predict: c.Predict,
		Progress: progress.New(con.Err, "fitting"),
	}
	return c.analyze(ctx, con, func(s *analysis.Study) (*analysis.Report, error) {
		return analysis.ProgressionRegression(ctx, s, options)
	})
}
