// Command fitstudy measures the bias and coverage of the baseline's fits, and the size and
// power of its checks, on simulated cohorts. It fails if one misses its target. It may import any layer.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"strings"

	"monitord/internal/monitor"
	"monitord/internal/testutil/testcohort"
	"monitord/lifetable"
	"monitord/tools/internal/fitstudy"
)

// margin is how far coverage may be from 95%, and the size of a check from 5%.
const margin = 0.02

func main() {
	cohorts := flag.Int("cohorts", 1000, "cohorts of Tran's scenario; the larger one gets half as many, and a planted violation a tenth")
	seed := flag.Uint64("seed", 1, "the seed")
	methods := flag.String("methods", "em,piecewise", "the methods to study")
	files := flag.String("life-table", "", "life-table files, separated by commas (default: a Gompertz–Makeham table)")
	flag.Parse()
	if err := run(*cohorts, *seed, strings.Split(*methods, ","), *files); err != nil {
		fmt.Fprintln(os.Stderr, "fitstudy:", err)
		os.Exit(1)
	}
}

func run(cohorts int, seed uint64, methods []string, files string) error {
	if cohorts < 20 {
		return errors.New("-cohorts must be at least 20")
	}
	table, err := loadTable(files)
	if err != nil {
		return err
	}
	var missed []string
	for _, trial := range fitstudy.Trials() {
		for _, method := range methods {
			study := fitstudy.Study{Scenario: trial.Scenario, Table: table, Method: method, Cohorts: cohorts, Seed: seed, Checks: true}
			if trial.Violated != "" {
				study.Cohorts /= 10
			} else if trial.Cases > testcohort.Tran.Cases {
				study.Cohorts /= 2
			}
			summary, err := study.Run(context.Background())
			if err != nil {
				return err
			}
			fmt.Printf("\n%s, %s: %d cohorts of %d, %.0f%% of deaths in excess\n", trial.Name, method, study.Cohorts, trial.Cases, 100*summary.ExcessShare)
			printSummary(trial, summary)
			missed = append(missed, trial.Shortfalls(method, summary, margin)...)
		}
	}
	if len(missed) > 0 {
		return errors.New("targets missed:\n" + strings.Join(missed, "\n"))
	}
	fmt.Println("\nEvery target is met.")
	return nil
}

func loadTable(files string) (*lifetable.Table, error) {
	if files == "" {
		return testcohort.ScenarioTable()
	}
	var m monitor.Monitor
	for file := range strings.SplitSeq(files, ",") {
		m.LifeTable = append(m.LifeTable, monitor.LifeTableFile{File: file})
	}
	return m.LoadLifeTable()
}

func printSummary(trial fitstudy.Trial, s *fitstudy.Summary) {
	if trial.Violated == "" {
		for _, a := range s.Accuracy {
			fmt.Printf("  %-14s bias %+.4f ± %.4f   SD %.4f   mean SE %.4f   coverage %.1f%%\n", a.Term, a.Bias, a.BiasSE, a.SD, a.MeanSE, 100*a.Coverage)
		}
	}
	for _, r := range s.Rejections {
		if trial.Concerns(r) {
			fmt.Printf("  %-14s %-16s rejects %.1f%%\n", r.Term, r.Test, 100*r.Rate)
		}
	}
}
