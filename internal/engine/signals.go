package engine

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"time"

	"go.uber.org/zap"

	"monitord/cusum"
	"monitord/internal/engine/snapshot"
	"monitord/internal/monitor"
	"monitord/registry"
	"monitord/state"
)

func (m *liveMonitor) signalName(id string) string { return signalPrefix + m.Name + "/" + id }

func (m *liveMonitor) loadSignals(store *state.Store) error {
	m.signals = map[chartKey][]*snapshot.Signal{}
	return store.Each(m.signalName(""), func(_ string, value []byte) error {
		s, err := decodeSignal(value)
		if err != nil {
			return err
		}
		key := chartKey{registry.Fold(s.Unit), s.Chart}
		m.signals[key] = append(m.signals[key], s)
		return nil
	})
}

func (e *Engine) loadJudged(m *liveMonitor) error {
	stored, err := e.store.Get(judgedPrefix + m.Name)
	if stored != nil {
		return json.Unmarshal(stored, &m.judged)
	}
	if len(e.input.kept) > 0 { // format 1 did not tell the two apart
		m.judged = m.through
	}
	return err
}

func decodeSignal(value []byte) (*snapshot.Signal, error) {
	s := &snapshot.Signal{Against: monitor.AgainstBaseline} // as were all that lack the field
	return s, json.Unmarshal(value, s)
}

// judge brings the signals into line with the crossings and the reviews, and stores
// what changed. Without crossings the signals stand still, but for their reviews.
func (e *Engine) judge(m *liveMonitor, found *crossings) error {
	if found != nil {
		if given, err := e.giveSights(m, found); err != nil {
			return err
		} else if given {
			found = e.draw(m)
		}
	}
	if found != nil {
		for key := range found.byChart {
			if _, known := m.signals[key]; !known {
				m.signals[key] = nil // the chart's first crossing
			}
		}
	}
	now := e.Now().UTC().Truncate(time.Millisecond)
	var changed []*snapshot.Signal
	for key, before := range m.signals {
		after := make([]snapshot.Signal, len(before)) // copies, since snapshots hold the others
		for i, s := range before {
			after[i] = *s
		}
		links := e.links(m, key)
		if found != nil && !found.unknown[key.chart] {
			after = m.follow(key, after, found, links, now)
		}
		setAliases(after, links)
		m.applyReviews(after, m.reviews[key], now)
		for i := range after {
			s := &after[i]
			if i == len(m.signals[key]) {
				m.signals[key] = append(m.signals[key], new(snapshot.Signal))
			}
			if old := m.signals[key][i]; !reflect.DeepEqual(old, s) {
				m.signals[key][i], changed = s, append(changed, s)
				m.logChanges(s, s.History[len(old.History):])
			}
		}
	}
	judged := m.judged
	if found != nil && !slices.Contains(slices.Collect(maps.Values(found.unknown)), true) {
		judged = m.through
	}
	if len(changed) == 0 && judged == m.judged {
		return nil
	}
	m.judged = judged
	m.wake() // which reviews apply depends on both
	b := e.store.NewBatch()
	if err := putJSON(b, judgedPrefix+m.Name, judged); err != nil {
		return err
	}
	for _, s := range changed {
		if err := putJSON(b, m.signalName(s.ID), s); err != nil {
			return err
		}
	}
	return b.Commit()
}

// follow moves, retracts and raises one chart's signals. New ones go last.
func (m *liveMonitor) follow(key chartKey, signals []snapshot.Signal, found *crossings, links []link, now time.Time) []snapshot.Signal {
	crossed := found.byChart[key]
	signalOf, hasCrossing := match(signals, crossed)
	for i := range signals {
		if s := &signals[i]; !hasCrossing[i] && s.State != snapshot.Retracted {
			s.State = snapshot.Retracted
			note(s, snapshot.Change{At: now, Action: "retracted", Date: s.Date})
		}
	}
	for i, c := range crossed {
		if signalOf[i] < 0 {
			signalOf[i] = len(signals)
			signals = append(signals, snapshot.Signal{ID: cmp.Or(linkedID(links, c, signals), m.newID(key, c, signals)), State: snapshot.Retracted})
		}
		s := &signals[signalOf[i]]
		if s.State == snapshot.Retracted {
			s.State = snapshot.Firing
			note(s, snapshot.Change{At: now, Action: "raised", Date: c.Date})
		} else if s.Date != c.Date {
			note(s, snapshot.Change{At: now, Action: "moved", Date: c.Date})
		}
		chart := m.Charts[slices.IndexFunc(m.Charts, func(c monitor.Chart) bool { return c.Name == key.chart })]
		s.Monitor, s.Unit, s.Chart, s.Level, s.Improvement = m.Name, found.names[key.unit], key.chart, c.Level, chart.Improvement()
		s.Against, _ = chart.Against.In(key.unit)
		s.Date, s.Value, s.Limit, s.Peak, s.Since, s.Until = c.Date, c.Value, c.Limit, c.Peak, c.Since, c.Until
		s.Deaths, s.ExpectedExcess, s.ExpectedPopulation = c.Climb.Deaths, c.Climb.ExpectedExcess, c.Climb.ExpectedPopulation
		s.Climb, s.Reach, s.Chance = c.Rise, c.Reach, m.Chance(chart, c.Reach)
		s.NoPast = monitor.NoPast(s.Against, found.scales[key], c.Date)
	}
	return signals
}

// match pairs each crossing with the signal of its episode, or with −1. Late data may move
// both ends of an episode, so any overlap will do: standing signals first, then the nearest date.
func match(signals []snapshot.Signal, crossed []cusum.Crossing) (signalOf []int, hasCrossing []bool) {
	type pair struct {
		signal, crossing int
		distance         registry.Date
	}
	var pairs []pair
	for j, c := range crossed {
		signalOf = append(signalOf, -1)
		for i := range signals {
			if s := &signals[i]; s.Level == c.Level && s.Since <= c.Until && c.Since <= s.Until {
				distance := max(s.Date-c.Date, c.Date-s.Date)
				if s.State == snapshot.Retracted {
					distance += registry.Forever
				}
				pairs = append(pairs, pair{i, j, distance})
			}
		}
	}
	slices.SortStableFunc(pairs, func(a, b pair) int { return cmp.Compare(a.distance, b.distance) })
	hasCrossing = make([]bool, len(signals))
	for _, p := range pairs {
		if signalOf[p.crossing] < 0 && !hasCrossing[p.signal] {
			signalOf[p.crossing], hasCrossing[p.signal] = p.signal, true
		}
	}
	return signalOf, hasCrossing
}

// newID derives an id from the episode, so that replicas which see the same data give the same one.
func (m *liveMonitor) newID(key chartKey, c cusum.Crossing, taken []snapshot.Signal) string {
	for attempt := 0; ; attempt++ {
		id := fmt.Sprintf("%.8x", sha256.Sum256(fmt.Appendf(nil, "%q %q %q %s %s %d", m.Name, key.unit, key.chart, c.Level, c.Since, attempt)))
		if !slices.ContainsFunc(taken, func(s snapshot.Signal) bool { return s.ID == id }) {
			return id
		}
	}
}

func note(s *snapshot.Signal, change snapshot.Change) {
	s.History = append(slices.Clip(s.History), change)
}

func (m *liveMonitor) logChanges(s *snapshot.Signal, changes []snapshot.Change) {
	for _, change := range changes {
		m.log.Info("signal "+change.Action, zap.String("id", s.ID), zap.String("unit", s.Unit), zap.String("chart", s.Chart),
			zap.String("signal_level", string(s.Level)), zap.Stringer("date", change.Date))
	}
}
