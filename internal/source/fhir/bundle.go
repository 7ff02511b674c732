package fhir

import (
	stdjson "encoding/json"
	"errors"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/segmentio/encoding/json"

	"monitord/internal/source/rawjson"
	"monitord/registry"
)

// Result is what one resource means: events that are yet to be validated, or an error.
type Result struct {
	Events []registry.Event
	// Err holds no identifier or birth date.
	Err       error
	PatientID string
	// Raw is the resource alone, without the rest of its bundle.
	Raw []byte
}

// header is what any resource shows before its type is known.
type header struct {
	ResourceType string          `json:"resourceType"`
	Type         json.RawMessage `json:"type"`
	Entry        json.RawMessage `json:"entry"`
}

type entry struct {
	FullURL  string          `json:"fullUrl"`
	Resource json.RawMessage `json:"resource"`
	Request  struct {
		Method string `json:"method"`
		URL    string `json:"url"`
	} `json:"request"`

	resource resource
	err      error
}

// message is every entry of one record, those of inner bundles included, oldest first.
type message struct {
	entries []*entry
	// byName finds an entry by its fullUrl, its Type/id, or its Type?system|value.
	byName map[string]*entry
}

var (
	errNoResource = errors.New("not a FHIR resource: resourceType is missing")
	errShape      = errors.New("an element has a JSON type that FHIR R4 does not give it")
)

// Decode reads a resource or a bundle, and returns a result for the latest version of
// each Patient and Condition in it. Other types of resource are passed over.
func Decode(text []byte, maxBytes int) []Result {
	var top header
	if err := rawjson.ParseObject(text, maxBytes, &top); err != nil {
		return []Result{{Err: err, Raw: text}}
	}
	m := message{byName: map[string]*entry{}}
	m.add(&entry{Resource: text})
	latest := map[string]*entry{}
	for _, e := range m.entries {
		if name := e.name(); latest[name] == nil || !e.updatedBefore(latest[name]) {
			latest[name] = e
		}
	}
	var results []Result
	for _, e := range m.entries {
		if e.name() != "" && latest[e.name()] != e {
			continue
		}
		if r := m.result(e); r.Err != nil || r.Events != nil {
			results = append(results, r)
		}
	}
	return results
}

func (m *message) add(e *entry) {
	if e.Request.Method == "DELETE" {
		e.resource.ResourceType, e.resource.ID = splitURL(e.Request.URL)
		if kind, _, conditional := strings.Cut(e.Request.URL, "?"); conditional {
			e.resource.ResourceType = kind
		}
		m.entries = append(m.entries, e)
		return
	}
	if rawjson.IsNull(e.Resource) {
		return
	}
	var h header
	switch err := rawjson.ParseObject(e.Resource, len(e.Resource), &h); {
	case err != nil || h.ResourceType == "":
		e.err = errNoResource
	case h.ResourceType == "Bundle":
		if e.err = m.addBundle(&h); e.err == nil {
			return
		}
	case slices.Contains([]string{"Patient", "Condition", "Encounter"}, h.ResourceType):
		if rawjson.ParseObject(e.Resource, len(e.Resource), &e.resource) != nil && h.ResourceType != "Encounter" {
			e.err = errShape
			_ = stdjson.Unmarshal(e.Resource, &e.resource) // reads on past the error, and so finds the patient
		}
		m.index(e)
	default:
		return
	}
	m.entries = append(m.entries, e)
}

func (m *message) addBundle(h *header) error {
	var entries []entry
	if !rawjson.IsNull(h.Entry) && json.Unmarshal(h.Entry, &entries) != nil {
		return errShape
	}
	if string(h.Type) == `"history"` { // newest first
		slices.Reverse(entries)
	}
	for i := range entries {
		m.add(&entries[i])
	}
	return nil
}

func (m *message) index(e *entry) {
	m.byName[e.FullURL], m.byName[e.name()] = e, e
	for _, id := range e.resource.Identifier {
		m.byName[e.resource.ResourceType+"?"+id.token()] = e
	}
	delete(m.byName, "")
}

// id is the resource's own or, for one that a server has yet to store, the most lasting name that it has.
func (e *entry) id() string {
	var token, uuid string
	if len(e.resource.Identifier) > 0 {
		token = e.resource.Identifier[0].token()
	}
	if rest, ok := strings.CutPrefix(e.FullURL, "urn:uuid:"); ok {
		uuid = rest
	}
	_, inURL := splitURL(e.FullURL)
	return firstText(e.resource.ID, inURL, token, uuid)
}

func (e *entry) name() string {
	if id := e.id(); id != "" {
		return e.resource.ResourceType + "/" + id
	}
	return ""
}

func (e *entry) updatedBefore(other *entry) bool {
	mine, err := time.Parse(time.RFC3339, e.resource.Meta.LastUpdated)
	theirs, otherErr := time.Parse(time.RFC3339, other.resource.Meta.LastUpdated)
	return err == nil && otherErr == nil && mine.Before(theirs)
}

// resolve returns the id that a reference to the given type stands for, and its entry if the message has it.
func (m *message) resolve(kind string, r reference) (string, *entry) {
	token := r.Identifier.token()
	if query, ok := strings.CutPrefix(r.Reference, kind+"?identifier="); ok {
		token, _ = url.PathUnescape(query)
	}
	urlKind, id := splitURL(r.Reference)
	uuid, isUUID := strings.CutPrefix(r.Reference, "urn:uuid:")
	switch e := m.byName[r.Reference]; {
	case e != nil && e.resource.ResourceType == kind:
		return e.id(), e
	case e != nil || urlKind != "" && urlKind != kind:
		return "", nil
	case id != "":
		return id, m.byName[kind+"/"+id]
	case isUUID:
		return uuid, nil
	}
	if e := m.byName[kind+"?"+token]; e != nil && token != "" {
		return e.id(), e
	}
	return token, nil
}

// serviceProvider returns the organisation of a Condition's Encounter, if that is contained or in the message.
func (m *message) serviceProvider(r *resource) string {
	for _, raw := range r.Contained {
		var inner resource
		if json.Unmarshal(raw, &inner) == nil && "#"+inner.ID == r.Encounter.Reference {
			return inner.ServiceProvider.label()
		}
	}
	if _, e := m.resolve("Encounter", r.Encounter); e != nil {
		return e.resource.ServiceProvider.label()
	}
	return ""
}

func (m *message) result(e *entry) Result {
	r, id := &e.resource, e.id()
	result := Result{Raw: e.Resource, PatientID: id}
	isPatient, deleted := r.ResourceType == "Patient", e.Request.Method == "DELETE"
	if !isPatient {
		result.PatientID, _ = m.resolve("Patient", r.Subject)
	}
	switch {
	case e.err != nil:
		result.Err = e.err
	case !isPatient && r.ResourceType != "Condition":
	case deleted && !isPatient:
		result.Err = errors.New("the DELETE of a Condition does not name its patient; mark it entered-in-error instead")
	case id == "":
		result.Err = errors.New("the resource has no id or identifier")
	case deleted:
		result.Events = withdrawPerson(id)
	case len(r.ModifierExtension) > 0:
		result.Err = errModifier
	case isPatient:
		result.Events, result.Err = r.patientEvents(id)
	case result.PatientID == "":
		result.Err = errors.New("the Condition's subject is not a reference to a Patient")
	default:
		result.Events, result.Err = r.conditionEvents(result.PatientID, id, m.serviceProvider(r))
	}
	return result
}
