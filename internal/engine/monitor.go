package engine

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"runtime"
	"slices"
	"time"

	"go.uber.org/zap"

	"monitord/baseline"
	"monitord/internal/engine/snapshot"
	"monitord/registry"
	"monitord/state"
)

// liveMonitor is one definition with all that has been worked out for it.
type liveMonitor struct {
	*definition
	log *zap.Logger

	through registry.Date
	// watermark and reviews are as of input.controlChanges being controlSeen.
	watermark   registry.Date
	reviews     map[chartKey][]registry.Event
	controlSeen int

	baselineState
	limitsState
	// book is nil only until the first scan starts.
	book *book
	// scan is a fit or the building of the book.
	scan job

	signals map[chartKey][]*snapshot.Signal
	// drawn is the last set of charts that was right for its date, shown until there is another.
	drawn drawing
	// modelFile and modelDigest are those of the model described.
	described   *baseline.Model
	modelFile   json.RawMessage
	modelDigest string
	// logged holds the warnings and failures that the log has had.
	logged map[string]bool
}

// chartKey names a chart within a monitor. The unit is folded.
type chartKey struct{ unit, chart string }

// recoverMonitor returns a monitor with what the store holds of it.
func (e *Engine) recoverMonitor(d *definition) (*liveMonitor, error) {
	m := &liveMonitor{definition: d, log: e.Log.With(zap.String("monitor", d.Name)), controlSeen: -1, logged: map[string]bool{}}
	m.editedAt = e.Now()
	stored, err := e.store.Get(throughPrefix + d.Name)
	if stored != nil {
		err = json.Unmarshal(stored, &m.through)
	}
	m.drawn.through = m.through
	return m, errors.Join(err, m.loadSignals(e.store), e.loadBaseline(m))
}

// model returns the model that the charts use, or nil.
func (m *liveMonitor) model() *baseline.Model {
	if m.frozen != nil {
		return m.frozen.model
	}
	return m.pinned
}

// advance does what the monitor can do now, and starts what takes longer.
func (e *Engine) advance(m *liveMonitor) error {
	if m.book == nil {
		if err := e.build(m); err != nil {
			return err
		}
	}
	m.readControl(&e.input)
	if err := e.moveThrough(m); err != nil {
		return err
	}
	if e.input.whole() && !m.scan.active() && m.wantsFit(e.Now(), e.input.final != nil) {
		if err := e.fit(m); err != nil {
			return err
		}
	}
	crossings := e.draw(m)
	if !e.input.whole() {
		crossings = nil
	}
	return e.judge(m, crossings)
}

func (m *liveMonitor) readControl(in *input) {
	if m.controlSeen == in.controlChanges {
		return
	}
	m.controlSeen, m.watermark, m.reviews = in.controlChanges, in.control.Watermark(m.Name), map[chartKey][]registry.Event{}
	for _, review := range in.control.Reviews(m.Name) {
		key := chartKey{review.Unit, review.Chart}
		m.reviews[key] = append(m.reviews[key], review)
	}
}

// moveThrough brings the complete-through date up to date. After a restart the stored one holds until then.
func (e *Engine) moveThrough(m *liveMonitor) error {
	if !e.input.caughtUp() || m.CompleteLag != nil && (m.book.partial || !e.input.whole()) {
		return nil
	}
	through := m.watermark
	if e.input.final != nil {
		through = e.input.final[m.Name]
	} else if m.CompleteLag != nil {
		through = 0
		if len(m.book.deaths) > 0 {
			newest := slices.Max(slices.Collect(maps.Keys(m.book.deaths)))
			through = max(0, min(registry.DateOf(e.Now()), newest)-registry.Date(*m.CompleteLag))
		}
	}
	if through == m.through {
		return nil
	}
	m.through = through
	b := e.store.NewBatch()
	return errors.Join(putJSON(b, throughPrefix+m.Name, through), b.Commit())
}

// build makes the book anew from a scan of the records, while a second book takes the changes meanwhile.
func (e *Engine) build(m *liveMonitor) error {
	parts := make([]*book, runtime.GOMAXPROCS(0))
	scan, err := e.store.Scan(len(parts))
	if err != nil {
		return err
	}
	var fitted frozen
	if m.frozen != nil {
		fitted = *m.frozen
	}
	for i := range parts {
		parts[i] = newBook(m.definition, m.model(), fitted.fingerprints)
	}
	changes := newBook(m.definition, m.model(), fitted.fingerprints)
	m.book, changes.partial = changes, true
	began := time.Now()
	e.start(&m.scan, func(ctx context.Context) func() error {
		err := scan.Run(ctx, func(part int, slot state.Slot, p *registry.Patient) error {
			b := parts[part]
			b.scanned.read(p)
			b.change(slot, &history{}, &b.scanned)
			return nil
		})
		whole := parts[0]
		for _, part := range parts[1:] {
			whole.merge(part)
		}
		whole.baselineChanged += fitted.cases // the scan took each patient as a change from nothing
		return func() error {
			whole.merge(changes)
			m.book, whole.baselineEdits = whole, changes.baselineEdits
			m.log.Debug("ledgers built", zap.Int("patients", scan.Slots), zap.Duration("took", time.Since(began)))
			return err
		}
	})
	return nil
}
