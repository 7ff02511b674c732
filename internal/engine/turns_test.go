package engine

import (
	"math"
	"testing"
	"time"

	"monitord/internal/engine/snapshot"
	"monitord/internal/monitor"
)

func TestTimeLeftFollowsTheQueues(t *testing.T) {
	now, e := time.Unix(1000, 0), &Engine{}
	add := func(state snapshot.State, jobOf func(*liveMonitor) *job, size int, running time.Duration) *liveMonitor {
		m := &liveMonitor{Definition: &monitor.Definition{Monitor: &monitor.Monitor{Charts: []monitor.Chart{{}}}}, state: state, units: 10}
		jobOf(m).cancel = func() {}
		if work := jobOf(m).queue(nil, size); running > 0 {
			work.began = now.Add(-running)
		}
		e.monitors = append(e.monitors, m)
		return m
	}
	large := add(snapshot.Fitting, (*liveMonitor).fitJob, 10000, 0)
	small := add(snapshot.Fitting, (*liveMonitor).fitJob, 1000, 4*time.Second)
	simulated := add(snapshot.Calibrating, (*liveMonitor).simulationJob, 10, 5*time.Second)
	for m, seconds := range e.secondsLeft(now) {
		if !math.IsNaN(seconds) {
			t.Errorf("a monitor that is %s has %v seconds left, with nothing to go by", m.state, seconds)
		}
	}

	// A case takes 0.01 s, so the fits end in 6 and 106 s. A simulation takes 20 s, and the one under way ends in 15.
	e.paces.fitting.note(5, 500)
	e.paces.building.note(1, 1000)
	simulated.limits.simulation.effort.report(1, 4)
	left := e.secondsLeft(now)
	for m, want := range map[*liveMonitor]float64{simulated: 15, small: 15 + 20, large: 106 + 20} {
		if !(math.Abs(left[m]-want) < 1e-9) {
			t.Errorf("%v seconds are left, want %v", left[m], want)
		}
	}
}
