//go:build unix

// Command limitspeed times the simulation of limits on the scenario of Tran's thesis, scaled
// to 1,000 cases a year, beside the R package CUSUMrelsurv if that is installed. It may import any layer.
//
//	go run ./tools/limitspeed [-runs N] [-grid YEARS] THESIS_FOLDER
package main

import (
	"bytes"
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"monitord/baseline"
	"monitord/internal/command/cohort"
	"monitord/internal/config"
	"monitord/threshold"
	"monitord/tools/internal/timing"
)

//go:embed package.R
var script string

const (
	scale        = 10
	casesPerYear = 100 * scale
	packageRuns  = 10
	rounds       = 5
)

func main() {
	runs := flag.Int("runs", 10000, "runs for each timing")
	grid := flag.Float64("grid", 0.01, "years between the points at which the package evaluates a chart; the default is that of its authors' examples")
	flag.Parse()
	if flag.NArg() != 1 {
		log.Fatal("give the folder with the thesis' monitord.yaml, cases.csv, model.json and life tables")
	}
	if err := run(context.Background(), flag.Arg(0), *runs, *grid); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, folder string, runs int, grid float64) error {
	known, err := load(ctx, folder)
	if err != nil {
		return err
	}
	uncertain := known
	uncertain.EstimationError = true
	if uncertain.Model, err = withCovariance(known.Model); err != nil {
		return err
	}
	// The three take turns, so that a busy machine slows them alike.
	var one, two, doubt cost
	for range rounds {
		err := errors.Join(one.measure(ctx, known, runs/rounds, 1), two.measure(ctx, known, runs/rounds, 2), doubt.measure(ctx, uncertain, runs/rounds, 1))
		if err != nil {
			return err
		}
	}
	fmt.Printf("monitord, one core      %8.3f ms of CPU a run\n", 1e3*one.cpu)
	fmt.Printf("  with estimation error %8.2f times the cost\n", doubt.cpu/one.cpu)
	fmt.Printf("  on two cores          %8.2f times the runs a second, at %.2f times the CPU\n", one.wall/two.wall, two.cpu/one.cpu)
	theirs, err := measurePackage(ctx, folder, grid)
	if err != nil {
		return fmt.Errorf("no comparison with CUSUMrelsurv: %w", err)
	}
	fmt.Printf("CUSUMrelsurv, one core  %8.0f ms of CPU a run, on a grid of %g years\n", 1e3*theirs, grid)
	fmt.Printf("ratio                   %8.0f\n", theirs/one.cpu)
	return nil
}

func load(ctx context.Context, folder string) (threshold.Scenario, error) {
	var sc threshold.Scenario
	cfg, err := config.Load(filepath.Join(folder, "monitord.yaml"))
	if err != nil {
		return sc, err
	}
	cases, err := cohort.Load(ctx, cfg, filepath.Join(folder, "cases.csv"), 0, nil, io.Discard)
	if err != nil {
		return sc, err
	}
	m := cfg.Monitors[0]
	sc.Mix, sc.Start, sc.Horizon = slices.Repeat(cases.Baseline(m), scale), m.Start, m.Threshold.Horizon
	for _, c := range m.Charts {
		sc.Charts = append(sc.Charts, threshold.Chart{Alternative: c.Alternative})
	}
	if sc.Table, err = m.LoadLifeTable(); err != nil {
		return sc, err
	}
	sc.Model, err = m.Model(ctx, sc.Table, nil)
	return sc, err
}

// withCovariance gives each parameter a small variance. The cost of a draw does not depend on its size.
func withCovariance(m *baseline.Model) (*baseline.Model, error) {
	n := len(m.Terms) + len(m.Hazard)
	covariance := make([][]float64, n)
	for i := range covariance {
		covariance[i] = make([]float64, n)
		covariance[i][i] = 1e-6
	}
	file, errFile := json.Marshal(m)
	matrix, errMatrix := json.Marshal(covariance)
	uncertain := new(baseline.Model)
	file = fmt.Appendf(bytes.TrimSuffix(file, []byte("}")), `, "covariance": %s}`, matrix)
	return uncertain, errors.Join(errFile, errMatrix, json.Unmarshal(file, uncertain))
}

// cost is in seconds a run, set-up included.
type cost struct{ cpu, wall float64 }

// measure adds one round.
func (c *cost) measure(ctx context.Context, sc threshold.Scenario, runs, cores int) error {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
	began, cpuBefore := time.Now(), timing.CPU()
	sim, err := threshold.New(sc)
	if err == nil {
		_, err = sim.Maxima(ctx, threshold.Runs{CasesPerYear: casesPerYear, Count: runs, Seed: 1})
	}
	c.cpu += (timing.CPU() - cpuBefore).Seconds() / float64(runs*rounds)
	c.wall += time.Since(began).Seconds() / float64(runs*rounds)
	return err
}

func measurePackage(ctx context.Context, folder string, grid float64) (float64, error) {
	r := exec.CommandContext(ctx, "Rscript", "-", folder, strconv.Itoa(casesPerYear), strconv.Itoa(packageRuns), fmt.Sprint(grid))
	r.Stdin, r.Stderr, r.Env = strings.NewReader(script), os.Stderr, append(os.Environ(), "OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1")
	out, err := r.Output()
	if err != nil {
		return 0, err
	}
	return strconv.ParseFloat(strings.TrimSpace(string(out)), 64)
}
