//go:build unix

// Command survivalspeed measures the CPU time of monitord analyze: beside relsurv on
// colrec repeated ten times, and then alone on up to a million cases. It may import any layer.
//
//	MONITORD_REFERENCE_DATA=… go run ./tools/survivalspeed
package main

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
)

const (
	wantedRatio = 60
	// relsurvScript prints the CPU seconds of the call alone, without R's start or the reading of the data.
	relsurvScript = `suppressMessages(library(relsurv))
d <- colrec[rep(seq_len(nrow(colrec)), 10), ]
cat(sum(system.time(rs.surv(Surv(time, stat) ~ 1, d, slopop, rmap = list(age = age, year = diag)))[1:2]))`
)

// bench runs one build of monitord on copies of colrec.
type bench struct{ dir, colrec string }

func main() {
	growth := flag.Bool("growth", true, "also measure every analysis on 0.25 to 1 million cases")
	flag.Parse()
	if err := run(*growth); err != nil {
		log.Fatal(err)
	}
}

func run(growth bool) (err error) {
	b := bench{colrec: filepath.Join(os.Getenv("MONITORD_REFERENCE_DATA"), "colrec")}
	if _, err := os.Stat(b.colrec); err != nil {
		return fmt.Errorf("MONITORD_REFERENCE_DATA must name the folder of reference data: %w", err)
	}
	if b.dir, err = os.MkdirTemp("", "survivalspeed"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(b.dir)) }()
	if output, err := exec.Command("go", "build", "-o", b.dir, "monitord/cmd/monitord").CombinedOutput(); err != nil {
		return fmt.Errorf("building: %w: %s", err, output)
	}
	if err := b.besideRelsurv(); err != nil || !growth {
		return err
	}
	return b.growth()
}

func (b bench) besideRelsurv() error {
	cases, err := b.writeCopies(10)
	if err != nil {
		return err
	}
	ours := make([]float64, 11)
	for i := range ours {
		if ours[i], _, err = b.analyze("net-survival"); err != nil {
			return err
		}
	}
	slices.Sort(ours)
	output, err := exec.Command("Rscript", "-e", relsurvScript).Output()
	if err != nil {
		return fmt.Errorf("running R with relsurv: %w", err)
	}
	theirs, err := strconv.ParseFloat(string(output), 64)
	if err != nil {
		return err
	}
	median := ours[len(ours)/2]
	fmt.Printf("%d cases: analyze net-survival %.3f s (median of %d), rs.surv %.2f s: %.0f times as fast\n", cases, median, len(ours), theirs, theirs/median)
	if theirs < wantedRatio*median {
		return fmt.Errorf("that is less than %d times", wantedRatio)
	}
	return nil
}

func (b bench) growth() error {
	fmt.Println("\n| Cases | Analysis | CPU s | Peak MB |\n|---|---|---|---|")
	for _, copies := range []int{42, 84, 168} {
		cases, err := b.writeCopies(copies)
		if err != nil {
			return err
		}
		for _, kind := range []string{"net-survival", "crude", "regression"} {
			seconds, kilobytes, err := b.analyze(kind)
			if err != nil {
				return err
			}
			fmt.Printf("| %d | %s | %.2f | %d |\n", cases, kind, seconds, kilobytes/1024)
		}
	}
	return nil
}

// writeCopies writes colrec several times over, each time with new patient ids.
func (b bench) writeCopies(copies int) (cases int, err error) {
	content, err := os.ReadFile(filepath.Join(b.colrec, "cases.csv"))
	if err != nil {
		return 0, err
	}
	header, rows, _ := strings.Cut(string(content), "\n")
	text := bytes.NewBufferString(header + "\n")
	for n := range copies {
		for row := range strings.Lines(rows) {
			fmt.Fprintf(text, "%03d%s", n, row)
			cases++
		}
	}
	return cases, os.WriteFile(filepath.Join(b.dir, "cases.csv"), text.Bytes(), 0o600)
}

// analyze returns the CPU time and, on Linux, the peak memory of a whole run.
func (b bench) analyze(kind string) (seconds float64, kilobytes int64, err error) {
	command := exec.Command(filepath.Join(b.dir, "monitord"), "analyze", kind, "--config", filepath.Join(b.colrec, "monitord.yaml"), filepath.Join(b.dir, "cases.csv"))
	if output, err := command.CombinedOutput(); err != nil {
		return 0, 0, fmt.Errorf("analyze %s: %w: %s", kind, err, output)
	}
	state := command.ProcessState
	if usage, ok := state.SysUsage().(*syscall.Rusage); ok {
		kilobytes = usage.Maxrss
	}
	return (state.UserTime() + state.SystemTime()).Seconds(), kilobytes, nil
}
