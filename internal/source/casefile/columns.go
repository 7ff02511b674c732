package casefile

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"monitord/internal/source/suggest"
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

// missing lists the fields that are needed and not there.
func (l *layout) missing(s *Settings) (fields []field) {
	for _, f := range []field{patientID, birthDate, sexField, diagnosisDate, lastDate, statusField} {
		standsIn := f == birthDate && (l.has(ageField) || l.ageInDays.found()) || f == lastDate && l.survival.found() ||
			l.has(deathDate) && (f == statusField || f == lastDate && s.PresumeAlive)
		if !l.has(f) && !standsIn {
			fields = append(fields, f)
		}
	}
	return fields
}

// check returns why rows cannot be read under this layout.
func (l *layout) check(s *Settings) error {
	for _, name := range slices.Sorted(maps.Keys(s.Columns)) {
		f, isField := fieldNamed(name)
		if header := s.mapped(name); l.find(header) == absent && (!isField || !l.has(f)) {
			return fmt.Errorf("there is no column %q, which input.columns gives for %s; %s", header, name, l.alternatives(header))
		}
	}
	if missing := l.missing(s); len(missing) > 0 {
		return l.missingError(missing)
	}
	for f, i := range l.index {
		if i != absent && l.header[i] != "" && slices.Index(l.header[i+1:], l.header[i]) != absent {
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
		names, mappings = append(names, f.String()), append(mappings, l.suggestion(f))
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
	if !l.has(f) || squash(l.nameOf(f)) == squash(f.String()) {
		return f.String()
	}
	return fmt.Sprintf("%s (column %q)", f, l.nameOf(f))
}
