package casefile

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"monitord/internal/source/suggest"
	"monitord/registry"
)

// field is a column with a fixed meaning. The dates come first.
type field int

const (
	birthDate field = iota
	diagnosisDate
	lastDate
	progressionDate
	deathDate
	patientID
	caseID
	sexField
	statusField
	ageField
	fieldCount

	dateFields = deathDate + 1
)

// fieldNames holds each field's name, and then headers that can mean nothing else.
var fieldNames = [fieldCount][]string{
	birthDate:       {"birth_date", "date_of_birth", "dob"},
	diagnosisDate:   {"diagnosis_date", "date_of_diagnosis"},
	lastDate:        {"last_date", "date_of_last_contact", "last_contact_date"},
	progressionDate: {"progression_date", "date_of_progression"},
	deathDate:       {"death_date", "date_of_death"},
	patientID:       {"patient_id"},
	caseID:          {"case_id"},
	sexField:        {"sex", "gender"},
	statusField:     {"status", "vital_status"},
	ageField:        {"age", "age_at_diagnosis"},
}

func (f field) String() string { return fieldNames[f][0] }

func fieldNamed(name string) (field, bool) {
	for f := range fieldCount {
		if keyOf(name) == squash(f.String()) {
			return f, true
		}
	}
	return 0, false
}

// keyOf returns the form in which the keys of columns are compared.
func keyOf(name string) string {
	if name = squash(name); name != "ageatdiagnosis" {
		return name
	}
	return ageField.String()
}

// squash keeps a header's letters and digits, so that "Birth Date", birth.date and birthDate are one.
func squash(header string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, norm.NFC.String(header))
}

const absent = -1

// layout says what each column of a file holds.
type layout struct {
	header     []string
	index      [fieldCount]int
	attributes []attributeColumn
	// unreadDeath is a column of dates of death that is only an attribute.
	unreadDeath int
}

type attributeColumn struct {
	name  string
	index int
}

func newLayout(header []string, s *Settings) *layout {
	l := &layout{header: slices.Clone(header), unreadDeath: absent}
	standard, _ := presetNamed(s.Preset)
	for f := range fieldCount {
		l.index[f] = absent
		if mapped := s.mapped(f.String()); mapped != "" {
			l.index[f] = l.find(mapped)
			continue
		}
		for _, name := range slices.Concat(fieldNames[f], standard.headers[f]) {
			if i := l.find(name); l.index[f] == absent && i != absent && !s.claims(header[i]) {
				l.index[f] = i
			}
		}
	}
	// Beside last_date and status, a death_date that nobody asked for is any other column.
	if l.has(lastDate) && l.has(statusField) && s.mapped(deathDate.String()) == "" {
		l.unreadDeath, l.index[deathDate] = l.index[deathDate], absent
	}
	l.findAttributes(s)
	return l
}

// claims reports whether columns or ignore names a header.
func (s *Settings) claims(header string) bool {
	same := func(name string) bool { return squash(name) == squash(header) }
	return slices.ContainsFunc(s.Ignore, same) || slices.ContainsFunc(slices.Collect(maps.Values(s.Columns)), same)
}

// find prefers the header that is spelled exactly so.
func (l *layout) find(name string) int {
	if i := slices.Index(l.header, name); i != absent {
		return i
	}
	name = squash(name)
	return slices.IndexFunc(l.header, func(header string) bool { return squash(header) == name })
}

func (l *layout) has(f field) bool { return l.index[f] != absent }

func (l *layout) findAttributes(s *Settings) {
	for i, header := range l.header {
		for _, name := range slices.Sorted(maps.Keys(s.Columns)) {
			if _, isField := fieldNamed(name); !isField && l.find(s.Columns[name]) == i {
				l.attributes = append(l.attributes, attributeColumn{registry.FoldName(name), i})
			}
		}
		// Age stays an attribute too, as it would be in a file without this feature.
		isField := slices.Contains(l.index[:ageField], i)
		if squash(header) != "" && !isField && !s.claims(header) && s.mapped(header) == "" {
			l.attributes = append(l.attributes, attributeColumn{registry.FoldName(norm.NFC.String(header)), i})
		}
	}
}

