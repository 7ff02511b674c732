package monitor

import (
	"fmt"
	"path/filepath"

	"monitord/internal/source/findings"
	"monitord/internal/source/table"
	"monitord/lifetable"
	"monitord/registry"
)

// LoadLifeTable reads and merges a monitor's life-table files, and refuses rates that no population can have.
// Progression has no population hazard.
func (m *Monitor) LoadLifeTable() (*lifetable.Table, error) {
	if m.Outcome == OutcomeProgression {
		return lifetable.None(), nil
	}
	var tables []*lifetable.Table
	for _, file := range m.LifeTable {
		t, err := ReadLifeTable(file.File, file.Options)
		if err != nil {
			return nil, err
		}
		tables = append(tables, t)
	}
	merged, err := lifetable.Merge(tables...)
	if err == nil {
		err = merged.Validate()
	}
	if err != nil {
		return nil, err
	}
	return merged, nil
}

// ReadLifeTable reads one file, in any encoding or format that package table knows.
func ReadLifeTable(path string, o lifetable.Options) (*lifetable.Table, error) {
	sheets, err := readSheets(path)
	if err != nil {
		return nil, err
	}
	return lifetable.FromSheets(sheets, o)
}

// ProposeLifeTable returns options for a file that does not explain itself, and the grounds that a person should confirm.
func ProposeLifeTable(path string) (LifeTableFile, []string, error) {
	sheets, err := readSheets(path)
	options, grounds := lifetable.Propose(sheets)
	return LifeTableFile{File: path, Options: options}, grounds, err
}

func readSheets(path string) ([]lifetable.Sheet, error) {
	decoded, err := table.Sheets(path)
	if err != nil {
		return nil, fmt.Errorf("life table: %w", err)
	}
	sheets := make([]lifetable.Sheet, len(decoded))
	for i, sheet := range decoded {
		sheets[i] = lifetable.Sheet{Name: filepath.Base(path), Tab: sheet.Name, Rows: sheet.Rows}
	}
	return sheets, nil
}

// LifeTableWarnings says, once each, what looks wrong with a table and where the cases' follow-up runs past it.
// The cases must have been cut with FollowedTo.
func LifeTableWarnings(t *lifetable.Table, samples ...[]registry.Case) []string {
	var pastAge, pastYear, lastAge, lastYear int
	var end registry.Date
	for _, cases := range samples {
		for i := range cases {
			c := &cases[i]
			grid, err := t.For(c)
			if err != nil || c.Exit == registry.Forever {
				continue
			}
			age, year := grid.Last()
			if float64(c.Exit-c.Birth) >= float64(age+1)*registry.DaysPerYear {
				pastAge, lastAge = pastAge+1, age
			}
			if year != lastYear {
				lastYear, end = year, registry.NewDate(year, 12, 31)
			}
			if c.Exit > end {
				pastYear++
			}
		}
	}
	warnings := t.Warnings()
	if pastAge > 0 {
		warnings = append(warnings, fmt.Sprintf("the life table ends at age %d: its last rates are used for the %s followed past that age", lastAge, findings.Count(pastAge, "case")))
	}
	if pastYear > 0 {
		warnings = append(warnings, fmt.Sprintf("the life table ends in %d: its last rates are used for the %s followed past that year", lastYear, findings.Count(pastYear, "case")))
	}
	return warnings
}
