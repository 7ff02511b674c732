//go:build unix

// Command fitspeed times `monitord fit` beside R's relsurv on the colrec cohort
// repeated, and measures how its time and memory grow. It fails if a target is missed. It may import any layer.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"

	"monitord/tools/internal/fitstudy"
	"monitord/tools/internal/timing"
)

const (
	copies     = 10
	mostGrowth = 12 // in time and memory, for ten times the cases
)

// contests pair the monitors of fits.yaml with relsurv's methods.
var contests = []struct {
	monitor, method string
	leastRatio      float64
}{{"piecewise", "max.lik", 60}, {"em", "EM", 200}}

func main() {
	data := flag.String("data", filepath.Join(os.Getenv("MONITORD_REFERENCE_DATA"), "colrec"), "the folder with cases.csv, slovenia.csv and fits.yaml")
	flag.Parse()
	if err := timing.Run(*data, run); err != nil {
		fmt.Fprintln(os.Stderr, "fitspeed:", err)
		os.Exit(1)
	}
}

func run(b timing.Bench) error {
	small, _, smallErr := b.Repeat(copies)
	large, _, largeErr := b.Repeat(10 * copies)
	if err := errors.Join(smallErr, largeErr); err != nil {
		return err
	}
	return errors.Join(besideRelsurv(b, small), growth(b, small, large))
}

func fit(b timing.Bench, runs int, monitor string, args ...string) (seconds, memory float64, err error) {
	return b.Command(runs, append([]string{"fit", "--config", filepath.Join(b.Data, "fits.yaml"), "--monitor", monitor, "--json"}, args...)...)
}

func besideRelsurv(b timing.Bench, file string) (missed error) {
	for _, c := range contests {
		theirs, err := fitstudy.Relsurv(context.Background(), b.Dir, []fitstudy.Job{{
			Cases: file, LifeTable: filepath.Join(b.Data, "slovenia.csv"),
			Method: c.method, Formula: "age + sex + stage", Bands: []float64{0, 0.25, 0.5, 1, 2, 3, 5},
		}})
		if err != nil {
			return err
		}
		ours, _, err := fit(b, 9, c.monitor, file, "--no-checks")
		if err != nil {
			return err
		}
		ratio := theirs[0].Seconds / ours
		fmt.Printf("%-9s  monitord %.3f s   rsadd %.1f s   %.0f times faster (target %.0f)\n", c.monitor, ours, theirs[0].Seconds, ratio, c.leastRatio)
		if ratio < c.leastRatio {
			missed = errors.Join(missed, fmt.Errorf("%s is too slow", c.monitor))
		}
	}
	return missed
}

func growth(b timing.Bench, small, large string) (missed error) {
	for _, c := range contests {
		seconds, memory, err := fit(b, 5, c.monitor, small)
		if err != nil {
			return err
		}
		moreSeconds, moreMemory, err := fit(b, 3, c.monitor, large)
		if err != nil {
			return err
		}
		fmt.Printf("%-9s  with checks %.3f s; ten times the cases take %.1f times the time and %.1f times the memory (target %d)\n",
			c.monitor, seconds, moreSeconds/seconds, moreMemory/memory, mostGrowth)
		if max(moreSeconds/seconds, moreMemory/memory) > mostGrowth {
			missed = errors.Join(missed, fmt.Errorf("%s grows too fast", c.monitor))
		}
	}
	return missed
}