// missing lists the fields that are needed and not there.
func (l *layout) missing(s *Settings) (fields []field) {
	for _, f := range []field{patientID, birthDate, sexField, diagnosisDate, lastDate, statusField} {
		standsIn := f == birthDate && l.has(ageField) || l.has(deathDate) && (f == statusField || f == lastDate && s.PresumeAlive)
		if !l.has(f) && !standsIn {
			fields = append(fields, f)
		}
	}
	return fields
}

// check returns why rows cannot be read under this layout.
func (l *layout) check(s *Settings) error {
	for _, name := range slices.Sorted(maps.Keys(s.Columns)) {
		if header := s.Columns[name]; l.find(header) == absent {
			return fmt.Errorf("there is no column %q, which input.columns gives for %s; %s", header, name, l.alternatives(header))
		}
	}
	if missing := l.missing(s); len(missing) > 0 {
		return l.missingError(missing)
	}
	for f, i := range l.index {
		if i != absent && slices.Index(l.header[i+1:], l.header[i]) != absent {
			return fmt.Errorf("two columns are named %q; remove or rename the one that is not the %s", l.header[i], field(f))
		}
	}
	seen := map[string]bool{}
	for _, a := range l.attributes {
		if f, isField := fieldNamed(a.name); seen[a.name] || isField && f != ageField && f != deathDate {
			return fmt.Errorf("two columns are named %q; rename one, or list it under input.ignore", a.name)
		}
		seen[a.name] = true
	}
	if len(l.attributes) > maxAttributes {
		return fmt.Errorf("there are more than %d further columns; leave some out", maxAttributes)
	}
	return nil
}

func (l *layout) missingError(missing []field) error {
	var names, mappings []string
	for _, f := range missing {
		header := "<its name>"
		if i := l.guess(f); i != absent {
			header = l.header[i]
		}
		names, mappings = append(names, f.String()), append(mappings, f.String()+": "+header)
	}
	return fmt.Errorf("there is no column for %s; say which it is, as in input: {columns: {%s}}, or let `monitord init` do so; %s",
		strings.Join(names, ", "), strings.Join(mappings, ", "), l.alternatives(""))
}

func (l *layout) alternatives(wanted string) string {
	if nearest := suggest.Nearest(wanted, l.header); wanted != "" && nearest != "" {
		return fmt.Sprintf("did you mean %q?", nearest)
	}
	return "the columns are: " + strings.Join(l.header, ", ")
}

// label names a field's column in a message.
func (l *layout) label(f field) string {
	if !l.has(f) || squash(l.header[l.index[f]]) == squash(f.String()) {
		return f.String()
	}
	return fmt.Sprintf("%s (column %q)", f, l.header[l.index[f]])
}

// likelyNames are what registries often call the fields. They are only ever suggested.
var likelyNames = [fieldCount]string{
	birthDate:       "bdate birth birthd born birthday datebirth birthdt dtbirth",
	diagnosisDate:   "dx dxdate datedx dxdt diag diagdate diagnosis diagnosed datediag datediagnosis dodx dateofincidence incidencedate incid doi",
	lastDate:        "exit exitdate dateexit dlc lastcontact lastseen lastfollowup followupdate fupdate fudate enddate endoffollowup statusdate vitalstatusdate dateoflastfollowup",
	progressionDate: "relapsedate recurrencedate dateofrelapse dateofrecurrence",
	patientID:       "id pid patid patient patientidnumber patientno patientnumber personid subjectid regno",
	caseID:          "tumourid tumorid tumorrecordnumber tumournumber tumornumber tumourno sequencenumber",
	sexField:        "sexe sexo geschlecht sexassignedatbirth",
	statusField:     "stat vital vitstat vitalstat lifestatus dead died death event",
	ageField:        "agedx ageatdx agediag diagnosisage",
}

// guess returns the unused column that is likely to be a field.
func (l *layout) guess(f field) int {
	for name := range strings.FieldsSeq(likelyNames[f]) {
		if i := l.find(name); i != absent && !slices.Contains(l.index[:], i) {
			return i
		}
	}
	return absent
}
