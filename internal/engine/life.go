package engine

import (
	"fmt"
	"slices"

	"go.uber.org/zap"

	"monitord/internal/engine/snapshot"
)

// A monitor's life, in the states that the status shows:
//
//	building ──→ waiting ──→ fitting ──→ building ──→ calibrating ⇄ charting
//	                ↑           │ ↑                                     │
//	             failed ←───────┘ └──────── refit, or renewal ──────────┘
//
// Building and fitting each scan the records, and end when it does. From the other states
// proceed goes through the steps in order, and stops in the state of the first that is not done.

// enter is the one place where a monitor changes its state.
func (m *liveMonitor) enter(state snapshot.State, detail string) {
	if state == snapshot.Failed && m.fits.failure == nil && m.firstTime(detail) {
		m.log.Error("the monitor has failed", zap.String("reason", detail))
	}
	m.state, m.detail = state, detail
}

// advance does what the monitor can do now, and starts what takes longer.
func (e *Engine) advance(m *liveMonitor) error {
	m.readRemarks(&e.input)
	m.readWatermarks(&e.input)
	e.share(m)
	if err := e.moveThrough(m); err != nil {
		return err
	}
	var found *crossings
	switch m.state {
	case snapshot.Building:
	case snapshot.Fitting:
		if m.baseline != nil && !m.fits.replacing { // the older model goes on through a refit
			found = e.draw(m)
		}
	default:
		if e.input.whole() && !m.sharing.awaited() {
			if err := e.reconcile(m); err != nil {
				return err
			}
			if m.scan.active() {
				return e.advance(m)
			}
		}
		found = e.draw(m)
		if err := e.freezeLimits(m); err != nil {
			return err
		}
		e.share(m)
		m.proceed()
	}
	if found != nil && (!e.input.whole() || m.sharing.awaited()) {
		found, m.drawn.unjudged = nil, true
	}
	if m.book.LacksAllDeaths() { // its own warning says so
		found = nil
	}
	if err := e.judge(m, found); err != nil || found == nil || e.Share == nil {
		return err
	}
	return e.shareLinks(m)
}

func (m *liveMonitor) proceed() {
	switch {
	case m.book.Failure() != "":
		m.enter(snapshot.Failed, m.book.Failure())
	case m.baseline == nil:
		m.awaitBaseline()
	default:
		m.awaitLimits()
	}
}

func (m *liveMonitor) awaitBaseline() {
	switch {
	case m.fits.failure != nil:
		m.enter(snapshot.Failed, m.fits.failure.Error())
	case !m.baselineComplete():
		m.enter(snapshot.Waiting, fmt.Sprintf("waiting for the data to be complete through %s, the day before the start", m.Start-1))
	case m.Pinned != nil && !m.NeedsBaselineCases():
		m.enter(snapshot.Charting, "")
	case m.CompleteLag != nil:
		m.enter(snapshot.Waiting, "waiting until no baseline case has changed for ten minutes")
	default:
		m.enter(snapshot.Waiting, "waiting for the input to be caught up, and for any publish to end")
	}
}

func (m *liveMonitor) awaitLimits() {
	switch {
	case m.sharing.awaited():
		m.enter(snapshot.Calibrating, "waiting for the baseline and its limits to come back through the topic")
	case m.limits.current || !slices.ContainsFunc(m.Charts, m.Simulated):
		m.enter(snapshot.Charting, "")
	case m.limits.failure != nil:
		m.enter(snapshot.Failed, "the limits could not be simulated: "+m.limits.failure.Error())
	default:
		m.enter(snapshot.Calibrating, "simulating limits; signals stand still until they are known")
	}
}
