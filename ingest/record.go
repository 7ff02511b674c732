package ingest

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/segmentio/encoding/json"

	"monitord/internal/kafkaclient"
	"monitord/registry"
)

// recordDecoder turns the records of one topic into events. It is safe for concurrent use.
type recordDecoder struct {
	format           string
	ignoreTombstones bool
}

func newRecordDecoders(k *Kafka, _ Input) (map[string]*recordDecoder, error) {
	decoders := map[string]*recordDecoder{}
	for _, topic := range k.Topics {
		decoders[topic] = &recordDecoder{format: k.format(topic), ignoreTombstones: slices.Contains(k.IgnoreTombstones, topic)}
	}
	return decoders, nil
}

// decode adds the record's events, or its rejection, to the batch.
// An error means that the record could not be judged yet, and must be read again.
func (d *recordDecoder) decode(_ context.Context, r *kafkaclient.Record, stream string, now time.Time, batch *Batch) error {
	out := recordOutput{
		batch: batch, key: r.Key, raw: r.Value, today: latestDayAt(r.Timestamp, now),
		origin: registry.Origin{Stream: stream, Offset: r.Offset, Time: max(0, r.Timestamp.UnixMilli())},
	}
	switch {
	case r.Value != nil:
		out.addJSON(r.Value)
	case !d.ignoreTombstones:
		out.addTombstone()
	}
	return nil
}

// latestDayAt returns the latest date that a record can truly hold: the day, in the time zone
// furthest ahead, on which it was written. So replicas and re-reads reject the same records.
func latestDayAt(written, now time.Time) registry.Date {
	const firstKafkaTimestamp = 1451606400 // 2016; an earlier one is no time of writing
	if written.Unix() < firstKafkaTimestamp || written.After(now) {
		written = now
	}
	return registry.DateOf(written.UTC().Add(14 * time.Hour))
}

// recordOutput collects what one record stands for.
type recordOutput struct {
	batch  *Batch
	key    []byte
	raw    []byte
	origin registry.Origin
	today  registry.Date
}

func (o *recordOutput) addJSON(text []byte) {
	events := append(o.batch.Events, registry.Event{Origin: o.origin})
	e := &events[len(events)-1]
	if err := DecodeEvent(text, o.today, e); err != nil {
		o.reject(e.Type, cmp.Or(e.PatientID, patientOfKey(o.key)), err)
		return
	}
	o.batch.Events = events
}

// add adds the events if all are valid, and otherwise one rejection.
func (o *recordOutput) add(events ...registry.Event) {
	for i := range events {
		events[i].Origin = o.origin
		if err := events[i].Validate(o.today); err != nil {
			o.reject(events[i].Type, events[i].PatientID, err)
			return
		}
	}
	o.batch.Events = append(o.batch.Events, events...)
}

func (o *recordOutput) reject(kind registry.Type, patientID string, reason error) {
	o.batch.Rejections = append(o.batch.Rejections, Rejection{
		Origin: o.origin, Reason: reason.Error(), PatientID: patientID, Type: kind,
		Raw: bytes.Clone(o.raw[:min(len(o.raw), MaxEventBytes)]),
	})
}

func (o *recordOutput) addTombstone() {
	if id := patientOfKey(o.key); id != "" {
		o.add(registry.Event{Type: registry.Erase, PatientID: id})
	} else {
		o.reject(registry.Erase, "", errors.New("the key of a tombstone names no patient"))
	}
}

// patientOfKey reads a key that is plain text, a JSON string or an object with patient_id.
func patientOfKey(key []byte) string {
	var f jsonFields
	var object eventJSON
	switch key = bytes.TrimSpace(key); {
	case bytes.HasPrefix(key, []byte("{")):
		if parseJSONObject(key, MaxEventBytes, &object) == nil {
			return f.text("key", object.PatientID, maxIDBytes)
		}
	case bytes.HasPrefix(key, []byte(`"`)) && json.Valid(key):
		return f.text("key", key, maxIDBytes)
	case len(key) <= maxIDBytes && isPlainText(key):
		return string(key)
	}
	return ""
}

func isPlainText(text []byte) bool {
	return !bytes.ContainsFunc(text, func(r rune) bool { return r < ' ' || r == '\ufffd' })
}
