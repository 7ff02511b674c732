package engine

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"monitord/cusum"
	"monitord/internal/engine/snapshot"
	"monitord/registry"
)

// review is a review with what it covers.
type review struct {
	registry.Remark
	// rule has no Seen until the review has a sight; see sights.go.
	rule cusum.Review
	// kept is set for one that an earlier release has stored.
	kept bool
}

// before reports whether a comes before b in the log.
func before(a, b registry.Origin) bool { return later(b, a) }

// readRemarks brings a monitor's reviews and steps up to date with the input.
func (m *liveMonitor) readRemarks(in *input) {
	if m.controlSeen == in.controlChanges(m.Name) {
		return
	}
	m.controlSeen, m.reviews, m.steps, m.shownReviews = in.controlChanges(m.Name), map[chartKey][]review{}, map[chartKey][]registry.Remark{}, nil
	for _, step := range in.remarks.Remarks(m.Name, registry.Step) {
		key := chartKey{step.Unit, step.Chart}
		m.steps[key] = append(m.steps[key], step)
	}
	remarks := in.remarks.Remarks(m.Name, registry.Review)
	if len(remarks) == 0 {
		return
	}
	sights, setbacks := in.sightsOf(m.Name), in.setbacks(m)
	for _, remark := range remarks {
		r, made := review{remark, cusum.Review{Date: remark.Date, Seen: remark.Seen}, in.kept[remark.Origin]}, remark.Origin
		if sight := sights[contentOf(&remark.Event)]; r.Seen == nil && sight != nil {
			if r.rule.Seen = sight.Seen; sight.Seen.Kept {
				made = sight.Origin // it keeps what it covered then, whatever was retracted before
			}
		}
		if r.rule.Seen != nil {
			r.rule.Date = min(r.Date, r.rule.Seen.Date)
		}
		for _, s := range setbacks {
			if !before(s.origin, made) && (r.rule.Seen != nil || !r.kept) {
				r.rule.Date = min(r.rule.Date, s.to)
			}
		}
		r.rule.Restart = r.Restart && r.rule.Date == r.Date
		key := chartKey{r.Unit, r.Chart}
		m.reviews[key] = append(m.reviews[key], r)
		m.shownReviews = append(m.shownReviews, snapshot.Review{
			Unit: r.Unit, Chart: r.Chart, Date: r.Date, Reaches: r.rule.Date, By: r.By, Note: r.Note, Restart: r.Restart,
			Retracted: r.Retraction != nil, Revision: cmp.Or(r.Retraction, &r.Event).Revision,
		})
	}
}

// setback is the retraction of a watermark, with the day to which it cuts back the reviews before it.
type setback struct {
	origin registry.Origin
	to     registry.Date
}

func (in *input) setbacks(m *liveMonitor) (setbacks []setback) {
	if m.CompleteLag != nil {
		return nil
	}
	events := in.watermarkEvents(m.Name)
	for _, e := range events {
		if e.Type != registry.Retract {
			continue
		}
		s := setback{e.Origin, watermarkOf(m.Name, events, func(o registry.Origin) bool { return !before(e.Origin, o) })}
		var next *registry.Event
		for _, other := range events {
			if other.Type == registry.Watermark && before(e.Origin, other.Origin) && (next == nil || before(other.Origin, next.Origin)) {
				next = other
			}
		}
		if next != nil && next.Date < e.Date { // the date that was meant
			s.to = max(s.to, next.Date)
		}
		setbacks = append(setbacks, s)
	}
	return setbacks
}

// watermarkEvents returns a monitor's watermarks that have taken effect, and their retractions.
func (in *input) watermarkEvents(monitor string) (events []*registry.Event) {
	for _, e := range in.watermarks {
		if len(e.Monitors) == 0 || slices.Contains(e.Monitors, monitor) {
			events = append(events, &e)
		}
	}
	return events
}

// watermarkOf returns a monitor's watermark by those of the events that count.
func watermarkOf(monitor string, events []*registry.Event, counts func(registry.Origin) bool) registry.Date {
	var control registry.Control
	for _, e := range events {
		if counts(e.Origin) {
			control.Apply(e)
		}
	}
	return control.Watermark(monitor)
}

