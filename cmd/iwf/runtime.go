package main

import (
	"context"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

// Go lets the heap double between collections. That is too often for a small site
// under load, and too much memory for a large one.
const (
	wantedHeadroom            = 64 << 20
	leastPercent, mostPercent = 33, 300
	heapCheck                 = 250 * time.Millisecond
)

// tuneRuntime leaves alone what the environment sets.
func tuneRuntime(ctx context.Context) {
	if os.Getenv("GOMAXPROCS") == "" {
		// A sync holds on to a processor, and only an idle one notices input at once.
		runtime.GOMAXPROCS(runtime.GOMAXPROCS(0) + 1)
	}
	if os.Getenv("GOGC") == "" {
		go paceCollector(ctx)
	}
}

// paceCollector keeps the room for garbage near wantedHeadroom.
func paceCollector(ctx context.Context) {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	percent := 100
	for check := time.Tick(heapCheck); ctx.Err() == nil; <-check {
		metrics.Read(live)
		if next := heapPercent(live[0].Value.Uint64()); next != percent {
			percent = next
			debug.SetGCPercent(percent)
		}
	}
}

func heapPercent(live uint64) int {
	return int(min(max(100*wantedHeadroom/(live+1), leastPercent), mostPercent))
}
