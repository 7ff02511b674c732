//go:build unix

// Command readspeed measures the CPU time that reading a case file takes, at several sizes. It may import any layer.
//
//	go run ./tools/readspeed [-shuffle] [ROWS...]
package main

import (
	"bufio"
	"context"
	"encoding/csv"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strconv"
	"time"

	"monitord/ingest"
	"monitord/internal/command/cohort"
	"monitord/internal/config"
	"monitord/internal/monitor"
	"monitord/registry"
	"monitord/tools/internal/timing"
)

func main() {
	shuffle := flag.Bool("shuffle", false, "put the patients in random order")
	flag.Parse()
	sizes := flag.Args()
	if len(sizes) == 0 {
		sizes = []string{"60000", "500000", "5000000"}
	}
	if err := run(sizes, *shuffle); err != nil {
		log.Fatal(err)
	}
}

func run(sizes []string, shuffle bool) (err error) {
	dir, err := os.MkdirTemp("", "readspeed")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	path := filepath.Join(dir, "cases.csv")
	fmt.Printf("%9s %-22s %10s %10s %12s\n", "rows", "task", "CPU ms", "ns a row", "allocated MB")
	for _, size := range sizes {
		rows, err := strconv.Atoi(size)
		if err != nil {
			return err
		}
		if err := write(path, rows, shuffle); err != nil {
			return err
		}
		for _, task := range []struct {
			name string
			do   func(path string) error
		}{{"encoding/csv, to cells", toCells}, {"to events", toEvents}, {"to cases in memory", toCases}} {
			cpu, allocated, err := measure(max(1, min(9, 1_500_000/rows)), func() error { return task.do(path) })
			if err != nil {
				return err
			}
			fmt.Printf("%9d %-22s %10.1f %10d %12.1f\n", rows, task.name, cpu.Seconds()*1000, cpu.Nanoseconds()/int64(rows), float64(allocated)/1e6)
		}
	}
	return nil
}

// measure returns the least CPU time of several runs, each from an empty heap.
func measure(runs int, do func() error) (least time.Duration, allocated uint64, err error) {
	least = time.Hour
	for range runs {
		debug.FreeOSMemory()
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		start := timing.CPU()
		if err := do(); err != nil {
			return 0, 0, err
		}
		least = min(least, timing.CPU()-start)
		runtime.ReadMemStats(&after)
		allocated = after.TotalAlloc - before.TotalAlloc
	}
	return least, allocated, nil
}

func write(path string, rows int, shuffle bool) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	random, w := rand.New(rand.NewPCG(1, 1)), bufio.NewWriter(file)
	fmt.Fprintln(w, "patient_id,birth_date,sex,diagnosis_date,last_date,status,stage,hospital")
	for id := range rows {
		if shuffle {
			id = id * 48271 % 99999989 // a prime modulus, so no two are the same
		}
		diagnosis := registry.NewDate(2000, 1, 1+random.IntN(3650))
		fmt.Fprintf(w, "p%08d,%s,%s,%s,%s,%s,%d,h%d\n", id, diagnosis-registry.Date(15000+random.IntN(15000)),
			[]string{"female", "male"}[random.IntN(2)], diagnosis, diagnosis+registry.Date(random.IntN(3650)),
			[]string{"alive", "dead"}[random.IntN(2)], 1+random.IntN(4), random.IntN(50))
	}
	return errors.Join(w.Flush(), file.Close())
}

// toCells is the yardstick: the standard library's reader, doing nothing with what it reads.
func toCells(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	r := csv.NewReader(file)
	for r.ReuseRecord = true; err == nil; {
		_, err = r.Read()
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return errors.Join(err, file.Close())
}

func toEvents(path string) error {
	_, err := ingest.ReadFile(context.Background(), path, ingest.FileOptions{},
		func(*registry.Event) error { return nil }, func(r ingest.Rejection) { log.Print(r.Reason) })
	return err
}

func toCases(path string) error {
	m := &monitor.Monitor{Name: "all"}
	c, err := cohort.Load(context.Background(), &config.Config{Monitors: []*monitor.Monitor{m}}, path, 0, nil, io.Discard)
	if err == nil {
		c.Cases(m, 0, registry.Forever)
	}
	return err
}
