//go:build unix

// Command fitspeed times `monitord fit` beside R's relsurv on the colrec cohort
// repeated, and measures how its time and memory grow. It fails if a target is missed. It may import any layer.
package main

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"monitord/tools/internal/fitstudy"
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

type bench struct{ data, dir, binary string }

func main() {
	data := flag.String("data", filepath.Join(os.Getenv("MONITORD_REFERENCE_DATA"), "colrec"), "the folder with cases.csv, slovenia.csv and fits.yaml")
	flag.Parse()
	if err := run(*data); err != nil {
		fmt.Fprintln(os.Stderr, "fitspeed:", err)
		os.Exit(1)
	}
}

func run(data string) (err error) {
	dir, err := os.MkdirTemp("", "fitspeed")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	b := bench{data, dir, filepath.Join(dir, "monitord")}
	small, err := b.repeat(copies)
	if err != nil {
		return err
	}
	large, err := b.repeat(10 * copies)
	if err != nil {
		return err
	}
	if output, err := exec.Command("go", "build", "-o", b.binary, "monitord/cmd/monitord").CombinedOutput(); err != nil {
		return fmt.Errorf("building monitord: %w\n%s", err, output)
	}
	return errors.Join(b.besideRelsurv(small), b.growth(small, large))
}

// repeat writes the cohort n times over, under new patient identifiers.
func (b bench) repeat(n int) (string, error) {
	cohort, err := os.ReadFile(filepath.Join(b.data, "cases.csv"))
	if err != nil {
		return "", err
	}
	header, rows, _ := strings.Cut(string(cohort), "\n")
	path := filepath.Join(b.dir, fmt.Sprintf("cases%d.csv", n))
	file, err := os.Create(path)
	if err != nil {
		return "", err
	}
	_, err = fmt.Fprintln(file, header)
	// A copy at a time, because a child's peak memory is at least that of this process.
	for i := 0; i < n && err == nil; i++ {
		var out bytes.Buffer
		for row := range strings.Lines(rows) {
			fmt.Fprintf(&out, "r%d-%s", i, row)
		}
		_, err = out.WriteTo(file)
	}
	return path, errors.Join(err, file.Close())
}

// measure returns the median CPU seconds of the whole command, and its peak memory in the system's unit.
func (b bench) measure(runs int, monitor, file string, flags ...string) (seconds, memory float64, err error) {
	times := make([]float64, runs)
	for i := range times {
		command := exec.Command(b.binary, append([]string{"fit", "--config", filepath.Join(b.data, "fits.yaml"), "--monitor", monitor, "--json", file}, flags...)...)
		if output, err := command.CombinedOutput(); err != nil {
			return 0, 0, fmt.Errorf("%w\n%s", err, output)
		}
		times[i] = (command.ProcessState.UserTime() + command.ProcessState.SystemTime()).Seconds()
		if usage, ok := command.ProcessState.SysUsage().(*syscall.Rusage); ok {
			memory = max(memory, float64(usage.Maxrss))
		}
	}
	slices.Sort(times)
	return times[runs/2], memory, nil
}

func (b bench) besideRelsurv(file string) (missed error) {
	for _, c := range contests {
		theirs, err := fitstudy.Relsurv(context.Background(), b.dir, []fitstudy.Job{{
			Cases: file, LifeTable: filepath.Join(b.data, "slovenia.csv"),
			Method: c.method, Formula: "age + sex + stage", Bands: []float64{0, 0.25, 0.5, 1, 2, 3, 5},
		}})
		if err != nil {
			return err
		}
		ours, _, err := b.measure(9, c.monitor, file, "--no-checks")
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

func (b bench) growth(small, large string) (missed error) {
	for _, c := range contests {
		seconds, memory, err := b.measure(5, c.monitor, small)
		if err != nil {
			return err
		}
		moreSeconds, moreMemory, err := b.measure(3, c.monitor, large)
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
