// Package casefile reads a registry's extract, one row to a case, under its own
// column names, codes and date formats. What it cannot be sure of, it refuses.
// No error or note holds a patient's identifier or a date. It may import registry and the rest of source.
package casefile

import (
	"errors"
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

// Undecided stands in a draft for what its writer could not settle.
const Undecided = "DECIDE"

// Check reports each mistake with its key.
func (s *Settings) Check(problem func(key, message string)) {
	if _, known := presetNamed(s.Preset); !known {
		problem("preset", fmt.Sprintf("%q is not known; use %s, or list the codes under values", s.Preset, presetNames))
	}
	_, formatErr := parseDateFormat(s.DateFormat)
	if s.DateFormat == Undecided {
		formatErr = errors.New("is not decided yet; give the pattern of the file's dates, such as DD/MM/YYYY")
	}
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
		header := squash(s.mapped(name))
		_, isField := fieldNamed(name)
		_, headerIsField := fieldNamed(header)
		switch key := "columns." + name; {
		case header == "":
			problem(key, "is empty; give the column's name in the file or, if it has none, its place, as in: column 1")
		case s.Columns[name] == Undecided:
			problem(key, "is not decided yet; give the column's name in the file")
		case keyOf(name) == squash(caseID.String()): // the date of diagnosis may be all that tells tumours apart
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
		if keyOf(key) != keyOf(name) {
			continue
		}
		if header == "" && keyOf(key) == squash(patientID.String()) { // as R writes its row names
			return placeName(0)
		}
		return header
	}
	return ""
}

// nameOf returns the first name that columns gives to a header, or "".
func (s *Settings) nameOf(header string) string {
	for _, name := range slices.Sorted(maps.Keys(s.Columns)) {
		if squash(s.Columns[name]) == squash(header) {
			return name
		}
	}
	return ""
}

func (s *Settings) maps(header string) bool { return s.nameOf(header) != "" }

func checkValues(column string, meanings map[string][]string, problem func(key, message string)) {
	allowed := map[string][]string{"status": {"alive", "dead", "lost"}, "sex": {"female", "male"}}[registry.FoldName(column)]
	if f, isField := fieldNamed(column); isField && allowed == nil && f != ageField {
		problem("values."+column, "has no codes; only status, sex and attributes do")
	}
	meaningOf := map[string]string{}
	for _, meaning := range slices.Sorted(maps.Keys(meanings)) {
		key := "values." + column + "." + meaning
		if meaning == Undecided {
			problem(key, fmt.Sprintf("is not decided yet; codes are never guessed, so list each under one of %s, and remove this line", strings.Join(allowed, ", ")))
		} else if allowed != nil && !slices.Contains(allowed, registry.Fold(meaning)) {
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
