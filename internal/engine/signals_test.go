package engine_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"monitord/internal/engine/snapshot"
	"monitord/internal/testutil/workload"
	"monitord/registry"
)

// Each of these deaths, on the day of diagnosis, adds between 1.2 and log 5 = 1.6 to a chart with ρ = 5: the third crosses.
var threeDeathsCross = workload.Setup{Charts: "[{name: worse, rho: 5, limit: 3.5}]"}

func suddenDeaths(days ...string) (events []registry.Event) {
	for _, day := range days {
		events = append(events, patient(day, "", date(day)), death(day, date(day)))
	}
	return events
}

// wantSignals compares each signal's "state date: history".
func (r *rig) wantSignals(want ...string) {
	r.t.Helper()
	var got []string
	for _, s := range r.Snapshot().Signals {
		text := fmt.Sprintf("%s %s:", s.State, s.Date)
		for _, change := range s.History {
			text += " " + change.Action + change.By
		}
		got = append(got, text)
	}
	if strings.Join(got, "; ") != strings.Join(want, "; ") {
		r.t.Fatalf("signals %q, want %q", got, want)
	}
}

func TestAWatermarkWaitsForTheOtherPartitions(t *testing.T) {
	r := newRig(t, threeDeathsCross)
	before := r.mark()
	r.apply(append(suddenDeaths("2012-02-01", "2012-03-01", "2012-04-01"), watermark(date("2012-12-31")))...)
	must(t, r.Settle(t.Context(), before))
	if s := r.idle(); s.PendingWatermarks != 1 || s.Monitors[0].CompleteThrough != 0 {
		t.Fatalf("%d pending, complete through %s", s.PendingWatermarks, s.Monitors[0].CompleteThrough)
	}
	r.crash()
	if s := r.idle(); s.PendingWatermarks != 1 || s.Ready {
		t.Fatalf("after a restart: %d pending, ready %v", s.PendingWatermarks, s.Ready)
	}
	// The slower partition withdraws one of the deaths, so nobody is ever accused.
	if s := r.send(retract("2012-03-01", registry.Diagnosis)); s.Monitors[0].CompleteThrough != date("2012-12-31") || !s.Ready {
		t.Errorf("complete through %s, ready %v", s.Monitors[0].CompleteThrough, s.Ready)
	}
	r.wantSignals()
}

func TestSignalsStandStillWhileCatchingUp(t *testing.T) {
	r := newRig(t, threeDeathsCross)
	r.send(watermark(date("2012-12-31")))
	r.apply(suddenDeaths("2012-02-01", "2012-03-01", "2012-04-01")...)
	r.clock.Add(60)
	if s := r.idle(); s.Ready || s.Hold == "" {
		t.Errorf("a minute behind: ready %v, hold %q", s.Ready, s.Hold)
	}
	r.wantSignals()
	r.send()
	r.wantSignals("firing 2012-04-01: raised")
}

func TestCompleteLagFollowsTheNewestDeath(t *testing.T) {
	facts := workload.Events(workload.Registry(2, 1600), 3)
	var newest registry.Date
	for _, e := range facts {
		if e.Type == registry.Death {
			newest = max(newest, e.Date)
		}
	}
	r := newRig(t, workload.Setup{Baseline: workload.Fitted, Monitor: "complete_lag: 180"})
	r.send(facts...)
	r.wantState(snapshot.Waiting, "ten minutes")
	r.clock.Add(9 * 60)
	r.send(patient("late", "h0", workload.First))
	r.clock.Add(9 * 60)
	r.send()
	r.wantState(snapshot.Waiting, "ten minutes")
	r.clock.Add(int64(time.Minute.Seconds()))
	r.send()
	facts = append(facts, patient("late", "h0", workload.First))
	r.wantReplayOf(facts, newest-180)

	if got := r.send(death("stray", newest+50)).Monitors[0].CompleteThrough; got != newest-130 {
		t.Errorf("complete through %s, want %s", got, newest-130)
	}
	r.clock.Add(400 * 86400) // the feed of deaths has stalled
	r.send(retract("stray", registry.Diagnosis), watermark(date("2022-01-01")))
	r.wantReplayOf(facts, newest-180)
}
