package engine

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"monitord/ingest"
	"monitord/internal/engine/frozen"
	"monitord/internal/engine/snapshot"
	"monitord/internal/monitor/limits"
	"monitord/registry"
	"monitord/state"
)

// shareEvery separates the attempts to send what has not come back from the log.
const shareEvery = time.Minute

// sharing is how far a monitor's proposals have come.
type sharing struct {
	sending job
	triedAt time.Time
	// more is set by a change to the table since then.
	more bool
	// pending is set while the baseline or limits in use have not come back from the log.
	pending bool
	failure error
}

// awaited reports that a replica's baseline may yet win, so that nothing is judged. After a failure the daemon goes on with its own.
func (s *sharing) awaited() bool { return s.pending && s.failure == nil }

func (e *Engine) propose(b *state.Batch, m *liveMonitor, name string, value json.RawMessage) error {
	m.sharing.more = true
	m.wake()
	return e.frozen.Propose(b, name, value)
}

// namesInUse leaves out what was proposed under an earlier baseline or configuration.
func (e *Engine) namesInUse(m *liveMonitor) (names []string) {
	for year := m.Start.Year(); year <= e.lastYear(m); year++ {
		names = append(names, m.pieceName(year))
	}
	if m.limits.cache != nil {
		names = append(names, slices.Sorted(maps.Keys(m.limits.cache.inUse()))...)
	}
	return names
}

// share sends a monitor's proposals, once the log is known to have nothing in their place.
func (e *Engine) share(m *liveMonitor) {
	s := &m.sharing
	if e.Share == nil {
		return
	}
	entries := e.frozen.Proposals(e.namesInUse(m))
	s.pending = entries != nil
	for key := range m.signals { // nothing waits for these
		entries = append(entries, e.frozen.Proposals([]string{m.linksName(key)})...)
	}
	if entries == nil {
		s.failure = nil
		return
	}
	due := s.more && s.failure == nil || e.passed(m, shareEvery, s.triedAt)
	if s.sending.active() || !e.input.caughtUp() || !due {
		return
	}
	if !s.more && !s.triedAt.IsZero() && s.failure == nil {
		s.failure = errors.New("what was written has not been read back")
	}
	s.more = false
	e.start(&s.sending, func(ctx context.Context) func() error {
		events, err := frozen.Events(m.Name, entries)
		if err == nil {
			err = e.Share(ctx, events)
		}
		return func() error {
			m.wake()
			if s.triedAt = e.Now(); err != nil {
				s.failure = err
			}
			return nil
		}
	})
}

// takeFrozen takes an event of type baseline. One that cannot be read joins its batch's rejections.
func (e *Engine) takeFrozen(b *state.Batch, batch *ingest.Batch, event *registry.Event) error {
	changed, err := e.frozen.Take(b, event)
	if errors.Is(err, frozen.ErrDamaged) {
		e.counts[countKey{event.Type, accepted}]--
		batch.Rejections = append(batch.Rejections, ingest.Rejection{Origin: event.Origin, Reason: err.Error(), Type: event.Type})
		return nil
	}
	m := e.monitor(event.Monitor)
	if m == nil {
		return err
	}
	if m.wake(); changed {
		if m.sharing.more = true; m.limits.planner != nil {
			m.limits.planner.Reread()
		}
	}
	return err
}

// describeFreezing warns of what is not frozen, not shared, or made by another simulator.
func (m *liveMonitor) describeFreezing(s *snapshot.Monitor) {
	if err := m.sharing.failure; err != nil && m.sharing.pending {
		m.warn(s, "the baseline could not be shared through the topic, so replicas may differ until one of them can: "+err.Error())
	}
	if m.limits.doubt != "" {
		m.warn(s, m.limits.doubt)
	}
	if p := m.firstPiece(); p != nil && p.Doubt != "" && (m.Pinned == nil || slices.ContainsFunc(m.Charts, m.Simulated)) {
		m.warn(s, "the baseline is not frozen, and follows the data: "+p.Doubt)
	}
	for _, charts := range m.limits.plan {
		for _, schedule := range charts {
			for _, step := range schedule.Steps {
				if !slices.Contains(s.Simulators, step.Simulator) {
					s.Simulators = append(s.Simulators, step.Simulator)
				}
			}
		}
	}
	if slices.Sort(s.Simulators); len(s.Simulators) > 0 && s.Simulators[0] < limits.Simulator {
		m.warn(s, fmt.Sprintf("limits of an earlier release's simulator are kept; a refit simulates them afresh with version %d", limits.Simulator))
	}
}
