package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"sync"

	"monitord/internal/engine/snapshot"
)

func userTunesGC() bool { return os.Getenv("GOGC") != "" || os.Getenv("GOMEMLIMIT") != "" }

// tightenGCWhenLarge lets a large daemon's heap grow by 15% between collections, not by 100%.
// That heap is mostly the records, the index and the ledgers, which hold no pointers and cost little to mark.
func tightenGCWhenLarge(s *snapshot.Snapshot) {
	if s.Patients > 500_000 {
		tightenGC()
	}
}

var tightenGC = sync.OnceFunc(func() {
	if !userTunesGC() {
		debug.SetGCPercent(15)
	}
})

// delayFirstGC puts off the first garbage collection until the process holds 96 MB.
// A command that reads a file keeps nearly all that it allocates, so earlier
// collections free nothing, and take a quarter of the CPU time on 60,000 rows.
var delayFirstGC = sync.OnceFunc(func() {
	if userTunesGC() {
		return
	}
	percent, limit := debug.SetGCPercent(-1), debug.SetMemoryLimit(96<<20)
	// The object is garbage at once, so its cleanup runs after the first collection.
	runtime.AddCleanup(new([64]byte), func(struct{}) {
		debug.SetGCPercent(percent)
		debug.SetMemoryLimit(limit)
	}, struct{}{})
})
