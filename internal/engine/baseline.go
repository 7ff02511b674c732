package engine

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"go.uber.org/zap"

	"monitord/internal/engine/snapshot"
	"monitord/internal/monitor/book"
	"monitord/internal/monitor/limits"
)

const (
	// quiet is how long a period's cases must rest before they are frozen, where no watermark vouches for them.
	quiet = 10 * time.Minute
	// retryPause separates the attempts at a fit that fails while its cases keep changing.
	retryPause = 5 * time.Second
)

// fitAttempts is what decides when a baseline is fitted.
type fitAttempts struct {
	requested bool
	// replacing is set during a fit whose result is to replace a baseline that no longer holds.
	replacing bool
	// failure is that of the last fit of the first model, on the cases with the checksum failedOn.
	failure  error
	failedAt time.Time
	failedOn uint64
	// marksSeen is the number of watermarks and their retractions at the last look.
	marksSeen int
	// resting and decoded are by year.
	resting map[int]rest
	decoded map[int]*piece
}

// rest says since when a period's cases have had a checksum.
type rest struct {
	checksum uint64
	since    time.Time
}

func (e *Engine) rested(m *liveMonitor, year int, checksum uint64) bool {
	f := &m.fits
	if r, known := f.resting[year]; !known || r.checksum != checksum {
		f.resting[year] = rest{checksum, e.Now()}
	}
	return e.passed(m, quiet, f.resting[year].since)
}

func (m *liveMonitor) baselineComplete() bool { return m.through >= m.Start-1 }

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
			m.wake()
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

// reconcile starts on whatever the baseline lacks. It is called when the records are whole and the book is built.
func (e *Engine) reconcile(m *liveMonitor) error {
	if err := e.dropUnsettled(m); err != nil {
		return err
	}
	task := &fitTask{monitor: m, through: m.through, watermark: m.marks.newest, requested: m.fits.requested && m.baselineComplete()}
	// A watermark vouches for the records as they are when it takes effect, and not for what comes after it.
	vouched := m.fits.marksSeen != m.marks.events
	m.fits.marksSeen = m.marks.events
	for i := range 1 + m.RenewalsDue(m.through) {
		task.orders = append(task.orders, e.order(m, task, i, vouched))
	}
	if first := &task.orders[0]; first.keep == nil && !task.requested && !e.mayFitFirst(m, first) {
		if m.baseline == nil {
			return nil
		}
		return errors.Join(e.use(m, nil, nil), e.rebuild(m))
	}
	if slices.EqualFunc(task.orders, m.pieces, func(o order, p *piece) bool { return o.keep == p }) {
		return nil
	}
	return e.fit(m, task)
}

// order says what is to be done for the piece so many years after the first.
func (e *Engine) order(m *liveMonitor, task *fitTask, i int, vouched bool) order {
	year := m.Start.Year() + i
	o := order{year: year, Survey: m.book.Survey(year)}
	o.rested = e.rested(m, year, o.Checksum) || e.input.final != nil
	o.freeze = o.Incomplete() == "" && (task.requested || o.rested || vouched || m.CompleteLag != nil && i >= len(m.pieces))
	if p := e.frozenPiece(m, year); p != nil {
		o.replaces, o.refits = p, p.Refits
		switch reason := m.disproved(p, o.Extent); {
		case task.requested:
		case reason != "":
			if slices.Contains(m.pieces, p) {
				m.log.Warn("a frozen model no longer holds: "+reason, zap.Int("year", year))
			}
		case i == 0 && m.mixOutgrown(p):
			o.keepModel = p
		default:
			o.keep = p
			return o
		}
	}
	if i < len(m.pieces) && m.pieces[i].frozen == nil && m.pieces[i].checksum == o.Checksum && !o.freeze && !task.requested &&
		(i > 0 || m.baselineComplete()) && (i == 0 || task.orders[i-1].keep == m.pieces[i-1]) { // each renewal looks at the model before it
		o.keep = m.pieces[i]
		return o
	}
	o.grounds, o.deaths = m.groundsFor(year, o.Survey), m.book.DeathsIn(year)
	return o
}

func (e *Engine) mayFitFirst(m *liveMonitor, o *order) bool {
	f := &m.fits
	switch {
	case o.keepModel != nil:
	case !m.baselineComplete(), m.CompleteLag != nil && !o.rested:
		return false
	case m.Pinned != nil && !m.NeedsBaselineCases(): // nothing waits for it
		return o.freeze
	}
	return f.failure == nil || o.Checksum != f.failedOn && e.passed(m, retryPause, f.failedAt)
}

