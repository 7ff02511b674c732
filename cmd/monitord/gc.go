package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"sync"
)

// delayFirstGC puts off the first garbage collection until the process holds 96 MB.
// A command that reads a file keeps nearly all that it allocates, so earlier
// collections free nothing, and take a quarter of the CPU time on 60,000 rows.
var delayFirstGC = sync.OnceFunc(func() {
	if os.Getenv("GOGC") != "" || os.Getenv("GOMEMLIMIT") != "" {
		return
	}
	percent, limit := debug.SetGCPercent(-1), debug.SetMemoryLimit(96<<20)
	// The object is garbage at once, so its cleanup runs after the first collection.
	runtime.AddCleanup(new([64]byte), func(struct{}) {
		debug.SetGCPercent(percent)
		debug.SetMemoryLimit(limit)
	}, struct{}{})
})
