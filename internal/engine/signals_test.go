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

// simulatedStory begins a story with a chart whose limits are simulated, from twenty baseline cases.
func simulatedStory(t *testing.T, chart string) *story {
	s := &story{script: newScript(t, writeWorld(t))}
	s.tell("monitor charts: [{name: worse, " + chart + "}]")
	s.tell("start")
	for i := range 20 {
		s.tell(fmt.Sprintf("diagnosis old%d %s stage=2", i, date("2011-12-31")-registry.Date(5*i)))
	}
	s.tell("watermark 2012-06-30")
	return s
}

func TestAWarningThatMovesToTheAlarmsDayIsStillTheWarning(t *testing.T) {
	s := simulatedStory(t, "rho: 1.5")
	aDeathADay := func(first registry.Date) (warning, alarm *snapshot.Signal) {
		for i := range registry.Date(30) {
			s.tell(fmt.Sprintf("sudden-death p%d %s", i, first+i))
		}
		s.tell("settle")
		if len(s.shown) != 2 || s.shown[0].Date == s.shown[1].Date {
			t.Fatalf("%s, want a warning and a later alarm", s.describeSignals())
		}
		return s.shown[0], s.shown[1]
	}
	warning, alarm := aDeathADay(date("2012-02-01"))
	if moved, _ := aDeathADay(date("2012-02-01") + alarm.Date - warning.Date); moved.ID != warning.ID || moved.Date != alarm.Date {
		t.Errorf("%+v became %+v", *warning, *moved)
	}
}

// Nothing is simulated during a load, which holds the monitor in that state for the test.
func TestSignalsStandStillUntilTheirLimitsAreKnown(t *testing.T) {
	for chart, shown := range map[string]bool{"rho: 6": true, "rho: 6, head_start: 0.5": false, "rho: 6, after_signal: half": false} {
		s := simulatedStory(t, chart)
		s.tell("sudden-death ann 2012-02-01")
		s.tell("sudden-death bea 2012-02-01")
		s.tell("sudden-death cat 2012-02-01")
		raised := "signals; 1 m all worse warning firing 2012-02-01: raised; 2 m all worse alarm firing 2012-02-01: raised"
		s.tell(raised)

		s.tell("load load_id=1")
		s.tell("monitor threshold: {runs: 200, horizon: 0.25, warning: 0.4, alarm: 0.15}, charts: [{name: worse, " + chart + "}]")
		s.tell("read")
		s.tell("reload")
		s.wantState(snapshot.Calibrating, "")
		if units := s.monitor().Units; (len(units) > 0) != shown {
			t.Errorf("%s: %d units are shown without their limits", chart, len(units))
		}
		s.tell("retract load load_id=1")
		s.tell(raised)
	}
}

func TestTheDateStandsStillUntilTheInputIsCaughtUp(t *testing.T) {
	r := newRig(t, threeDeathsCross)
	r.send(watermark(date("2012-12-31")))
	r.crash()
	if m := r.idle().Monitors[0]; m.CompleteThrough != date("2012-12-31") {
		t.Errorf("after a restart: complete through %q", m.CompleteThrough)
	}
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

	wantThrough := func(when string, want registry.Date) {
		if got := r.idle().Monitors[0].CompleteThrough; got != want {
			t.Errorf("%s: complete through %s, want %s", when, got, want)
		}
	}
	r.crash()
	must(t, r.Settle(t.Context(), r.mark())) // while the deaths are still being counted
	r.apply(death("stray", newest+50), registry.Event{Type: registry.Load, LoadID: 1})
	wantThrough("after a restart", newest-180)
	r.send()
	wantThrough("during a load", newest-180)
	r.send(registry.Event{Type: registry.Retract, What: registry.Load, LoadID: 1})
	wantThrough("after the load", newest-130)
	r.clock.Add(400 * 86400) // the feed of deaths has stalled
	r.send(retract("stray", registry.Diagnosis), watermark(date("2022-01-01")))
	r.wantReplayOf(facts, newest-180)
}
