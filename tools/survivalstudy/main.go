// Command survivalstudy reruns the simulations behind docs/survival.md. It prints
// Markdown tables, and fails if an estimator is biased or its intervals do not cover 93–97%. It may import any layer.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"

	"monitord/internal/stats/gee"
	"monitord/internal/stats/survival"
	"monitord/internal/testutil/testcohort"
	"monitord/tools/internal/survivalstudy"
)

// maxBias is in standard deviations. So small a bias takes half a point off the coverage.
const maxBias = 0.2

func main() {
	replicates := flag.Int("replicates", 2000, "replicates of each study")
	seed := flag.Uint64("seed", 1, "seed of the simulations")
	flag.Parse()
	missed, err := run(*replicates, *seed)
	if err != nil {
		log.Fatal(err)
	}
	if missed > 0 {
		log.Fatalf("%d estimates miss their target", missed)
	}
}

func run(replicates int, seed uint64) (missed int, err error) {
	const cases, reference = 1000, 1_000_000
	population, err := testcohort.NewPopulation(seed)
	if err != nil {
		return 0, err
	}
	poharPerme, ederer2, err := survivalstudy.Heterogeneous(population, 10*cases, replicates, []int{1826, 3652})
	if err != nil {
		return 0, err
	}
	missed += printTable("Pohar-Perme in a heterogeneous cohort of 10,000", poharPerme)
	printTable("Ederer II in the same cohorts, where it is expected to miss", ederer2)

	crude, err := survivalstudy.CrudeErrors(population, cases, replicates, reference)
	if err != nil {
		return 0, err
	}
	missed += printTable("Crude measures at five years, 1,000 cases", crude)

	var models []survivalstudy.Regression
	for _, outcome := range survival.Measures {
		for _, link := range []gee.Link{gee.Cloglog, gee.Log, gee.Identity} {
			if !outcome.InYears() || link == gee.Identity {
				models = append(models, survivalstudy.Regression{Outcome: outcome, Link: link})
			}
		}
	}
	regressions, err := survivalstudy.Regressions(context.Background(), population, models, cases, replicates, reference)
	return missed + printTable("Regression, 1,000 cases", regressions), err
}

func printTable(title string, summaries []*survivalstudy.Summary) (missed int) {
	fmt.Printf("\n### %s\n\n| Estimate | Truth | Mean | SD | Mean SE | Bias/SD | Coverage | Replicates | Holds |\n|---|---|---|---|---|---|---|---|---|\n", title)
	for _, s := range summaries {
		verdict := "yes"
		if !(math.Abs(s.Bias()) <= maxBias && s.Coverage() >= 0.93 && s.Coverage() <= 0.97) {
			verdict, missed = "NO", missed+1
		}
		mean, sd := s.MeanSD()
		fmt.Printf("| %s | %.4g | %.4g | %.3g | %.3g | %.2f | %.1f%% | %d | %s |\n", s.Name, s.Truth, mean, sd, s.MeanSE(), s.Bias(), 100*s.Coverage(), s.Replicates(), verdict)
	}
	return missed
}