// reviewRules returns a chart's reviews for its walk.
func (m *liveMonitor) reviewRules(key chartKey) (rules []cusum.Review) {
	for _, r := range m.reviews[key] {
		if r.Retraction == nil && (r.rule.Seen != nil || r.Date <= m.through) {
			rules = append(rules, r.rule)
		}
	}
	slices.SortStableFunc(rules, func(a, b cusum.Review) int { return cmp.Compare(a.Date, b.Date) })
	return rules
}

// applyReviews sets the states of a chart's signals, and adds to their histories.
func (m *liveMonitor) applyReviews(signals []snapshot.Signal, reviews []review, now time.Time) {
	var standing []*snapshot.Signal
	for i := range signals {
		if signals[i].State != snapshot.Retracted {
			standing = append(standing, &signals[i])
		}
	}
	slices.SortStableFunc(standing, func(a, b *snapshot.Signal) int { return cmp.Compare(a.Date, b.Date) })
	crossed := make([]cusum.Crossing, len(standing))
	for i, s := range standing {
		crossed[i] = cusum.Crossing{Level: s.Level, Since: s.Since, Date: s.Date, Limit: s.Limit, Peak: s.Peak}
	}
	covered := make([]bool, len(standing))
	for _, r := range reviews {
		if r.rule.Seen == nil && !r.kept && (r.Date > m.judged || r.Retraction != nil) {
			continue
		}
		for i, covers := range r.rule.Covers(crossed) {
			// A history has the first review that covers the signal, and any later ones within its episode.
			if s := standing[i]; covers && (!covered[i] || r.Date <= s.Until) {
				noteReview(s, &r, now, !covered[i] && s.State == snapshot.Firing)
			}
			covered[i] = covered[i] || covers && r.Retraction == nil
		}
	}
	for i := range signals {
		for _, r := range reviews {
			if r.Retraction != nil && lastWord(&signals[i], r.Date).Action == reviewed {
				note(&signals[i], changeOf(r.Retraction, reviewRetracted, now))
			}
		}
	}
	for i, s := range standing {
		if covered[i] {
			s.State = snapshot.Reviewed
		} else if s.State == snapshot.Reviewed {
			s.State = snapshot.Firing
			note(s, snapshot.Change{At: now, Action: "reopened", Date: s.Date})
		}
	}
}

// The actions in a history that come from people.
const reviewed, reviewRetracted = "reviewed", "review_retracted"

// noteReview enters a review in a history once. One in the same words counts again if it closes the signal again.
func noteReview(s *snapshot.Signal, r *review, now time.Time, closes bool) {
	last, change := lastWord(s, r.Date), changeOf(&r.Event, reviewed, now)
	again := closes && r.Origin.Time != 0 && !last.At.Equal(change.At)
	if last.At = change.At; last.Action == "" || r.Retraction == nil && (last != change || again) {
		note(s, change)
	}
}

// lastWord returns the last entry of a history about the review of a date, or none.
func lastWord(s *snapshot.Signal, date registry.Date) snapshot.Change {
	for _, c := range slices.Backward(s.History) {
		if c.Date == date && (c.Action == reviewed || c.Action == reviewRetracted) {
			return c
		}
	}
	return snapshot.Change{}
}

func changeOf(e *registry.Event, action string, now time.Time) snapshot.Change {
	if e.Origin.Time != 0 {
		now = time.UnixMilli(e.Origin.Time).UTC()
	}
	return snapshot.Change{At: now, Action: action, Date: e.Date, By: e.By, Note: e.Note, Restart: e.Restart}
}

// describeReviews lists the reviews, and warns of those that do not do what their authors meant.
func (m *liveMonitor) describeReviews(s *snapshot.Monitor) {
	s.Reviews = m.shownReviews
	for _, r := range s.Reviews {
		text := fmt.Sprintf("the review of the chart %q of %s is dated %s, ", r.Chart, r.Unit, r.Date)
		switch {
		case r.Retracted:
			continue
		case r.Reaches < r.Date:
			text += "when the data was not complete so far: it restarts nothing, and covers no later signal. Retract it on the unit's page"
		case r.Restart && r.Date > m.through && m.state == snapshot.Charting:
			text += "after the complete-through date, and will restart the chart on that day. If that is not meant, retract it on the unit's page"
		default:
			continue
		}
		m.warn(s, text)
	}
}
