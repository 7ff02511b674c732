package web

import (
	"context"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"monitord/internal/config"
	"monitord/internal/testutil/testsnapshot"
)

func TestAnalysesRunOneAtATimeAndAreKept(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		h := newHarness(t, config.Web{})
		var reads, running atomic.Int32
		h.backend.readCases = func(context.Context) {
			reads.Add(1)
			if running.Add(1) > 1 {
				t.Error("two analyses ran at once")
			}
			time.Sleep(time.Second) // on the test's own clock
			running.Add(-1)
		}
		wantReads := func(want int32) {
			t.Helper()
			var callers sync.WaitGroup
			for _, id := range []string{"a", "w", "a", "w"} {
				callers.Go(func() { wantIn(t, h.text("GET /api/v1/signals/"+id+"/analysis", "", 503), errNoCases.Error()) })
			}
			callers.Wait()
			if reads.Load() != want {
				t.Errorf("the cases were read %d times, want %d", reads.Load(), want)
			}
		}
		wantReads(2)
		wantReads(2)
		h.backend.Snapshot().Monitors[0].Unit(testsnapshot.Script).Deaths++
		wantReads(4)
		h.backend.Snapshot().Monitors[0].Unit(testsnapshot.Script).Chart("worse").ExpectedExcess++
		wantReads(6)
		time.Sleep(analysisMaxAge)
		wantReads(8)
	})
}

func TestASlowAnalysisHoldsUpNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		h := newHarness(t, config.Web{})
		var ended atomic.Bool
		h.backend.readCases = func(ctx context.Context) { <-ctx.Done(); ended.Store(true) }
		wantIn(t, h.text("GET /signals/a", "", 200), "passed its alarm limit", "is being compared")
		wantIn(t, h.text("POST /api/v1/events", deathLine, 200), `"accepted":1`)
		if h.analyses.stop(); !ended.Load() {
			t.Error("the server stopped while the backend was still being read")
		}
	})
}
