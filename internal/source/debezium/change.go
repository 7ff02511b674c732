// Package debezium turns Debezium's change events for a table of cases into registry events.
// It may import registry and the rest of source.
package debezium

import (
	"errors"
	"slices"
	"sync"

	"github.com/segmentio/encoding/json"

	"monitord/internal/source/casefile"
	"monitord/internal/source/rawjson"
	"monitord/registry"
)

// Change is what one change event means.
type Change struct {
	Events []registry.Event
	// PatientID is set beside an error too, where the row shows it.
	PatientID string
	Deleted   bool
}

// Decoder reads the change events of one table. It is safe for concurrent use.
type Decoder struct {
	maxBytes     int
	presumeAlive bool

	mutex  sync.Mutex
	mapper *casefile.Mapper
	// A topic's schema seldom changes, so the last one read is kept.
	lastSchema []byte
	lastTypes  columnTypes
}

// NewDecoder returns a decoder that reads rows as those of a case file.
func NewDecoder(s casefile.Settings, maxBytes int) *Decoder {
	return &Decoder{maxBytes: maxBytes, presumeAlive: s.PresumeAlive, mapper: casefile.NewMapper(s)}
}

type envelope struct {
	Op     json.RawMessage `json:"op"`
	Before json.RawMessage `json:"before"`
	After  json.RawMessage `json:"after"`
}

// wrapped is a key or a value from a converter with schemas.enable=true.
type wrapped struct {
	Schema  json.RawMessage `json:"schema"`
	Payload json.RawMessage `json:"payload"`
}

var (
	errNoEnvelope = errors.New("not a Debezium change event with op, before and after; remove any transform that flattens it")
	errTruncate   = errors.New("the table was truncated, which withdraws no case here; publish a full extract with --replace")
	errNoIdentity = errors.New("a delete does not say which patient and case it is about; set the table's REPLICA IDENTITY to FULL")
)

// Decode reads a record's key and value, both JSON. No error holds an identifier or birth date.
func (d *Decoder) Decode(key, value []byte, today registry.Date) (Change, error) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	var message struct {
		envelope
		wrapped
	}
	if err := rawjson.ParseObject(value, d.maxBytes, &message); err != nil {
		return Change{}, err
	}
	if message.Op == nil && rawjson.ParseObject(message.Payload, d.maxBytes, &message.envelope) != nil {
		return Change{}, errNoEnvelope
	}
	types := d.rowTypes(message.Schema)
	before, after := d.cells(message.Before, types), d.cells(message.After, types)
	var f rawjson.Fields
	switch string(f.Scalar("op", message.Op)) {
	case "c", "r":
		return d.write(nil, after, today)
	case "u":
		return d.write(&before, after, today)
	case "d":
		return d.remove(before, key, today)
	case "t":
		return Change{}, errTruncate
	case "m": // a message in the database's log, about no row
		return Change{}, nil
	}
	return Change{}, errNoEnvelope
}

func (d *Decoder) row(c cells, today registry.Date) (casefile.Row, error) {
	if len(c.names) == 0 {
		return casefile.Row{}, errNoEnvelope
	}
	row, err := d.mapper.Row(c.names, c.values, today)
	if c.err != nil {
		err = c.err
	}
	return row, err
}

// write handles a row that is new, if before is nil, or changed.
func (d *Decoder) write(before *cells, after cells, today registry.Date) (Change, error) {
	row, err := d.row(after, today)
	change := Change{PatientID: row.PatientID}
	if err != nil {
		return change, err
	}
	hasProgression := d.mapper.HasProgression()
	// A living patient's row refutes a death by its last_date, and the death that it told of itself.
	// A later death is another row's or another source's, and stays.
	refutedThrough := max(row.Last, row.Diagnosis)
	if before != nil {
		old, err := d.row(*before, today)
		switch {
		case err != nil: // the database does not send whole old rows
			refutedThrough = 0
		case old.Status == casefile.Dead:
			refutedThrough = max(refutedThrough, old.Last)
		}
		if err == nil && (old.PatientID != row.PatientID || old.CaseID != row.CaseID) {
			change.Events = withdrawal(old.PatientID, old.CaseID)
		}
	}
	change.Events = append(change.Events, d.facts(&row, refutedThrough, hasProgression)...)
	return change, nil
}

// facts states all that a row says, and retracts what it leaves unsaid.
func (d *Decoder) facts(row *casefile.Row, refutedThrough registry.Date, hasProgression bool) []registry.Event {
	state := func(kind registry.Type, caseID string, holds bool, date, through registry.Date) registry.Event {
		if holds {
			return registry.Event{Type: kind, PatientID: row.PatientID, CaseID: caseID, Date: date}
		}
		return registry.Event{Type: registry.Retract, What: kind, PatientID: row.PatientID, CaseID: caseID, Through: through}
	}
	censored := row.Status == casefile.Lost || row.Status == casefile.Alive && !d.presumeAlive && row.Last != 0
	events := []registry.Event{
		{
			Type: registry.Diagnosis, PatientID: row.PatientID, CaseID: row.CaseID,
			Date: row.Diagnosis, Birth: row.Birth, Sex: row.Sex, Attributes: row.Attributes,
		},
		state(registry.Death, "", row.Status == casefile.Dead, row.Last, refutedThrough),
		state(registry.Censor, "", censored, row.Last, 0),
	}
	if hasProgression {
		events = append(events, state(registry.Progression, row.CaseID, row.Progression != 0, row.Progression, 0))
	}
	return events
}

func (d *Decoder) remove(before cells, key []byte, today registry.Date) (Change, error) {
	patient, tumour := d.mapper.Key(before.names, before.values)
	if _, err := d.row(before, today); err != nil {
		// PostgreSQL by default sends the old primary key alone, and fills the rest with null, "" or 0.
		keyed := d.keyCells(key)
		keyPatient, keyTumour := d.mapper.Key(keyed.names, keyed.values)
		_, caseColumn := d.mapper.Key(before.names, before.names)
		patient, tumour = firstReal(keyPatient, patient), firstReal(keyTumour, tumour)
		if patient == "" || tumour == "" && caseColumn != "" {
			return Change{PatientID: patient}, errNoIdentity
		}
	}
	return Change{Events: withdrawal(patient, tumour), PatientID: patient, Deleted: true}, nil
}

func firstReal(fromKey, fromRow string) string {
	if fromKey != "" || slices.Contains([]string{"", "0"}, fromRow) {
		return fromKey
	}
	return fromRow
}

// withdrawal leaves the death and the censoring, which the patient's other cases share.
func withdrawal(patient, tumour string) []registry.Event {
	return []registry.Event{
		{Type: registry.Retract, What: registry.Diagnosis, PatientID: patient, CaseID: tumour},
		{Type: registry.Retract, What: registry.Progression, PatientID: patient, CaseID: tumour},
	}
}
