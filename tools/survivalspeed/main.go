//go:build unix

// Command survivalspeed measures the CPU time of monitord analyze: beside relsurv on
// colrec repeated ten times, and then alone on up to a million cases. It may import any layer.
//
//	MONITORD_REFERENCE_DATA=… go run ./tools/survivalspeed
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"

	"monitord/tools/internal/timing"
)

const (
	wantedRatio = 60
	// relsurvScript prints the CPU seconds of the call alone, without R's start or the reading of the data.
	relsurvScript = `suppressMessages(library(relsurv))
d <- colrec[rep(seq_len(nrow(colrec)), 10), ]
cat(sum(system.time(rs.surv(Surv(time, stat) ~ 1, d, slopop, rmap = list(age = age, year = diag)))[1:2]))`
)

func main() {
	large := flag.Bool("growth", true, "also measure every analysis on 0.25 to 1 million cases")
	flag.Parse()
	err := timing.Run(filepath.Join(os.Getenv("MONITORD_REFERENCE_DATA"), "colrec"), func(b timing.Bench) error {
		if err := besideRelsurv(b); err != nil || !*large {
			return err
		}
		return growth(b)
	})
	if err != nil {
		log.Fatal(err)
	}
}

func analyze(b timing.Bench, runs int, kind, file string) (seconds, kilobytes float64, err error) {
	return b.Command(runs, "analyze", kind, "--config", filepath.Join(b.Data, "monitord.yaml"), file)
}

func besideRelsurv(b timing.Bench) error {
	const runs = 11
	file, cases, err := b.Repeat(10)
	if err != nil {
		return err
	}
	median, _, err := analyze(b, runs, "net-survival", file)
	if err != nil {
		return err
	}
	output, err := exec.Command("Rscript", "-e", relsurvScript).Output()
	if err != nil {
		return fmt.Errorf("running R with relsurv: %w", err)
	}
	theirs, err := strconv.ParseFloat(string(output), 64)
	if err != nil {
		return err
	}
	fmt.Printf("%d cases: analyze net-survival %.3f s (median of %d), rs.surv %.2f s: %.0f times as fast\n", cases, median, runs, theirs, theirs/median)
	if theirs < wantedRatio*median {
		return fmt.Errorf("that is less than %d times", wantedRatio)
	}
	return nil
}

func growth(b timing.Bench) error {
	fmt.Println("\n| Cases | Analysis | CPU s | Peak MB |\n|---|---|---|---|")
	for _, copies := range []int{42, 84, 168} {
		file, cases, err := b.Repeat(copies)
		if err != nil {
			return err
		}
		for _, kind := range []string{"net-survival", "crude", "regression"} {
			seconds, kilobytes, err := analyze(b, 1, kind, file)
			if err != nil {
				return err
			}
			fmt.Printf("| %d | %s | %.2f | %.0f |\n", cases, kind, seconds, kilobytes/1024)
		}
	}
	return nil
}
