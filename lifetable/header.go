package lifetable

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Headers are compared as their letters and digits in lower case.
var (
	ageHeaders  = []string{"age", "x", "agex", "ageyears", "ageinyears", "agegroup", "agegrp", "ageband", "attainedage", "exactage"}
	yearHeaders = []string{"year", "calendaryear", "period", "timeperiod", "years", "yr"}
	sexHeaders  = []string{"sex", "gender"}

	// valueHeaders are in order of preference: a rate needs no conversion. An empty kind must be asked for.
	valueHeaders = []struct {
		kind  string
		names []string
	}{
		{kindRate, []string{"rate", "mx", "nmx", "cmr", "hazard", "hazardrate", "centralrate", "centraldeathrate", "centralmortalityrate"}},
		{kindDeath, []string{"qx", "nqx", "deathprobability", "probabilityofdeath", "probabilityofdying", "probdeath"}},
		{kindSurvival, []string{"px", "npx", "survivalprobability", "probabilityofsurvival", "probsurv", "survprob", "survival"}},
		{kindRate, []string{"deathrate", "mortalityrate"}},
		{"", []string{"prob", "probability", "p", "q", "value", "obsvalue", "mortality"}},
	}
)

// maxTitleRows is how far down a sheet its header is looked for.
const maxTitleRows = 60

var errNoHeader = errors.New("no column of ages found: a life table has a header such as year,age,sex,rate; name a different header with columns: {age: …}")

// header is the top of a sheet.
type header struct {
	labels   []string // as written
	names    []string // as compared, less any word for a sex
	sexes    []sexes  // of each column, where they stand side by side
	title    string   // all that stands above
	firstRow int      // of the data
}

func headerName(label string) string { return strings.Join(words(label), "") }

// orNamed returns the header that the user named, or else the usual ones.
func orNamed(named string, usual []string) []string {
	if named != "" {
		return []string{headerName(named)}
	}
	return usual
}

// findHeader finds the one or two rows that name a column of ages and stand right above its first age.
func findHeader(rows [][]string, o *Options) (*header, error) {
	wanted := orNamed(o.Columns.Age, ageHeaders)
	var filled []int
	for i := 0; i < len(rows) && len(filled) < maxTitleRows; i++ {
		if !slices.ContainsFunc(rows[i], func(cell string) bool { return strings.TrimSpace(cell) != "" }) {
			continue
		}
		for column := range rows[i] {
			if _, isAge := parseAge(cellAt(rows[i], column)); !isAge && !isTotal(cellAt(rows[i], column)) {
				continue
			}
			for _, above := range filled[max(0, len(filled)-2):] {
				if slices.Contains(wanted, headerName(cellAt(rows[above], column))) {
					return newHeader(rows, filled, above, i), nil
				}
			}
		}
		filled = append(filled, i)
	}
	return nil, errNoHeader
}

func isTotal(cell string) bool {
	return !isDigits(cell) && slices.Contains([]string{"total", "all", "allages"}, headerName(cell))
}

func cellAt(row []string, column int) string {
	if column < 0 || column >= len(row) {
		return ""
	}
	return strings.TrimSpace(row[column])
}

// newHeader reads the last filled row as the header, with the one above it for what spans several columns.
func newHeader(rows [][]string, filled []int, ageRow, firstRow int) *header {
	above, last := filled[:len(filled)-1], filled[len(filled)-1]
	lower, upper := rows[last], []string(nil)
	if len(above) > 0 {
		upper = rows[above[len(above)-1]]
	}
	if ageRow != last {
		if _, isAge := parseAge(firstFilled(lower)); isAge {
			// The first row of data has a fault in its age: let it be reported, not taken for a header.
			return newHeader(rows, above, ageRow, last)
		}
		if slices.ContainsFunc(upper, isValueHeader) && !slices.ContainsFunc(lower, namesValueOrSex) {
			return newHeader(rows, above, ageRow, firstRow) // a row of units
		}
	}
	h := &header{firstRow: firstRow}
	for _, i := range above {
		h.title += " " + strings.Join(strings.Fields(strings.Join(rows[i], " ")), " ")
	}
	spanning := ""
	for column := range max(len(lower), len(upper)) {
		label, over := cellAt(lower, column), cellAt(upper, column)
		if ageRow != last && (label == "" || slices.Contains(ageHeaders, headerName(over))) {
			label = over
		}
		spanning = cmp.Or(over, spanning)
		name, sex := splitSex(label)
		if sex == noSex && len(spanning) > 1 {
			sex = sexOf(spanning)
		} else if sex != noSex && name == "" && ageRow != last {
			name = headerName(spanning)
		}
		h.labels, h.names, h.sexes = append(h.labels, label), append(h.names, name), append(h.sexes, sex)
	}
	return h
}

func isValueHeader(label string) bool {
	_, ok := kindNamed(headerName(label))
	return ok
}

func namesValueOrSex(label string) bool {
	_, sex := splitSex(label)
	return sex != noSex || isValueHeader(label)
}

// kindNamed returns the kind of value that a header stands for. It is "" where the header is ambiguous.
func kindNamed(name string) (kind string, isValue bool) {
	for _, candidate := range valueHeaders {
		if slices.Contains(candidate.names, name) {
			return candidate.kind, true
		}
	}
	return "", false
}

func firstFilled(row []string) string {
	for column := range row {
		if cell := cellAt(row, column); cell != "" {
			return cell
		}
	}
	return ""
}

// splitSex takes the sex out of a header such as "Males" or "qx_female".
func splitSex(label string) (name string, sex sexes) {
	parts := words(label)
	if strings.Join(parts, "") == "mx" { // m(x)
		return "mx", noSex
	}
	for _, word := range parts {
		if s := sexOf(word); s != noSex && word != "t" && sex == noSex {
			sex = s
		} else if word != "sexes" {
			name += word
		}
	}
	return name, sex
}

// find returns the first column that has one of the names, or −1.
func (h *header) find(names []string) int {
	for _, name := range names {
		for column, label := range h.labels {
			if headerName(label) == name {
				return column
			}
		}
	}
	return -1
}

// need returns the column that an option names.
func (h *header) need(option, label string) (int, error) {
	column := h.find([]string{headerName(label)})
	if column < 0 {
		return 0, fmt.Errorf("%s names the column %q, but the header has %s", option, label, h)
	}
	return column, nil
}

func (h *header) String() string {
	return strings.Join(slices.DeleteFunc(slices.Clone(h.labels), func(label string) bool { return label == "" }), ", ")
}

// isStata reports the layout of Stata's popmort files, in which prob is one-year survival.
func (h *header) isStata() bool {
	return slices.ContainsFunc(h.labels, func(label string) bool { return strings.EqualFold(label, "_age") })
}
