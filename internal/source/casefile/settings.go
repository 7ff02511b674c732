// Package casefile reads a registry's extract, one row to a case, under its own
// column names, codes and date formats. What it cannot be sure of, it refuses.
// No error or note holds a patient's identifier or a date. It may import registry and the rest of source.
package casefile

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"monitord/internal/source/delimited"
	"monitord/internal/source/table"
	"monitord/registry"
)

// Settings is the configuration's input section. See ingest.Input, which converts to it.
type Settings struct {
	Preset                                 string
	Columns                                map[string]string
	Values                                 map[string]map[string][]string
	Ignore, Missing                        []string
	DateFormat, Encoding, Delimiter, Sheet string
	PresumeAlive, SpreadDays               bool
	MaxRejected                            *float64
}

var defaultMissing = []string{"NA", "N/A", "#N/A", "NULL", "NaN", "NaT", `\N`, "."}

// preset is a standard's names for the columns, and its codes.
type preset struct {
	headers map[field][]string
	values  map[string]map[string][]string
}

func presetNamed(name string) (preset, bool) {
	sex := map[string][]string{"male": {"1"}, "female": {"2"}}
	switch strings.ToLower(name) {
	case "naaccr":
		return preset{
			headers: map[field][]string{
				patientID: {"patient_id_number"}, caseID: {"tumor_record_number"},
				sexField: {"sex_assigned_at_birth"}, lastDate: {"date_of_last_contact_or_death"},
			},
			// SEER has written 4 for dead.
			values: map[string]map[string][]string{"sex": sex, "status": {"dead": {"0", "4"}, "alive": {"1"}}},
		}, true
	case "iarc":
		return preset{
			// The short names are those of CanReg5, IARC's registry software.
			headers: map[field][]string{
				patientID: {"regno"}, caseID: {"tumour_id"}, birthDate: {"birthd"}, lastDate: {"dlc"}, statusField: {"stat"},
				diagnosisDate: {"date_of_incidence", "incidence_date", "incid"},
			},
			values: map[string]map[string][]string{"sex": sex, "status": {"alive": {"1"}, "dead": {"2"}, "lost": {"3"}}},
		}, true
	}
	return preset{}, name == ""
}

// Check reports each mistake with its key.
func (s *Settings) Check(problem func(key, message string)) {
	if _, known := presetNamed(s.Preset); !known {
		problem("preset", fmt.Sprintf("%q is not known; use naaccr or iarc, or list the codes under values", s.Preset))
	}
	_, formatErr := parseDateFormat(s.DateFormat)
	for key, err := range map[string]error{
		"date_format": formatErr, "encoding": table.CheckEncoding(s.Encoding), "delimiter": delimited.Check(s.Delimiter),
	} {
		if err != nil {
			problem(key, err.Error())
		}
	}
	if s.MaxRejected != nil && (*s.MaxRejected < 0 || *s.MaxRejected > 1) {
		problem("max_rejected", "must be a share from 0 to 1, such as 0.05 for 5%")
	}
	s.checkColumns(problem)
	for _, column := range slices.Sorted(maps.Keys(s.Values)) {
		checkValues(column, s.Values[column], problem)
	}
}

func (s *Settings) checkColumns(problem func(key, message string)) {
	takenBy := map[string]string{}
	for _, name := range slices.Sorted(maps.Keys(s.Columns)) {
		header := squash(s.Columns[name])
		_, isField := fieldNamed(name)
		_, headerIsField := fieldNamed(header)
		switch key := "columns." + name; {
		case header == "":
			problem(key, "is empty; give the column's name in the file")
		case headerIsField && !isField && s.mapped(header) == "" && keyOf(header) != "age":
			problem(key, fmt.Sprintf("seems to be the wrong way round; write %s: %s, with the file's name on the right", s.Columns[name], name))
		case isField && takenBy[header] != "":
			problem(key, fmt.Sprintf("names the same column as %s; give each its own", takenBy[header]))
		case isField:
			takenBy[header] = name
		}
	}
}

// mapped returns the header that columns gives for a name, or "".
func (s *Settings) mapped(name string) string {
	for key, header := range s.Columns {
		if keyOf(key) == keyOf(name) {
			return header
		}
	}
	return ""
}

func checkValues(column string, meanings map[string][]string, problem func(key, message string)) {
	allowed := map[string][]string{"status": {"alive", "dead", "lost"}, "sex": {"female", "male"}}[registry.FoldName(column)]
	if f, isField := fieldNamed(column); isField && allowed == nil && f != ageField {
		problem("values."+column, "has no codes; only status, sex and attributes do")
	}
	meaningOf := map[string]string{}
	for _, meaning := range slices.Sorted(maps.Keys(meanings)) {
		key := "values." + column + "." + meaning
		if allowed != nil && !slices.Contains(allowed, registry.Fold(meaning)) {
			problem(key, fmt.Sprintf("is not one of %s; put the meaning first and the file's codes after it, as in %s: [2]",
				strings.Join(allowed, ", "), allowed[1]))
		}
		for _, code := range meanings[meaning] {
			if other, taken := meaningOf[foldCode(code)]; taken && other != meaning {
				problem(key, fmt.Sprintf("lists %q, which also means %s; keep it in one list", code, other))
			}
			meaningOf[foldCode(code)] = meaning
		}
	}
}
