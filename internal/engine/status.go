package engine

import (
	"cmp"
	"math"
	"slices"
	"time"

	"monitord/internal/engine/snapshot"
	"monitord/registry"
)

// snapshot describes the engine as it is now. Unless every monitor has just been refreshed, it does not become ready.
func (e *Engine) snapshot(refreshed bool) *snapshot.Snapshot {
	in, now := &e.input, e.Now()
	s := &snapshot.Snapshot{Taken: now, Patients: e.store.Patients(), Rejected: e.store.Rejected(), LoadID: in.control.OpenLoad()}
	for _, p := range in.pending {
		if p.Type == registry.Watermark {
			s.PendingWatermarks++
		}
	}
	switch {
	case in.stopped != nil:
		s.Error, s.Hold = in.stopped.Error(), "ingest has stopped"
	case in.final != nil:
	case in.behind(now), !refreshed:
		s.Hold = "catching up with the input"
	case s.LoadID != 0:
		s.Hold = "a publish has begun, and its watermark has not come"
	case slices.ContainsFunc(e.monitors, func(m *liveMonitor) bool { return m.state == snapshot.Charting && m.drawn.unjudged }):
		s.Hold = "catching up with the input"
	}
	if s.LoadID != 0 {
		s.LoadOpenSince = time.UnixMilli(s.LoadID).UTC()
	}
	for key, count := range e.counts {
		s.Events = append(s.Events, snapshot.EventCount{Type: string(key.kind), Result: key.result, Count: count})
	}
	slices.SortFunc(s.Events, func(a, b snapshot.EventCount) int {
		return cmp.Or(cmp.Compare(a.Type, b.Type), cmp.Compare(a.Result, b.Result))
	})
	recovered, left := refreshed && in.settled > 0, e.secondsLeft(now)
	for _, m := range e.monitors {
		if m.shown == nil {
			m.shown = e.show(m, now)
		}
		status := m.shown.status
		if seconds, busy := left[m]; busy {
			status = m.withProgress(*status, seconds)
		}
		s.Monitors, s.Signals = append(s.Monitors, status), append(s.Signals, m.shown.signals...)
		recovered = recovered && m.state != snapshot.Building && m.state != snapshot.Fitting
	}
	e.ready = e.ready || recovered
	s.Ready = e.ready && in.stopped == nil && !in.behind(now)
	return s
}

// shown is a monitor's part of a snapshot.
type shown struct {
	status  *snapshot.Monitor
	signals []*snapshot.Signal
}

func (e *Engine) show(m *liveMonitor, now time.Time) *shown {
	if m.book != nil {
		m.sourceDoubts = e.everyone.Doubts(m.book)
	}
	status := m.status()
	signals, strays := e.withCourses(m, registry.DateOf(now.UTC()))
	m.describeStrays(status, strays)
	status.Remember()
	return &shown{status, sortSignals(signals)}
}

// withProgress adds to a busy monitor's status what changes from one second to the next.
func (m *liveMonitor) withProgress(s snapshot.Monitor, secondsLeft float64) *snapshot.Monitor {
	if !math.IsNaN(secondsLeft) {
		s.SecondsLeft = max(1, int(math.Ceil(secondsLeft)))
	}
	if m.limits.simulation.active() {
		s.Progress = m.limits.simulation.effort.share()
	}
	if s.Queued = m.fitJob().waits() || s.State == snapshot.Calibrating && m.limits.simulation.waits(); s.Queued {
		s.Detail = "waiting for its turn, since monitors take theirs one after another"
	}
	return &s
}

func sortSignals(signals []*snapshot.Signal) []*snapshot.Signal {
	slices.SortFunc(signals, func(a, b *snapshot.Signal) int {
		// A warning comes before an alarm of the same day.
		return cmp.Or(cmp.Compare(a.Unit, b.Unit), cmp.Compare(a.Chart, b.Chart), cmp.Compare(a.Date, b.Date), cmp.Compare(b.Level, a.Level), cmp.Compare(a.ID, b.ID))
	})
	return signals
}

func (m *liveMonitor) status() *snapshot.Monitor {
	s := &snapshot.Monitor{
		Name: m.Name, Outcome: m.Outcome, UnitAttribute: m.Unit, Start: m.Start, FollowUp: m.FollowUp,
		WarningProbability: m.Threshold.Warning, AlarmProbability: m.Threshold.Alarm, Horizon: m.Threshold.Horizon, Family: m.Threshold.Family,
		CompleteThrough: m.drawn.through, NewestFact: m.drawn.newestFact, Units: m.drawn.units, LeftOut: map[string]int{},
		State: m.state, Detail: m.detail, Renews: m.Renews(), Baselines: m.versions, Comparison: m.drawn.comparison,
	}
	if len(m.versions) > 0 {
		latest := m.versions[len(m.versions)-1]
		s.Model, s.ModelDigest = latest.Model, latest.Digest
	}
	if m.limits.current {
		s.Progress = 1
	}
	if m.fits.failure != nil {
		s.FitError = m.fits.failure.Error()
	}
	if m.state != snapshot.Building {
		m.describeData(s)
	}
	m.describeReviews(s)
	return s
}
