package engine

import (
	"encoding/json"
	"errors"

	"go.uber.org/zap"

	"monitord/internal/engine/snapshot"
	"monitord/internal/monitor"
	"monitord/internal/monitor/book"
	"monitord/registry"
	"monitord/state"
)

// liveMonitor is one definition with all that has been worked out for it.
type liveMonitor struct {
	*monitor.Definition
	baselineKey, renewalKey string
	log                     *zap.Logger
	// logged holds the warnings and failures that the log has had.
	logged map[string]bool

	state  snapshot.State
	detail string
	// scan is the work of the states building and fitting, but for the first building, which is the engine's.
	scan job
	// patients are all who have counted in its book since the first scan.
	patients state.Slots
	repose   repose
	// shown is its part of the snapshots, and nil once it has been advanced.
	shown        *shown
	sourceDoubts []book.Doubt
	// units is about the number that its limits are simulated for.
	units int

	// judged is the complete-through date as of which the signals were last judged.
	through, judged registry.Date
	// reviews and steps are as of input.controlChanges being controlSeen.
	reviews      map[chartKey][]review
	shownReviews []snapshot.Review
	steps        map[chartKey][]registry.Remark
	controlSeen  int

	// marks are as of input.controlChanges being marksRead.
	marks     watermarks
	marksRead int

	// baseline is what the pieces make, and nil until the first fit.
	baseline *book.Baseline
	pieces   []*piece
	sharing  sharing
	// versions describes its models, or until then the pinned one.
	versions []snapshot.Baseline
	fits     fitAttempts
	limits   plannedLimits

	// book is nil only until the first scan starts.
	book *book.Book
	// drawn is the last set of charts that was right for its date, shown until there is another.
	drawn   drawing
	signals map[chartKey][]*snapshot.Signal
}

// chartKey names a chart within a monitor. The unit is folded.
type chartKey struct{ unit, chart string }

// recoverMonitor returns a monitor with what the store holds of it.
func (e *Engine) recoverMonitor(d *monitor.Definition) (*liveMonitor, error) {
	m := &liveMonitor{Definition: d, log: e.Log.With(zap.String("monitor", d.Name)), controlSeen: -1, logged: map[string]bool{}}
	m.enter(snapshot.Building, buildingDetail)
	m.baselineKey, m.renewalKey = d.BaselineKey(), d.RenewalKey()
	m.fits = fitAttempts{resting: map[int]rest{}, decoded: map[int]*piece{}}
	stored, err := e.store.Get(throughPrefix + d.Name)
	if stored != nil {
		err = json.Unmarshal(stored, &m.through)
	}
	m.drawn.through = m.through
	m.readRemarks(&e.input)
	return m, errors.Join(err, e.loadJudged(m), m.loadSignals(e.store), e.loadBaseline(m))
}

func (m *liveMonitor) describe(versions monitor.Versions) {
	m.versions = make([]snapshot.Baseline, len(versions))
	for i, v := range versions {
		file, _ := json.Marshal(v.Model) // a model holds only finite numbers
		m.versions[i] = snapshot.Baseline{
			Since: v.Since, From: v.From, To: v.To, Digest: v.Model.Digest(), Model: file, Pinned: v.Pinned, Failure: v.Failure, Warnings: v.Warnings,
		}
	}
}

func (m *liveMonitor) firstTime(message string) bool {
	seen := m.logged[message]
	m.logged[message] = true
	return !seen
}

func (m *liveMonitor) readWatermarks(in *input) {
	if changes := in.controlChanges(m.Name); m.marksRead != changes {
		m.marks, m.marksRead = in.watermarksOf(m.Name), changes
	}
}

// moveThrough brings the complete-through date up to date. After a restart the stored one holds until then.
func (e *Engine) moveThrough(m *liveMonitor) error {
	if !e.input.caughtUp() || m.CompleteLag != nil && (m.book.Partial || !e.input.whole()) {
		return nil
	}
	through, final := e.input.final[m.Name]
	if !final {
		known := monitor.Completeness{Control: &e.input.control, NewestDeath: min(registry.DateOf(e.Now()), e.everyone.newestDeath)}
		through, _ = known.Through(m.Monitor)
	}
	if through == m.through {
		return nil
	}
	m.through = through
	b := e.store.NewBatch()
	return errors.Join(putJSON(b, throughPrefix+m.Name, through), b.Commit())
}
