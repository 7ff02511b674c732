package ingest

import (
	"errors"
	"fmt"
	"strings"
	"sync"

	"github.com/segmentio/encoding/json"

	"monitord/registry"
)

// MaxEventBytes is the size of the largest event, in JSON.
const MaxEventBytes = 512 << 10

// Further limits on one event, all far above real use.
const (
	maxAttributes = 1024
	maxIDBytes    = 256
	maxTextBytes  = 16 << 10
)

// eventJSON holds an event's fields undecoded, so that an error can name the field without quoting it.
type eventJSON struct {
	Type         json.RawMessage `json:"type"`
	PatientID    json.RawMessage `json:"patient_id"`
	CaseID       json.RawMessage `json:"case_id"`
	Date         json.RawMessage `json:"date"`
	Birth        json.RawMessage `json:"birth_date"`
	Sex          json.RawMessage `json:"sex"`
	Attributes   json.RawMessage `json:"attributes"`
	AwaitsPerson json.RawMessage `json:"awaits_person"`
	Revision     json.RawMessage `json:"revision"`
	What         json.RawMessage `json:"what"`
	Through      json.RawMessage `json:"through"`
	Monitors     json.RawMessage `json:"monitors"`
	LoadID       json.RawMessage `json:"load_id"`
	Monitor      json.RawMessage `json:"monitor"`
	Unit         json.RawMessage `json:"unit"`
	Chart        json.RawMessage `json:"chart"`
	Restart      json.RawMessage `json:"restart"`
	By           json.RawMessage `json:"by"`
	Note         json.RawMessage `json:"note"`
}

var eventJSONPool = sync.Pool{New: func() any { return new(eventJSON) }}

// DecodeEvent reads one event's JSON into e and validates it. No date may lie after today.
// On an error, which holds no identifier or birth date, e has the type and patient where
// they could be told. The event keeps no reference to line, and its Origin is left as it was.
func DecodeEvent(line []byte, today registry.Date, e *registry.Event) error {
	raw := eventJSONPool.Get().(*eventJSON)
	defer eventJSONPool.Put(raw)
	*raw = eventJSON{}

	var f jsonFields
	f.err = parseJSONObject(line, MaxEventBytes, raw)
	*e = registry.Event{
		Origin:    e.Origin,
		Type:      f.eventType("type", raw.Type),
		PatientID: f.text("patient_id", raw.PatientID, maxIDBytes),
	}
	if f.err == nil {
		raw.fill(&f, e)
	}
	if f.err == nil {
		f.err = e.Validate(today)
	}
	if e.Type == unknownEventType {
		e.Type = ""
	}
	return f.err
}

func (raw *eventJSON) fill(f *jsonFields, e *registry.Event) {
	e.CaseID = f.text("case_id", raw.CaseID, maxIDBytes)
	e.Date = f.date("date", raw.Date)
	e.Revision = f.integer("revision", raw.Revision)
	e.LoadID = f.integer("load_id", raw.LoadID)
	switch e.Type {
	case registry.Diagnosis, registry.Person:
		e.Birth = f.date("birth_date", raw.Birth)
		e.Sex = f.sex(raw.Sex)
		e.Attributes = f.attributes(raw.Attributes)
		e.AwaitsPerson = f.boolean("awaits_person", raw.AwaitsPerson)
	case registry.Retract:
		e.What = f.eventType("what", raw.What)
		e.Through = f.date("through", raw.Through)
		e.Monitors = f.names("monitors", raw.Monitors)
	case registry.Watermark, registry.Load:
		e.Monitors = f.names("monitors", raw.Monitors)
	case registry.Review:
		e.Monitor = f.text("monitor", raw.Monitor, maxTextBytes)
		e.Unit = f.text("unit", raw.Unit, maxTextBytes)
		e.Chart = f.text("chart", raw.Chart, maxTextBytes)
		e.Restart = f.boolean("restart", raw.Restart)
		e.By = f.text("by", raw.By, maxTextBytes)
		e.Note = f.text("note", raw.Note, maxTextBytes)
	default:
	}
}

// unknownEventType stands for any text that is no type, since types become metric labels.
const unknownEventType registry.Type = "unknown"

var eventTypes = []registry.Type{
	registry.Diagnosis, registry.Death, registry.Censor, registry.Retract, registry.Progression,
	registry.Person, registry.Erase, registry.Watermark, registry.Review, registry.Load,
}

func (f *jsonFields) eventType(field string, raw []byte) registry.Type {
	text := f.scalar(field, raw)
	if len(text) == 0 {
		return ""
	}
	for _, t := range eventTypes {
		if len(text) == len(t) && strings.EqualFold(string(text), string(t)) {
			return t
		}
	}
	return unknownEventType
}

var errEventSex = errors.New("sex is not female or male (numeric codes differ between registries, and are never guessed)")

func (f *jsonFields) sex(raw []byte) registry.Sex {
	switch registry.Fold(string(f.scalar("sex", raw))) {
	case "female", "f", "woman", "women":
		return registry.Female
	case "male", "m", "man", "men":
		return registry.Male
	case "":
	default:
		f.fail(errEventSex)
	}
	return 0
}

// attributes reads a flat object. A blank or null value is the same as an absent one.
func (f *jsonFields) attributes(raw []byte) registry.Attributes {
	if isJSONNull(raw) {
		return nil
	}
	if raw[0] != '{' {
		f.fail(errors.New("attributes is not an object"))
		return nil
	}
	// Names and values share one string, so that an event costs few allocations.
	var texts strings.Builder
	texts.Grow(len(raw))
	keep := func(text []byte) string {
		texts.Write(text)
		return texts.String()[texts.Len()-len(text):]
	}
	found := make(registry.Attributes, 0, 16)
	for rawName, rawValue := range jsonMembers(raw) {
		name := registry.FoldName(keep(f.scalar("an attribute's name", rawName)))
		value := keep(f.scalar("an attribute", rawValue))
		earlier := found.Get(name)
		switch {
		case f.err != nil:
			return nil
		case value == "" || value == earlier:
		case earlier != "":
			f.fail(errors.New("two attributes have one name and different values"))
		case len(name) > maxIDBytes || len(value) > maxTextBytes:
			f.fail(fmt.Errorf("an attribute's name is over %d bytes, or its value over %d", maxIDBytes, maxTextBytes))
		case len(found) == maxAttributes:
			f.fail(fmt.Errorf("more than %d attributes", maxAttributes))
		default:
			found = append(found, registry.Attribute{Name: name, Value: value})
		}
	}
	return append(registry.Attributes(nil), found...)
}

// names reads a list of texts, or a single one.
func (f *jsonFields) names(field string, raw []byte) []string {
	if isJSONNull(raw) {
		return nil
	}
	items := []json.RawMessage{raw}
	if raw[0] == '[' {
		items = nil
		if json.Unmarshal(raw, &items) != nil {
			f.fail(fmt.Errorf("%s is not a list", field))
		}
	}
	var names []string
	for _, item := range items {
		name := f.text(field, item, maxIDBytes)
		if name == "" {
			f.fail(fmt.Errorf("%s has a blank name", field))
		}
		names = append(names, name)
	}
	return names
}
