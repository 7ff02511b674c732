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

// frozen is a baseline as it was fitted, once.
type frozen struct {
	model *baseline.Model
	basis *limits.Basis
	// fingerprints are those of the cases that it rests on, by slot.
	fingerprints []uint32
	// warnings are what the fit and the life table had to say.
	warnings []string
	// cases counts the fingerprints.
	cases int
}

type baselineState struct {
	frozen      *frozen
	fitting     bool
	refitWanted bool
	fitError    error
	failedAt    time.Time
	// editedAt is when the book's baselineEdits was last seen to move, to editsSeen.
	editedAt  time.Time
	editsSeen int
	// editsTried is the book's baselineEdits at the last attempt.
	editsTried int
}

func (m *liveMonitor) baselineComplete() bool { return m.through >= m.Start-1 }

// wantsFit is asked when the records are whole and the book is built. With final, no more will come.
func (m *liveMonitor) wantsFit(now time.Time, final bool) bool {
	if m.book.baselineEdits != m.editsSeen {
		m.editsSeen, m.editedAt = m.book.baselineEdits, now
	}
	switch {
	case !m.baselineComplete():
		return false
	case m.refitWanted:
		return true
	case m.frozen != nil && (m.frozen.cases > 0 || m.book.baselineChanged == 0): // a pinned model's first watermark may precede every case
		return false
	case !final && m.CompleteLag != nil && now.Sub(m.editedAt) < lagQuiet:
		return false
	}
	return m.fitError == nil || m.editsSeen != m.editsTried && now.Sub(m.failedAt) >= retryPause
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
			m.refitWanted = true
			if err := e.store.Put(refitPrefix+name, []byte{1}); err != nil {
				return err
			}
		}
		return e.refresh()
	})
	return errors.Join(err, refused)
}

// fit fits the model, unless it is pinned, and freezes the case mixes that the limits rest on.
func (e *Engine) fit(m *liveMonitor) error {
	scan, err := e.store.Scan(1)
	if err != nil {
		return err
	}
	requested := m.refitWanted
	m.fitting, m.refitWanted, m.editsTried = true, false, m.book.baselineEdits
	d, through, size := m.definition, m.through, m.book.baselineCases
	e.start(&m.scan, func(ctx context.Context) func() error {
		f, err := d.freeze(ctx, scan, through, size)
		return func() error {
			if err := e.finishFit(m, f, err); err != nil || !requested || m.refitWanted {
				return err
			}
			return e.store.Put(refitPrefix+m.Name, nil)
		}
	})
	return nil
}

// finishFit stores a new baseline and starts on its charts, or notes why there is none.
func (e *Engine) finishFit(m *liveMonitor, f *frozen, failure error) error {
	if m.fitting, m.fitError = false, failure; failure == nil {
		m.fitError = e.useBaseline(m, f)
	}
	if m.fitError != nil {
		m.failedAt = e.Now()
		m.log.Error("the baseline could not be fitted", zap.Error(m.fitError))
		return nil //nolint:nilerr // one monitor's failure does not stop the engine
	}
	if err := f.store(e.store, m.baselineName()); err != nil {
		return err
	}
	m.log.Info("baseline stored", zap.String("digest", f.model.Digest()), zap.Strings("warnings", f.warnings))
	return e.build(m)
}

func (d *definition) freeze(ctx context.Context, scan *state.Scan, through registry.Date, size int) (*frozen, error) {
	f := &frozen{model: d.pinned, fingerprints: make([]uint32, scan.Slots)}
	s := scorer{definition: d}
	var h history
	kept := newCaseList(size)
	err := scan.Run(ctx, func(_ int, slot state.Slot, p *registry.Patient) error {
		h.read(p)
		if c, ok := d.inBaseline(&h); ok {
			if f.fingerprints[slot] = s.fingerprint(&c); c.Conflict == "" {
				kept.add(c)
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	cases := kept.sorted()
	f.warnings = monitor.LifeTableWarnings(d.table, cases)
	if f.model == nil {
		result, err := d.Monitor.Fit(ctx, d.table, cases)
		if err != nil {
			return nil, err
		}
		f.model, f.warnings = result.Model, append(f.warnings, result.Warnings...)
		for _, left := range result.LeftOut {
			f.warnings = append(f.warnings, fmt.Sprintf("%d cases were left out of the fit: %s (as in %s)", left.Cases, left.Reason, left.First))
		}
	}
	f.basis, err = limits.NewBasis(d.Monitor, f.model, d.table, cases, through)
	return f, err
}

func (e *Engine) useBaseline(m *liveMonitor, f *frozen) error {
	planner, err := limits.NewPlanner(m.Monitor, f.model, m.table, f.basis, limitsCache{e.store})
	if err != nil {
		return err
	}
	for _, fingerprint := range f.fingerprints {
		f.cases += int(flag(fingerprint != 0))
	}
	m.simulation.abandon()
	m.frozen, m.limitsState = f, limitsState{planner: planner}
	return nil
}

func (f *frozen) store(store *state.Store, name string) error {
	model, modelErr := json.Marshal(f.model)
	basis, basisErr := f.basis.MarshalBinary()
	warnings, warningsErr := json.Marshal(f.warnings)
	fingerprints, err := binary.Append(nil, binary.LittleEndian, f.fingerprints)
	if err := errors.Join(modelErr, basisErr, warningsErr, err); err != nil {
		return err
	}
	b := store.NewBatch()
	return errors.Join(b.Put(name+"model", model), b.Put(name+"basis", basis),
		b.Put(name+"warnings", warnings), b.Put(name+"cases", fingerprints), b.Commit())
}

func (e *Engine) loadBaseline(m *liveMonitor) error {
	f := &frozen{model: new(baseline.Model), basis: new(limits.Basis)}
	request, err := e.store.Get(refitPrefix + m.Name)
	if err != nil {
		return err
	}
	m.refitWanted = len(request) > 0
	found := false
	err = e.store.Each(m.baselineName(), func(name string, value []byte) (err error) {
		found = true
		switch strings.TrimPrefix(name, m.baselineName()) {
		case "model":
			err = json.Unmarshal(value, f.model)
		case "basis":
			err = f.basis.UnmarshalBinary(slices.Clone(value))
		case "warnings":
			err = json.Unmarshal(value, &f.warnings)
		case "cases":
			f.fingerprints = make([]uint32, len(value)/4)
			_, err = binary.Decode(value, binary.LittleEndian, f.fingerprints)
		}
		return err
	})
	if err != nil || !found {
		return err
	}
	return e.useBaseline(m, f)
}
