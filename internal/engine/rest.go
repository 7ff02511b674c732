package engine

import (
	"slices"
	"time"

	"monitord/internal/monitor/book"
	"monitord/registry"
)

// A monitor that has done all that it can on whole records rests: refresh passes it over, and publishes what it
// showed before. It wakes when its circumstances differ, when a time that it waits for comes, and when wake is
// called: for a change to one of its patients, its frozen values or its signals, and at the end of its jobs.

// circumstances are what a monitor's next step depends on, outside the monitor.
type circumstances struct {
	controlChanges int
	// today is by the local clock, which bounds the data, and todayUTC makes answers overdue.
	today, todayUTC registry.Date
	// newestDeath is zero except under complete_lag.
	newestDeath registry.Date
	final       bool
}

// repose says under what a monitor rests, and until when, unless that is zero.
type repose struct {
	resting bool
	under   circumstances
	until   time.Time
}

func (m *liveMonitor) wake() { m.repose.resting = false }

func (e *Engine) circumstancesOf(m *liveMonitor, now time.Time) circumstances {
	c := circumstances{
		controlChanges: e.input.controlChanges(m.Name), today: registry.DateOf(now), todayUTC: registry.DateOf(now.UTC()), final: e.input.final != nil,
	}
	if m.CompleteLag != nil {
		c.newestDeath = e.everyone.newestDeath
	}
	return c
}

// advanceUnlessResting is advance for a monitor that may have something to do.
func (e *Engine) advanceUnlessResting(m *liveMonitor) error {
	now := e.Now()
	under := e.circumstancesOf(m, now)
	if r := &m.repose; m.book == nil || r.resting && r.under == under && (r.until.IsZero() || now.Before(r.until)) {
		return nil
	}
	m.repose, m.shown = repose{resting: e.input.whole() && len(e.input.pending) == 0, under: under}, nil
	e.work.advances++
	return e.advance(m)
}

// passed reports whether a pause since some time is over. If not, the monitor wakes when it is.
func (e *Engine) passed(m *liveMonitor, pause time.Duration, since time.Time) bool {
	if e.Now().Sub(since) >= pause {
		return true
	}
	if end := since.Add(pause); m.repose.until.IsZero() || end.Before(m.repose.until) {
		m.repose.until = end
	}
	return false
}

// everyone is the counts over all patients. They are nil until the first scan starts, and whole when it ends.
type everyone struct {
	*book.Everyone
	newestDeath               registry.Date
	deathsMoved, sourcesMoved bool
}

// readEveryone wakes the monitors to which the last changes in the counts over all patients make a difference.
func (e *Engine) readEveryone() {
	all := &e.everyone
	if all.deathsMoved {
		all.newestDeath = all.NewestDeath()
	}
	for _, m := range e.monitors {
		if all.sourcesMoved && m.repose.resting && !slices.Equal(all.Doubts(m.book), m.sourceDoubts) {
			m.wake()
		}
	}
	all.deathsMoved, all.sourcesMoved = false, false
}

// work counts what the engine has done since it started.
type work struct {
	// scanned counts the records that builds and fits have read, and booked the changes that monitors have been given.
	scanned, booked int
	// advances counts the times that a monitor was looked at: reconciled, drawn, judged and described.
	advances int
}
