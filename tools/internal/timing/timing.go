//go:build unix

// Package timing measures CPU time for the benchmarks. It may import any layer.
package timing

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"
)

// CPU returns the CPU time that this process has used.
func CPU() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // cannot fail for RUSAGE_SELF
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// Bench runs one build of monitord, in the temporary folder Dir, on copies of the cohort in the folder Data.
type Bench struct{ Data, Dir string }

// Run builds monitord, and removes it after measure.
func Run(data string, measure func(Bench) error) (err error) {
	if _, err := os.Stat(data); err != nil {
		return fmt.Errorf("MONITORD_REFERENCE_DATA must name the folder of reference data: %w", err)
	}
	dir, err := os.MkdirTemp("", "monitord-timing")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	if output, err := exec.Command("go", "build", "-o", dir, "monitord/cmd/monitord").CombinedOutput(); err != nil {
		return fmt.Errorf("building monitord: %w\n%s", err, output)
	}
	return measure(Bench{data, dir})
}

// Repeat writes the cohort n times over, under new patient identifiers.
func (b Bench) Repeat(n int) (path string, cases int, err error) {
	cohort, err := os.ReadFile(filepath.Join(b.Data, "cases.csv"))
	if err != nil {
		return "", 0, err
	}
	file, err := os.Create(filepath.Join(b.Dir, fmt.Sprintf("cases%d.csv", n)))
	if err != nil {
		return "", 0, err
	}
	// Not built in memory, because a child's peak memory is at least that of this process.
	out := bufio.NewWriter(file)
	header, rows, _ := strings.Cut(string(cohort), "\n")
	fmt.Fprintln(out, header)
	for i := range n {
		for row := range strings.Lines(rows) {
			fmt.Fprintf(out, "%03d%s", i, row)
			cases++
		}
	}
	return file.Name(), cases, errors.Join(out.Flush(), file.Close())
}

// Command returns the median CPU seconds of a whole command, and its peak memory: in kilobytes on Linux.
func (b Bench) Command(runs int, args ...string) (seconds, memory float64, err error) {
	times := make([]float64, runs)
	for i := range times {
		command := exec.Command(filepath.Join(b.Dir, "monitord"), args...)
		if output, err := command.CombinedOutput(); err != nil {
			return 0, 0, fmt.Errorf("%s: %w\n%s", args[0], err, output)
		}
		times[i] = (command.ProcessState.UserTime() + command.ProcessState.SystemTime()).Seconds()
		if usage, ok := command.ProcessState.SysUsage().(*syscall.Rusage); ok {
			memory = max(memory, float64(usage.Maxrss))
		}
	}
	slices.Sort(times)
	return times[runs/2], memory, nil
}
