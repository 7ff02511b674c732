package casefile

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"monitord/registry"
)

const absent = -1

// layout says what each column of a file holds.
type layout struct {
	header     []string
	index      [fieldCount]int
	attributes []attributeColumn
	// parts holds the columns of year, month and perhaps day, for a date that has several. The first is in index.
	parts [dateFields][]int
	// survival may stand in for the last date, and ageInDays for the age. Both stay attributes.
	survival, ageInDays durationColumn
	// deathDates and deathHints are further columns that speak of a death, with its date or without.
	deathDates, deathHints []int
	// deathEither are those of deathHints, such as "died", that count as a date of death where they hold a date.
	deathEither []int
	// unexplained are all further columns but deathDates, since any of them may repeat the status.
	unexplained []int
}

type attributeColumn struct {
	name  string
	index int
}

func newLayout(header []string, s *Settings) *layout {
	l := &layout{header: slices.Clone(header)}
	standard, _ := presetNamed(s.Preset)
	for f := range fieldCount {
		l.index[f] = absent
		if mapped := s.mapped(f.String()); mapped != "" {
			l.assign(f, l.findParts(mapped))
			continue
		}
		for _, name := range slices.Concat(fieldNames[f], standard.headers[f]) {
			if parts := l.findParts(name); !l.has(f) && parts != nil && (!s.claims(header[parts[0]]) || f == diagnosisDate && s.tellsTumoursBy(name)) {
				l.assign(f, parts)
			}
		}
	}
	l.findDurations(s, standard.survivalDays)
	// Beside last_date and status, a death_date that nobody asked for is weighed, but stays an attribute.
	if l.has(lastDate) && l.has(statusField) && s.mapped(deathDate.String()) == "" {
		l.index[deathDate] = absent
	}
	l.findAttributes(s)
	l.findDeathColumns(s)
	return l
}

// assign gives a field its columns. A year alone is of no use but for a birth, so it takes the month beside it.
func (l *layout) assign(f field, parts []int) {
	if len(parts) == 0 || len(parts) > 1 && f >= dateFields && f != caseID {
		return
	}
	l.index[f] = parts[0]
	if len(parts) > 1 && f != caseID {
		l.parts[f] = parts
	} else if f < dateFields && f != birthDate {
		l.parts[f] = l.partsBeside(parts[0])
	}
}

// isField reports whether a column holds a field, or a part of one.
func (l *layout) isField(column int) bool {
	return slices.Contains(l.index[:], column) || slices.ContainsFunc(l.parts[:], func(parts []int) bool { return slices.Contains(parts, column) })
}

// findParts returns the column with a name, or those of "year + month + day". It is nil if one is not there.
func (l *layout) findParts(name string) (parts []int) {
	names := strings.Split(name, "+")
	if i := l.find(name); i != absent {
		return []int{i}
	}
	for _, part := range names {
		parts = append(parts, l.find(strings.TrimSpace(part)))
	}
	if len(parts) > 3 || slices.Contains(parts, absent) {
		return nil
	}
	return parts
}

// placeName stands for a column that has no header.
func placeName(column int) string { return fmt.Sprint("column ", column+1) }

// nameOf returns what input.columns calls a field's columns.
func (l *layout) nameOf(f field) string {
	parts := []int{l.index[f]}
	if f < dateFields && l.parts[f] != nil {
		parts = l.parts[f]
	}
	var names []string
	for _, i := range parts {
		if names = append(names, l.header[i]); squash(l.header[i]) == "" {
			names[len(names)-1] = placeName(i)
		}
	}
	return strings.Join(names, " + ")
}

// claims reports whether columns or ignore names a header.
func (s *Settings) claims(header string) bool {
	same := func(name string) bool { return squash(name) == squash(header) }
	return slices.ContainsFunc(s.Ignore, same) || s.maps(header)
}

func (s *Settings) tellsTumoursBy(header string) bool {
	return squash(s.mapped(caseID.String())) == squash(header)
}

// find prefers the header that is spelled exactly so.
func (l *layout) find(name string) int {
	if i := slices.Index(l.header, name); i != absent {
		return i
	}
	name = squash(name)
	for i, header := range l.header {
		if header = squash(header); header == name || header == "" && squash(placeName(i)) == name {
			return i
		}
	}
	return absent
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
		isField := slices.Contains(l.index[:ageField], i) || slices.Contains(l.parts[birthDate], i)
		if squash(header) != "" && !isField && !s.claims(header) && s.mapped(header) == "" {
			l.attributes = append(l.attributes, attributeColumn{registry.FoldName(norm.NFC.String(header)), i})
		}
	}
}
