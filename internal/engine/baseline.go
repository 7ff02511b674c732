package engine

import (
	"context"
	"errors"
	"fmt"
	"time"

	"go.uber.org/zap"

	"monitord/internal/engine/snapshot"
	"monitord/internal/monitor"
	"monitord/internal/monitor/book"
	"monitord/internal/monitor/limits"
)

const (
	// lagQuiet is how long the baseline cases must rest before a fit, where no watermark vouches for them.
	lagQuiet = 10 * time.Minute
	// retryPause separates the attempts at a fit that fails while its cases keep changing.
	retryPause = 5 * time.Second
)

// fitAttempts is what decides when a baseline is fitted.
type fitAttempts struct {
	requested bool
	failure   error
	failedAt  time.Time
	// The book's BaselineEdits was last seen to move at editedAt, to editsSeen. It was editsTried at the last attempt.
	editedAt              time.Time
	editsSeen, editsTried int
	// storedRenewals outlive the first model when only its pin has changed.
	storedRenewals []monitor.Renewal
}

func (m *liveMonitor) baselineComplete() bool { return m.through >= m.Start-1 }

// wantsFit is asked when the records are whole and the book is built. With final, no more will come.
func (m *liveMonitor) wantsFit(now time.Time, final bool) bool {
	f := &m.fits
	if m.book.BaselineEdits != f.editsSeen {
		f.editsSeen, f.editedAt = m.book.BaselineEdits, now
	}
	switch {
	case !m.baselineComplete():
		return false
	case f.requested:
		return true
	case m.baseline != nil && (m.fitted > 0 || m.book.BaselineChanged(0) == 0): // a pinned model's first watermark may precede every case
		return false
	case !final && m.CompleteLag != nil && now.Sub(f.editedAt) < lagQuiet:
		return false
	}
	return f.failure == nil || f.editsSeen != f.editsTried && now.Sub(f.failedAt) >= retryPause
}

// Refit asks for a monitor's baseline to be fitted again, as soon as the records are whole.
func (e *Engine) Refit(ctx context.Context, name string) error {
	var refused error
	err := e.do(ctx, func() error {
		switch m := e.monitor(name); {
		case m == nil:
			refused = fmt.Errorf("monitor %q: %w", name, snapshot.ErrNotFound)
		case !m.baselineComplete():
			refused = fmt.Errorf("%w: the data must first be complete through %s", snapshot.ErrInvalid, m.Start-1)
		default:
			m.fits.requested = true
			if err := e.store.Put(refitPrefix+name, []byte{1}); err != nil {
				return err
			}
		}
		return e.refresh()
	})
	return errors.Join(err, refused)
}

// wantsRenewal reports that a year's model is due, or that one rests on days which are no longer settled.
func (m *liveMonitor) wantsRenewal() bool {
	return m.baseline != nil && len(m.baseline.Renewals) != m.RenewalsDue(m.through)
}

// fit starts on a new baseline, or unless afresh on the renewals that the present one lacks.
func (e *Engine) fit(m *liveMonitor, afresh bool) error {
	scan, err := e.store.Scan(1)
	if err != nil {
		return err
	}
	task := fitTask{Definition: m.Definition, through: m.through, size: m.book.BaselineCases}
	requested := m.fits.requested
	switch {
	case !afresh:
		task.first, task.renewals = m.baseline, m.baseline.Renewals
	case m.baseline == nil && !requested:
		task.renewals = m.fits.storedRenewals
	}
	for i := range m.RenewalsDue(m.through) {
		task.deaths = append(task.deaths, m.book.DeathsIn(m.Start.Year()+1+i))
	}
	if afresh {
		m.fits.requested, m.fits.editsTried = false, m.book.BaselineEdits
	}
	m.enter(snapshot.Fitting, "fitting the baseline")
	e.start(&m.scan, func(ctx context.Context) func() error {
		base, failure := task.run(ctx, scan)
		return func() error {
			if !afresh {
				return e.finishRenewal(m, base, failure)
			}
			if err := e.finishFit(m, base, failure); err != nil || !requested || m.fits.requested {
				return err
			}
			return e.store.Put(refitPrefix+m.Name, nil)
		}
	})
	return nil
}

// finishFit stores a new baseline and starts on its charts, or notes why there is none.
func (e *Engine) finishFit(m *liveMonitor, base *book.Baseline, failure error) error {
	if failure == nil {
		failure = e.useBaseline(m, base)
	}
	m.fits.failure = failure
	if failure != nil {
		m.fits.failedAt = e.Now()
		m.log.Error("the baseline could not be fitted", zap.Error(failure))
		m.proceed()
		return nil //nolint:nilerr // one monitor's failure does not stop the engine
	}
	return e.storeAndBuild(m)
}

// finishRenewal takes any failure for the store's, since a renewal notes a failed fit in itself.
func (e *Engine) finishRenewal(m *liveMonitor, base *book.Baseline, failure error) error {
	if failure == nil {
		failure = e.useBaseline(m, base)
	}
	if failure != nil {
		return failure
	}
	return e.storeAndBuild(m)
}

func (e *Engine) storeAndBuild(m *liveMonitor) error {
	if err := e.storeBaseline(m); err != nil {
		return err
	}
	m.log.Info("baseline stored", zap.String("digest", m.versions[len(m.versions)-1].Digest), zap.Strings("warnings", m.baseline.Warnings))
	return e.build(m)
}

func (e *Engine) useBaseline(m *liveMonitor, base *book.Baseline) error {
	planner, err := limits.NewPlanner(m.Monitor, base.Model, m.Table, base.Basis, limitsCache{e.store})
	if err != nil {
		return err
	}
	m.limits.simulation.abandon()
	m.baseline, m.fitted, m.limits = base, 0, plannedLimits{planner: planner}
	for _, fingerprint := range base.Fingerprints {
		if fingerprint != 0 {
			m.fitted++
		}
	}
	m.describe(m.Versions(base.Model, base.Renewals))
	return nil
}
