package engine

import (
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"go.uber.org/zap"

	"monitord/baseline"
	"monitord/internal/engine/snapshot"
	"monitord/internal/monitor"
	"monitord/internal/monitor/book"
	"monitord/internal/monitor/limits"
	"monitord/registry"
	"monitord/state"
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

// fit starts on a new baseline.
func (e *Engine) fit(m *liveMonitor) error {
	scan, err := e.store.Scan(1)
	if err != nil {
		return err
	}
	requested := m.fits.requested
	m.fits.requested, m.fits.editsTried = false, m.book.BaselineEdits
	m.enter(snapshot.Fitting, "fitting the baseline")
	d, through, size := m.Definition, m.through, m.book.BaselineCases
	e.start(&m.scan, func(ctx context.Context) func() error {
		base, failure := fitFromScan(ctx, d, scan, through, size)
		return func() error {
			if err := e.finishFit(m, base, failure); err != nil || !requested || m.fits.requested {
				return err
			}
			return e.store.Put(refitPrefix+m.Name, nil)
		}
	})
	return nil
}

func fitFromScan(ctx context.Context, d *monitor.Definition, scan *state.Scan, through registry.Date, size int) (*book.Baseline, error) {
	fingerprints, scorer, kept := make([]uint32, scan.Slots), book.NewScorer(d, nil), newCaseList(size)
	var h book.History
	err := scan.Run(ctx, func(_ int, slot state.Slot, p *registry.Patient) error {
		h.Read(p)
		if c, ok := scorer.InBaseline(&h); ok {
			fingerprints[slot] = scorer.Fingerprint(&c)
			if c.Conflict == "" {
				kept.add(c)
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	base, err := book.Fit(ctx, d, kept.sorted(), through)
	if err == nil {
		base.Fingerprints = fingerprints
	}
	return base, err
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
	if err := e.storeBaseline(m); err != nil {
		return err
	}
	m.log.Info("baseline stored", zap.String("digest", m.modelDigest), zap.Strings("warnings", base.Warnings))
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
	m.describeModel(base.Model)
	return nil
}

func (m *liveMonitor) baselineName() string {
	return baselinePrefix + m.Name + "/" + m.BaselineKey() + "/"
}

func (e *Engine) storeBaseline(m *liveMonitor) error {
	basis, basisErr := m.baseline.Basis.MarshalBinary()
	warnings, warningsErr := json.Marshal(m.baseline.Warnings)
	fingerprints, err := binary.Append(nil, binary.LittleEndian, m.baseline.Fingerprints)
	if err := errors.Join(basisErr, warningsErr, err); err != nil {
		return err
	}
	b, name := e.store.NewBatch(), m.baselineName()
	return errors.Join(b.Put(name+"model", m.modelFile), b.Put(name+"basis", basis),
		b.Put(name+"warnings", warnings), b.Put(name+"cases", fingerprints), b.Commit())
}

func (e *Engine) loadBaseline(m *liveMonitor) error {
	request, err := e.store.Get(refitPrefix + m.Name)
	if err != nil {
		return err
	}
	m.fits.requested = len(request) > 0
	base, found := &book.Baseline{Model: new(baseline.Model), Basis: new(limits.Basis)}, false
	err = e.store.Each(m.baselineName(), func(name string, value []byte) (err error) {
		found = true
		switch strings.TrimPrefix(name, m.baselineName()) {
		case "model":
			err = json.Unmarshal(value, base.Model)
		case "basis":
			err = base.Basis.UnmarshalBinary(slices.Clone(value))
		case "warnings":
			err = json.Unmarshal(value, &base.Warnings)
		case "cases":
			base.Fingerprints = make([]uint32, len(value)/4)
			_, err = binary.Decode(value, binary.LittleEndian, base.Fingerprints)
		}
		return err
	})
	if err != nil || !found {
		return err
	}
	return e.useBaseline(m, base)
}
