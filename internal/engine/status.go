package engine

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"time"

	"go.uber.org/zap"

	"monitord/internal/engine/snapshot"
	"monitord/registry"
)

// snapshot describes the engine as it is now.
func (e *Engine) snapshot() *snapshot.Snapshot {
	in, now := &e.input, e.Now()
	s := &snapshot.Snapshot{Taken: now, Patients: e.store.Patients(), Rejected: e.store.Rejected(), LoadID: in.control.OpenLoad()}
	for _, p := range in.pending {
		s.PendingWatermarks += int(flag(p.Type == registry.Watermark))
	}
	switch {
	case in.stopped != nil:
		s.Error, s.Hold = in.stopped.Error(), "ingest has stopped"
	case in.final != nil:
	case in.behind(now):
		s.Hold = "catching up with the input"
	case s.LoadID != 0:
		s.Hold = "a publish has begun, and its watermark has not come"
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
	recovered := in.settled > 0
	for _, m := range e.monitors {
		s.Monitors, s.Signals = append(s.Monitors, m.status()), append(s.Signals, m.sortedSignals()...)
		recovered = recovered && m.book != nil && !m.scan.active()
	}
	e.ready = e.ready || recovered
	s.Ready = e.ready && in.stopped == nil && !in.behind(now)
	return s
}

func (m *liveMonitor) sortedSignals() []*snapshot.Signal {
	var signals []*snapshot.Signal
	for _, ofChart := range m.signals {
		signals = append(signals, ofChart...)
	}
	slices.SortFunc(signals, func(a, b *snapshot.Signal) int {
		// A warning comes before an alarm of the same day.
		return cmp.Or(cmp.Compare(a.Unit, b.Unit), cmp.Compare(a.Chart, b.Chart), cmp.Compare(a.Date, b.Date), cmp.Compare(b.Level, a.Level), cmp.Compare(a.ID, b.ID))
	})
	return signals
}

func (m *liveMonitor) status() *snapshot.Monitor {
	s := &snapshot.Monitor{
		Name: m.Name, Outcome: m.Outcome, UnitAttribute: m.Unit, Start: m.Start, FollowUp: m.FollowUp,
		WarningProbability: m.Threshold.Warning, AlarmProbability: m.Threshold.Alarm, Horizon: m.Threshold.Horizon,
		CompleteThrough: m.drawn.through, NewestFact: m.drawn.newestFact, Units: m.drawn.units, LeftOut: map[string]int{},
	}
	s.State, s.Detail = m.stage()
	if s.State == snapshot.Failed && m.fitError == nil && m.firstTime(s.Detail) {
		m.log.Error("the monitor has failed", zap.String("reason", s.Detail))
	}
	if m.planCurrent {
		s.Progress = 1
	} else if m.simulation.active() {
		s.Progress = float64(m.progress.Load()) / 1e6
	}
	if m.fitError != nil {
		s.FitError = m.fitError.Error()
	}
	if model := m.model(); model != nil {
		if m.described != model {
			m.described, m.modelDigest = model, model.Digest()
			m.modelFile, _ = json.Marshal(model) // a model holds only finite numbers
		}
		s.Model, s.ModelDigest = m.modelFile, m.modelDigest
	}
	if m.book != nil && !m.book.partial {
		m.describeData(s)
	}
	return s
}

func (m *liveMonitor) firstTime(message string) bool {
	seen := m.logged[message]
	m.logged[message] = true
	return !seen
}

func (m *liveMonitor) stage() (snapshot.State, string) {
	switch {
	case m.book == nil || m.book.partial:
		return snapshot.Building, "building the ledgers from the stored records"
	case m.book.failure() != "":
		return snapshot.Failed, m.book.failure()
	case m.fitting:
		return snapshot.Fitting, "fitting the baseline"
	case m.frozen == nil && m.fitError != nil:
		return snapshot.Failed, m.fitError.Error()
	case m.frozen == nil && !m.baselineComplete():
		return snapshot.Waiting, fmt.Sprintf("waiting for the data to be complete through %s, the day before the start", m.Start-1)
	case m.model() != nil && !m.simulates():
		return snapshot.Charting, ""
	case m.frozen == nil && m.CompleteLag != nil:
		return snapshot.Waiting, "waiting until no baseline case has changed for ten minutes"
	case m.frozen == nil:
		return snapshot.Waiting, "waiting for the input to be caught up, and for any publish to end"
	case m.planError != nil:
		return snapshot.Failed, "the limits could not be simulated: " + m.planError.Error()
	case !m.planCurrent:
		return snapshot.Calibrating, "simulating limits; signals stand still until they are known"
	}
	return snapshot.Charting, ""
}

// failure is why no chart of the book can be trusted, or "".
func (b *book) failure() string {
	switch {
	case b.tooManyUnits:
		return fmt.Sprintf("the attribute %q has more than %d values; correct `unit` or the data, and start again", b.Unit, maxUnits)
	case len(b.fatal) > 0:
		return slices.Min(slices.Collect(maps.Keys(b.fatal)))
	}
	return ""
}
