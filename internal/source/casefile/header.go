package casefile

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"monitord/internal/source/table"
)

// headerSearch is how many rows of titles and notes may stand above the header.
const headerSearch = 100

// HoldsEvents reports whether a file is JSON events, and so not a table of cases.
func HoldsEvents(ctx context.Context, f *table.File) bool {
	if f.Format != table.JSON {
		return false
	}
	records, objects, events := 0, 0, 0
	// An error in reading comes again when the file is read in earnest.
	_ = f.Records(ctx, func(_ int64, record []byte) error {
		var fields map[string]json.RawMessage
		if json.Unmarshal(record, &fields) == nil {
			objects++
		}
		has := map[string]bool{}
		for name := range fields {
			has[squash(name)] = true
		}
		// A table may have a column "type", but then it has no "date", and more columns than an event has fields.
		if has["attributes"] || has["type"] && (has["date"] || len(fields) < 6) {
			events++
		}
		if records++; records == headerSearch {
			return table.Stop
		}
		return nil
	})
	return events > 0 || objects == 0
}

// heading is a sheet's likeliest header row.
type heading struct {
	*layout
	sheet string
	line  int64
	// score ranks rows by the fields that they name, then by their width.
	score int
}

// findHeading returns the header of the one sheet that holds cases. It may lack fields.
func findHeading(ctx context.Context, f *table.File, s *Settings) (heading, error) {
	sheets := f.SheetNames()
	if s.Sheet != "" && f.Format == table.Workbook {
		i := slices.IndexFunc(sheets, func(name string) bool { return strings.EqualFold(name, s.Sheet) })
		if i < 0 {
			return heading{}, fmt.Errorf("%s has no sheet %q; set input.sheet to one of: %s", f.Name, s.Sheet, strings.Join(sheets, ", "))
		}
		sheets = sheets[i : i+1]
	}
	var best heading
	var complete []string
	for _, sheet := range sheets {
		h, err := sheetHeading(ctx, f, sheet, s)
		if err != nil {
			return h, err
		}
		if h.score > best.score {
			best = h
		}
		if h.layout != nil && len(h.missing(s)) == 0 {
			complete = append(complete, sheet)
		}
	}
	switch {
	case best.layout == nil:
		return best, fmt.Errorf("%s has no header row; add one that names the columns (patient_id, birth_date, sex, diagnosis_date, "+
			"last_date, status), or set input.delimiter if it is not %s", f.Name, f.Describe())
	case len(complete) > 1:
		return best, fmt.Errorf("%s has cases on several sheets (%s); choose one with input.sheet, or join them", f.Name, strings.Join(complete, ", "))
	}
	return best, nil
}

func sheetHeading(ctx context.Context, f *table.File, sheet string, s *Settings) (best heading, err error) {
	rows := 0
	err = f.Rows(ctx, sheet, func(line int64, cells []string) error {
		if names := countNames(cells); names > 0 {
			h := heading{layout: newLayout(cells, s), sheet: sheet, line: line, score: names}
			for _, i := range h.index {
				if i != absent {
					h.score += 1 << 16
				}
			}
			if h.score > best.score {
				best = h
			}
			if len(h.missing(s)) == 0 {
				best = h
				return table.Stop
			}
		}
		if rows++; rows == headerSearch {
			return table.Stop
		}
		return nil
	})
	return best, err
}

// countNames returns how many cells are filled, or 0 for a row that looks like data
// or a title, which must not be quoted in a message as if it were the header.
func countNames(cells []string) (names int) {
	dates := 0
	for _, cell := range cells {
		if cell != "" {
			names++
		}
		if _, n := splitDate(cell); n == 3 || len(cell) >= 5 && allDigits(cell) {
			dates++
		}
	}
	if names < 3 || dates >= 2 && 10*dates > names {
		return 0
	}
	return names
}