// dropUnsettled drops the pieces that complete_lag no longer covers. No event says so, as a retracted watermark does.
func (e *Engine) dropUnsettled(m *liveMonitor) error {
	if m.CompleteLag == nil {
		return nil
	}
	var dropped []*piece
	for year, newest := m.Start.Year(), e.everyone.newestDeath; year <= e.lastYear(m); year++ {
		if p := e.frozenPiece(m, year); p != nil && p.Grounds.NewestDeath > newest {
			dropped = append(dropped, droppedPiece(year, p.Refits))
		}
	}
	if dropped == nil {
		return nil
	}
	b := e.store.NewBatch()
	return errors.Join(e.proposePieces(b, m, dropped), b.Commit())
}

func droppedPiece(year, refits int) *piece {
	p := &piece{Dropped: true, Refits: refits}
	p.Year = year
	return p
}

func (e *Engine) fit(m *liveMonitor, task *fitTask) error {
	scan, err := e.store.ScanOf(m.patients, 1)
	if err != nil {
		return err
	}
	task.patients = m.patients.Len()
	m.units, task.effort = 1+len(m.book.BaselineUnits()), m.scan.queue(&e.paces.fitting, task.cases())
	if m.baseline != nil && slices.Equal(task.orders[0].fingerprints(), m.pieces[0].Fingerprints) {
		task.bySlot = m.baseline.Fingerprints
	}
	m.fits.replacing, m.fits.requested = !task.requested, m.fits.requested && !task.requested
	m.enter(snapshot.Fitting, "fitting the baseline")
	e.start(&m.scan, func(ctx context.Context) func() error {
		task.effort.await(ctx)
		pieces, failure := task.run(ctx, scan)
		return func() error {
			m.wake()
			e.work.scanned += task.scanned
			if err := e.finishFit(m, task, pieces, failure); err != nil || !task.requested || m.fits.requested {
				return err
			}
			return e.store.Put(refitPrefix+m.Name, nil)
		}
	})
	return nil
}

// finishFit stores a new baseline and starts on its charts, or notes why there is none.
func (e *Engine) finishFit(m *liveMonitor, task *fitTask, pieces []*piece, failure error) error {
	first := &task.orders[0]
	if failure != nil && first.keep != nil {
		return failure // the store's, since a renewal notes a failed fit in itself
	}
	if first.keep == nil || first.keep != m.firstPiece() {
		m.fits.failure = failure
	}
	if failure != nil {
		m.fits.failedAt, m.fits.failedOn = e.Now(), first.Checksum
		m.log.Error("the baseline could not be fitted", zap.Error(failure))
		m.proceed()
		return nil //nolint:nilerr // one monitor's failure does not stop the engine
	}
	if err := errors.Join(e.freeze(m, task, pieces), e.use(m, pieces, task.bySlot)); err != nil {
		return err
	}
	m.log.Info("baseline in use", zap.String("digest", m.versions[len(m.versions)-1].Digest), zap.Strings("warnings", m.baseline.Warnings),
		zap.Bool("provisional", slices.ContainsFunc(pieces, func(p *piece) bool { return p.frozen == nil })))
	return e.rebuild(m)
}

func (m *liveMonitor) firstPiece() *piece {
	if m.baseline == nil {
		return nil
	}
	return m.pieces[0]
}

// use makes some pieces the monitor's baseline. With none it has none.
func (e *Engine) use(m *liveMonitor, pieces []*piece, bySlot book.Fingerprints) error {
	m.limits.simulation.abandon()
	m.pieces, m.baseline, m.limits, m.versions = nil, nil, plannedLimits{}, nil
	if len(pieces) == 0 {
		if m.Pinned != nil {
			m.describe(m.Versions(m.Pinned, nil))
		}
		return nil
	}
	base, err := m.assemble(pieces, bySlot)
	if err != nil {
		return err
	}
	m.limits.cache = &limitsCache{store: e.store, frozen: e.frozen, monitor: m.Name, refits: pieces[0].Refits, used: map[string][]byte{}}
	if m.limits.planner, err = limits.NewPlanner(m.Monitor, base.Model, m.Table, base.Basis, m.limits.cache); err != nil {
		return err
	}
	m.pieces, m.baseline = pieces, base
	m.describe(m.Versions(base.Model, base.Renewals))
	for i, p := range pieces {
		m.versions[i].Provisional = p.Doubt
	}
	return nil
}

// baselineChanged counts the baseline cases that have changed since the fit, and those that it had.
func (m *liveMonitor) baselineChanged() (changed, fitted int) {
	fitted = len(m.pieces[0].Fingerprints) / 4
	return m.book.BaselineChanged(fitted), fitted
}
