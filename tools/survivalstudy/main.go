// Command survivalstudy reruns the simulations behind docs/survival.md. It prints
// Markdown tables, and fails if an estimator is biased or its intervals do not cover. It may import any layer.
package main

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"log"
	"math"
	"strings"

	"monitord/internal/stats/gee"
	"monitord/internal/stats/survival"
	"monitord/internal/testutil/testcohort"
	"monitord/tools/internal/survivalstudy"
)

const cases, reference = 1000, 1_000_000

// studies is one run of the command.
type studies struct {
	replicates int
	seed       uint64
	population *testcohort.Population
	missed     int
}

func main() {
	var s studies
	flag.IntVar(&s.replicates, "replicates", 0, "replicates of each study (default: 100 to 2000, by study)")
	flag.Uint64Var(&s.seed, "seed", 1, "seed of the simulations")
	only := flag.String("only", "", "one of tidy, informative, piecewise, size and awkward, or part of the name of an awkward cohort")
	flag.Parse()
	if err := s.run(context.Background(), *only); err != nil {
		log.Fatal(err)
	}
	if s.missed > 0 {
		log.Fatalf("%d estimates miss their target", s.missed)
	}
}

func (s *studies) run(ctx context.Context, only string) (err error) {
	for _, study := range []struct {
		name       string
		run        func(ctx context.Context, replicates int) error
		replicates int
	}{{"tidy", s.tidy, 2000}, {"informative", s.informative, 100}, {"piecewise", s.piecewise, 1000}, {"size", s.size, 1000}} {
		if only != "" && only != study.name {
			continue
		}
		if s.population, err = testcohort.NewPopulation(s.seed); err != nil {
			return err
		}
		if err := study.run(ctx, cmp.Or(s.replicates, study.replicates)); err != nil || only != "" {
			return err
		}
	}
	return s.awkward(ctx, strings.TrimPrefix(only, "awkward"))
}

func (s *studies) tidy(ctx context.Context, replicates int) error {
	poharPerme, ederer2, err := survivalstudy.Heterogeneous(s.population, 10*cases, replicates, []int{1826, 3652})
	s.print("Pohar-Perme in a heterogeneous cohort of 10,000", poharPerme, unbiased)
	s.print("Ederer II in the same cohorts, where it is expected to miss", ederer2, nil)
	if err != nil {
		return err
	}
	crude, err := survivalstudy.CrudeErrors(s.population, cases, replicates, reference)
	if err != nil {
		return err
	}
	s.print("Crude measures at five years, 1,000 cases", crude, unbiased)
	var models []survivalstudy.Regression
	for _, outcome := range survival.Measures {
		for _, link := range []gee.Link{gee.Cloglog, gee.Log, gee.Identity} {
			if !outcome.InYears() || link == gee.Identity {
				models = append(models, survivalstudy.Regression{Outcome: outcome, Link: link})
			}
		}
	}
	regressions, err := survivalstudy.Regressions(ctx, s.population, models, cases, replicates, reference)
	s.print("Regression, 1,000 cases", regressions, unbiased)
	return err
}

func (s *studies) informative(_ context.Context, replicates int) error {
	var summaries []*survivalstudy.Summary
	for _, setting := range [][2]float64{{0.001, 0}, {0.05, -0.25}, {0.05, -0.5}, {0.05, -1}, {0.005, -0.25}, {0.0005, 0.25}} {
		poharPerme, ederer2, err := survivalstudy.InformativeCensoring(s.population, 10*cases, replicates, setting[0], setting[1])
		if err != nil {
			return err
		}
		summaries = append(summaries, poharPerme, ederer2)
	}
	s.print("Informative censoring in cohorts of 10,000, where a trend is expected to bias both", summaries, nil)
	return nil
}

func (s *studies) piecewise(ctx context.Context, replicates int) error {
	right, wide, err := survivalstudy.Piecewise(ctx, s.population, replicates)
	s.print("Baseline models of a piecewise truth, 1,000 cases", right, unbiased)
	s.print("The same with wrong bands", wide, nil)
	return err
}

// size wants the test between groups to reject like groups 2–8% of the time, as an interval must cover 92–98%.
func (s *studies) size(_ context.Context, replicates int) error {
	fmt.Print("\n### The test of net survival between like groups\n\n| Setting | Rejected at 5% | Pooled variance | Holds |\n|---|---|---|---|\n")
	for _, null := range survivalstudy.Nulls() {
		rejected, pooled, err := null.Size(s.population, replicates)
		if err != nil {
			return err
		}
		verdict := "yes"
		if rejected < 0.02 || rejected > 0.08 {
			verdict = "NO"
			s.missed++
		}
		fmt.Printf("| %s | %.1f%% | %.0f%% | %s |\n", null, 100*rejected, 100*pooled, verdict)
	}
	return nil
}

func (s *studies) awkward(ctx context.Context, only string) error {
	var all []*survivalstudy.Summary
	for _, trial := range survivalstudy.Awkward() {
		if !strings.Contains(trial.Name, only) {
			continue
		}
		summaries, err := trial.Run(ctx, s.seed, cmp.Or(s.replicates, 500))
		if err != nil {
			return err
		}
		all = append(all, summaries...)
	}
	if len(all) == 0 {
		return fmt.Errorf("no study has the name %q", only)
	}
	s.print("Awkward cohorts", all, covers)
	return nil
}

// unbiased allows 0.2 standard deviations, which take half a point off the coverage.
func unbiased(s *survivalstudy.Summary) bool {
	return math.Abs(s.Bias()) <= 0.2 && s.Coverage() >= 0.93 && s.Coverage() <= 0.97
}

// covers judges the intervals that are given.
func covers(s *survivalstudy.Summary) bool {
	return s.Replicates() == 0 || s.Coverage() >= 0.92 && s.Coverage() <= 0.98
}

// print judges by holds, if there is one.
func (s *studies) print(title string, summaries []*survivalstudy.Summary, holds func(*survivalstudy.Summary) bool) {
	fmt.Printf("\n### %s\n\n| Estimate | Truth | Mean | SD | Mean SE | Bias/SD | Coverage | Intervals | Blank | Holds |\n|---|---|---|---|---|---|---|---|---|---|\n", title)
	for _, one := range summaries {
		verdict := ""
		switch {
		case holds == nil:
		case holds(one):
			verdict = "yes"
		default:
			verdict = "NO"
			s.missed++
		}
		mean, sd := one.MeanSD()
		line := fmt.Sprintf("| %s | %.4g | %.4g | %.3g | %.3g | %.2f | %.1f%% | %d | %d | %s |", one.Name, one.Truth, mean, sd, one.MeanSE(), one.Bias(), 100*one.Coverage(), one.Replicates(), one.Blank, verdict)
		fmt.Println(strings.NewReplacer("NaN%", "", "NaN", "").Replace(line))
	}
}
