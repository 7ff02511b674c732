package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"

	"monitord/internal/engine/snapshot"
)

func userTunesGC() bool { return os.Getenv("GOGC") != "" || os.Getenv("GOMEMLIMIT") != "" }

// tightenGCWhenLarge lets a daemon's heap grow between collections by 64 MB, but by at least 15% and at most 100%.
// A large heap is mostly the records, the index and the ledgers, which hold few pointers and cost little to mark.
func tightenGCWhenLarge() func(*snapshot.Snapshot) {
	live, percent := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}, 100
	return func(*snapshot.Snapshot) {
		metrics.Read(live)
		if wanted := int(min(max(100*(64<<20)/(live[0].Value.Uint64()+1), 15), 100)); wanted != percent && !userTunesGC() {
			percent = wanted
			debug.SetGCPercent(percent)
		}
	}
}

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
