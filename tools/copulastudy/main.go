// Command copulastudy reruns the simulations behind docs/dependence.md and docs/progression.md.
// It prints Markdown tables, and fails if an estimator misses its target. It may import any layer.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"strings"

	"monitord/tools/internal/copulastudy"
)

func main() {
	only := flag.String("only", "", "run only the studies whose name contains this")
	replicates := flag.Int("replicates", 0, "replicates of each study (default: 500 to 2000, by study)")
	seed := flag.Uint64("seed", 1, "seed of the simulations")
	flag.Parse()
	if err := run(*only, *replicates, *seed); err != nil {
		fmt.Fprintln(os.Stderr, "copulastudy:", err)
		os.Exit(1)
	}
}

func run(only string, replicates int, seed uint64) error {
	ran, missed := 0, 0
	for _, study := range copulastudy.All() {
		if !strings.Contains(study.Name, only) {
			continue
		}
		if replicates > 0 {
			study.Replicates = replicates
		}
		results, err := study.Run(context.Background(), study.Replicates, seed)
		if err != nil {
			return err
		}
		ran++
		fmt.Printf("\n### %s (%d replicates)\n\n", study.Name, study.Replicates)
		fmt.Println("| Estimate | Target | Mean | SD | Mean SE | Coverage | No estimate | Holds |\n|---|---|---|---|---|---|---|---|")
		for _, r := range results {
			verdict := "yes"
			if !r.Holds(0) {
				verdict = "NO"
				missed++
			}
			fmt.Printf("| %s | %.3f | %.3f | %.3f | %s | %s | %d | %s |\n",
				r.Name, r.Truth, r.Mean, r.SD, optional("%.3f", r.SE), optional("%.1f%%", 100*r.Coverage), r.Missing, verdict)
		}
	}
	switch {
	case ran == 0:
		return errors.New("no study has such a name")
	case missed > 0:
		return fmt.Errorf("%d targets missed", missed)
	}
	return nil
}

func optional(format string, value float64) string {
	if math.IsNaN(value) {
		return ""
	}
	return fmt.Sprintf(format, value)
}
