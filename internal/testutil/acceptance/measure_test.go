//go:build linux

package acceptance

import (
	"encoding/json"
	"fmt"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"time"

	"monitord/internal/engine/snapshot"
	"monitord/internal/testutil/testenv"
)

func (d *daemon) number(text string) float64 {
	x, err := strconv.ParseFloat(text, 64)
	testenv.NoError(d.t, err)
	return x
}

func (d *daemon) cpuSeconds() float64 {
	const userField, systemField, ticksPerSecond = 11, 12, 100 // counted from after the name, in proc_pid_stat(5)
	stat := readFile(d.t, fmt.Sprintf("/proc/%d/stat", d.process.Pid))
	fields := strings.Fields(stat[strings.LastIndex(stat, ")")+1:])
	return (d.number(fields[userField]) + d.number(fields[systemField])) / ticksPerSecond
}

// peakMemory returns the most megabytes that the process has had resident.
func (d *daemon) peakMemory() float64 {
	found := regexp.MustCompile(`VmHWM:\s*(\d+) kB`).FindStringSubmatch(readFile(d.t, fmt.Sprintf("/proc/%d/status", d.process.Pid)))
	return d.number(found[1]) * 1024 / 1e6
}

// watch waits for a status for as long as the benchmark may run.
func (d *daemon) watch(holds func(*snapshot.Snapshot) bool) {
	for began := time.Now(); ; time.Sleep(min(50*time.Millisecond+time.Since(began)/100, time.Second)) {
		select {
		case <-d.exited:
			d.t.Fatalf("the daemon ended (%v):\n%s", d.err, d.log())
		default:
		}
		var s snapshot.Snapshot
		if answer, err := d.request(http.MethodGet, "/api/v1/status", ""); err == nil {
			if testenv.NoError(d.t, json.Unmarshal([]byte(answer), &s)); holds(&s) {
				return
			}
		}
	}
}

// awaitRead returns once a daemon that began with an empty store has charted so many events.
func (d *daemon) awaitRead(events int) {
	d.watch(func(s *snapshot.Snapshot) bool {
		left := int64(events)
		for _, read := range s.Events {
			left -= read.Count
		}
		return left <= 0
	})
}

// awaitIdle waits for compactions and the like to end.
func (d *daemon) awaitIdle() {
	for busy := 1.0; busy > 0.1; {
		before := d.cpuSeconds()
		time.Sleep(time.Second)
		busy = d.cpuSeconds() - before
	}
}
