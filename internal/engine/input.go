package engine

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"strconv"
	"time"

	"monitord/ingest"
	"monitord/internal/engine/snapshot"
	"monitord/registry"
	"monitord/state"
)

// The names under which the engine stores its values. These are part of the stored format.
const (
	baselinePrefix    = "baseline/"    // monitor, digest of its definition, part
	controlPrefix     = "control/"     // digest of an event that concerns no patient
	judgedPrefix      = "judged/"      // monitor
	limitsPrefix      = "limits/"      // the planner's own key
	positionPrefix    = "position/"    // topic, partition
	postedName        = "posted"       // the number of events ever posted over HTTP
	provisionalPrefix = "provisional/" // the name that the piece would be frozen under
	refitPrefix       = "refit/"       // monitor: not empty while a requested refit is still to be done
	signalPrefix      = "signal/"      // monitor, id
	throughPrefix     = "through/"     // monitor
)

// maxSilence is how long the input may go without a Settle before the engine counts as behind.
const maxSilence = 15 * time.Second

// input is how far the stream of events has come.
type input struct {
	control registry.Control
	// remarks has the reviews and steps apart, since an erasure builds it anew from storedRemarks, which are by name.
	remarks       registry.Control
	storedRemarks map[string]*registry.Event
	// kept holds the places of the reviews that an earlier release has stored.
	kept map[registry.Origin]bool
	// sightless are the reviews that came without a sight, and overtaken the places of those that late facts have followed.
	sightless []*registry.Event
	overtaken map[registry.Origin]bool
	// pending events change the complete-through date or end a load, once Settle allows.
	pending []pendingEvent
	// Batches with events are numbered from 1. What the store held at the start counts as the first.
	applied, settled Mark
	settledAt        time.Time
	// settling is set during Settle, the one moment at which a stream that never pauses counts as caught up.
	settling bool
	// changes counts the watermarks and remarks by monitor, with "" for those of all.
	changes map[string]int
	// watermarks are those that have taken effect, and their retractions.
	watermarks map[registry.Origin]registry.Event
	posted     int64
	// final is set once a replay has read its whole file. It holds each monitor's complete-through date.
	final map[string]registry.Date
	// stopped is why no more events will come.
	stopped error
}

type pendingEvent struct {
	registry.Event
	batch Mark
}

// storedControl is an event that concerns no patient, in the stored format.
type storedControl struct {
	Stream string          `json:"stream"`
	Offset int64           `json:"offset"`
	Time   int64           `json:"time"`
	Event  json.RawMessage `json:"event"`
	// Current is false in what was stored in format 1.
	Current bool `json:"current,omitempty"`
}

func (in *input) load(store *state.Store) error {
	in.applied, in.storedRemarks, in.changes = 1, map[string]*registry.Event{}, map[string]int{}
	in.kept, in.overtaken, in.watermarks = map[registry.Origin]bool{}, map[registry.Origin]bool{}, map[registry.Origin]registry.Event{}
	if posted, err := store.Get(postedName); err != nil {
		return err
	} else if posted != nil {
		if in.posted, err = strconv.ParseInt(string(posted), 10, 64); err != nil {
			return err
		}
	}
	return store.Each(controlPrefix, func(name string, value []byte) error {
		var stored storedControl
		if err := json.Unmarshal(value, &stored); err != nil {
			return err
		}
		e := registry.Event{Origin: registry.Origin{Stream: stored.Stream, Offset: stored.Offset, Time: stored.Time}}
		if err := ingest.DecodeEvent(stored.Event, registry.Forever, &e); err != nil {
			return fmt.Errorf("the stored event from %s: %w", e.Origin, err)
		}
		if !stored.Current && e.Type == registry.Review {
			in.kept[e.Origin] = true
		}
		if e.Type == registry.Watermark || e.What == registry.Watermark { // what a review covers must hold until the first Settle
			in.watermarks[e.Origin] = e
		}
		in.take(name, &e)
		return nil
	})
}

// record stores and takes an event that concerns no patient.
func (in *input) record(b *state.Batch, e registry.Event) error {
	e.Note = strike(e.Note, b.Erased)
	name, err := in.put(b, "", &e)
	in.take(name, &e)
	return err
}

// put stores an event under a name, or with "" under its digest, and returns the name.
func (in *input) put(b *state.Batch, name string, e *registry.Event) (string, error) {
	var value bytes.Buffer
	encoder := json.NewEncoder(&value)
	encoder.SetEscapeHTML(false) // the event must come back no longer than it was
	if err := encoder.Encode(storedControl{e.Origin.Stream, e.Origin.Offset, e.Origin.Time, ingest.AppendEvent(nil, e), !in.kept[e.Origin]}); err != nil {
		return "", err
	}
	if name == "" {
		name = fmt.Sprintf("%s%.16x", controlPrefix, sha256.Sum256(value.Bytes()))
	}
	return name, b.Put(name, value.Bytes())
}

// take applies a remark or the start of a load at once. A watermark may have
// overtaken the events that it vouches for, so it waits.
func (in *input) take(name string, e *registry.Event) {
	switch {
	case e.IsRemark():
		in.storedRemarks[name] = e
		if e.Type == registry.Review && e.Seen == nil {
			in.sightless = append(in.sightless, e)
		}
		in.remarks.Apply(e)
		in.changes[e.Monitor]++
	case e.Type == registry.Load:
		in.control.Apply(e)
	default:
		in.pending = append(in.pending, pendingEvent{*e, in.applied})
	}
}

func (in *input) settle(mark Mark, now time.Time) {
	for len(in.pending) > 0 && in.pending[0].batch <= mark {
		in.control.Apply(&in.pending[0].Event)
		if e := &in.pending[0].Event; e.Type == registry.Watermark || e.What == registry.Watermark {
			in.watermarks[e.Origin] = *e
			for _, name := range e.Monitors {
				in.changes[name]++
			}
			if len(e.Monitors) == 0 {
				in.changes[""]++
			}
		}
		in.pending = in.pending[1:]
	}
	in.settled, in.settledAt = max(in.settled, mark), now
}

// controlChanges lets a monitor see whether its watermarks and remarks still hold.
func (in *input) controlChanges(monitor string) int { return in.changes[""] + in.changes[monitor] }

// caughtUp reports that no partition is known to hold events that belong with those applied.
func (in *input) caughtUp() bool { return in.settling || in.settled == in.applied }

// whole reports that the records are not half loaded, so that they may be fitted and judged.
func (in *input) whole() bool { return in.final != nil || in.caughtUp() && in.control.OpenLoad() == 0 }

func (in *input) behind(now time.Time) bool {
	return in.final == nil && (in.settled == 0 || now.Sub(in.settledAt) > maxSilence)
}

// Positions returns how far each Kafka partition has been stored.
func Positions(store *state.Store) ([]ingest.Position, error) {
	var positions []ingest.Position
	err := store.Each(positionPrefix, func(_ string, value []byte) error {
		positions = append(positions, ingest.Position{})
		return json.Unmarshal(value, &positions[len(positions)-1])
	})
	return positions, err
}

func putJSON[T ingest.Position | registry.Date | *snapshot.Signal](b *state.Batch, name string, value T) error {
	data, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return b.Put(name, data)
}
