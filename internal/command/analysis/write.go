package analysis

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
)

var columns = []string{"group", "measure", "days", "estimate", "se", "lower", "upper", "reason", "cases", "deaths", "at_risk"}

// reasonColumn is the place of the reason among them.
const reasonColumn = 7

// Write prints the report as a table, csv or json. CSV has room only for the rows, so its tests and notes go to log.
func (r *Report) Write(out, log io.Writer, format string) error {
	switch format {
	case "csv":
		r.writeRemarks(log)
		return csv.NewWriter(out).WriteAll(r.csvCells())
	case "json":
		return r.writeJSON(out)
	}
	return r.writeTable(out)
}

func (r *Report) cells(format func(float64) string) [][]string {
	table := [][]string{columns}
	for _, row := range r.Rows {
		cells := []string{row.Group, row.Measure, ""}
		if row.Days != NoDays {
			cells[2] = strconv.Itoa(row.Days)
		}
		for _, x := range []float64{row.Estimate, row.SE, row.Lower, row.Upper} {
			if cells = append(cells, ""); isFinite(x) {
				cells[len(cells)-1] = format(x)
			}
		}
		atRisk := ""
		if row.Days != NoDays {
			atRisk = strconv.Itoa(row.AtRisk)
		}
		table = append(table, append(cells, row.Reason, strconv.Itoa(row.Cases), strconv.Itoa(row.Deaths), atRisk))
	}
	return table
}

// csvCells end in a column for each attribute, where several form the groups.
func (r *Report) csvCells() [][]string {
	table := r.cells(func(x float64) string { return strconv.FormatFloat(x, 'g', 10, 64) })
	if len(r.By) < 2 {
		return table
	}
	table[0] = slices.Concat(table[0], mapNames(r.By, func(name string) string { return "by_" + name }))
	for i, row := range r.Rows {
		levels := make([]string, len(r.By))
		copy(levels, row.Levels)
		table[i+1] = append(table[i+1], levels...)
	}
	return table
}

func isFinite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

func readable(x float64) string {
	if x != 0 && math.Abs(x) < 0.001 {
		return strconv.FormatFloat(x, 'g', 2, 64)
	}
	return strconv.FormatFloat(x, 'f', 4, 64)
}

func (r *Report) writeTable(out io.Writer) error {
	var text, aligned strings.Builder
	if r.Title != "" {
		fmt.Fprintf(&text, "%s\n\n", r.Title)
	}
	width := len(columns)
	if !slices.ContainsFunc(r.Rows, func(row Row) bool { return row.Reason != "" }) {
		width--
	}
	table := tabwriter.NewWriter(&aligned, 0, 0, 2, ' ', 0)
	for _, cells := range r.cells(readable) {
		reasonLast := slices.Concat(cells[:reasonColumn], cells[reasonColumn+1:], cells[reasonColumn:reasonColumn+1])
		fmt.Fprintln(table, strings.Join(reasonLast[:width], "\t"))
	}
	if err := table.Flush(); err != nil {
		return err
	}
	for line := range strings.Lines(aligned.String()) {
		fmt.Fprintln(&text, strings.TrimRight(line, " \n"))
	}
	if len(r.Tests)+len(r.Notes) > 0 {
		fmt.Fprintln(&text)
	}
	r.writeRemarks(&text)
	_, err := io.WriteString(out, text.String())
	return err
}

func (r *Report) writeRemarks(w io.Writer) {
	for _, test := range r.Tests {
		fmt.Fprintln(w, test)
	}
	for _, note := range r.Notes {
		fmt.Fprintln(w, "note:", note)
	}
}

type jsonRow struct {
	Group    string            `json:"group"`
	Measure  string            `json:"measure"`
	Days     *int              `json:"days"`
	Estimate *float64          `json:"estimate"`
	SE       *float64          `json:"se"`
	Lower    *float64          `json:"lower"`
	Upper    *float64          `json:"upper"`
	Reason   string            `json:"reason,omitempty"`
	Cases    int               `json:"cases"`
	Deaths   int               `json:"deaths"`
	AtRisk   *int              `json:"at_risk"`
	By       map[string]string `json:"by,omitempty"`
}

type jsonTest struct {
	Name      string   `json:"name"`
	Statistic *float64 `json:"statistic"`
	DF        int      `json:"df"`
	P         *float64 `json:"p"`
	Reason    string   `json:"reason,omitempty"`
}

func orNull(x float64) *float64 {
	if !isFinite(x) {
		return nil
	}
	return &x
}

func (r *Report) writeJSON(out io.Writer) error {
	document := struct {
		Title string     `json:"title"`
		Rows  []jsonRow  `json:"rows"`
		Tests []jsonTest `json:"tests"`
		Notes []string   `json:"notes"`
	}{r.Title, []jsonRow{}, []jsonTest{}, append([]string{}, r.Notes...)}
	for _, row := range r.Rows {
		days, atRisk := &row.Days, &row.AtRisk
		if row.Days == NoDays {
			days, atRisk = nil, nil
		}
		by := map[string]string{}
		for a, level := range row.Levels {
			by[r.By[a]] = level
		}
		document.Rows = append(document.Rows, jsonRow{
			row.Group, row.Measure, days, orNull(row.Estimate), orNull(row.SE), orNull(row.Lower), orNull(row.Upper), row.Reason,
			row.Cases, row.Deaths, atRisk, by,
		})
	}
	for _, test := range r.Tests {
		if test.Reason != "" {
			test.Statistic, test.P = math.NaN(), math.NaN()
		}
		document.Tests = append(document.Tests, jsonTest{test.Name, orNull(test.Statistic), test.DF, orNull(test.P), test.Reason})
	}
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(document)
}
