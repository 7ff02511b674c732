package calibration

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
)

// Row is a row of either command's output.
type Row interface {
	// widen adds the optional columns that the row needs.
	widen(*columns)
	header(columns) string
	print(io.Writer, columns)
}

// columns are those that a table has only where some row needs them.
type columns struct{ against, cases, excess bool }

// cell returns a text with its tab, if its column is shown.
func cell(shown bool, text string) string {
	if !shown {
		return ""
	}
	return text + "\t"
}

// Write prints the rows as a table, or as a JSON list.
func Write[R Row](w io.Writer, rows []R, asJSON bool) error {
	if asJSON {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		return encoder.Encode(rows)
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	var shown columns
	for _, row := range rows {
		row.widen(&shown)
	}
	shown.cases = shown.cases || !shown.excess
	var zero R
	fmt.Fprintln(table, "monitor\tunit\tchart\t"+cell(shown.against, "against")+zero.header(shown))
	for _, row := range rows {
		row.print(table, shown)
	}
	return table.Flush()
}

func (c Chart) widen(shown *columns) { shown.against = shown.against || c.compares }

func (c Chart) cells(shown columns) string {
	return c.Monitor + "\t" + c.Unit + "\t" + c.Chart + "\t" + cell(shown.against, string(c.Against))
}

func (r LimitRow) widen(shown *columns) {
	r.Chart.widen(shown)
	shown.cases = shown.cases || r.Method == simulation
	shown.excess = shown.excess || r.Method == yearly
}

func (LimitRow) header(shown columns) string {
	return "from\t" + cell(shown.cases, "cases a year") + cell(shown.excess, "expected excess deaths") + "warning\talarm\t"
}

func (r LimitRow) print(w io.Writer, shown columns) {
	steps := r.Steps
	if steps == nil {
		steps = []Step{r.Step}
	}
	method := r.Method
	for i, s := range steps {
		if r.Method == simulation {
			method = strings.ReplaceAll(s.Simulated, "_", " ")
		}
		remark := cmp.Or(r.Reason, s.Note, method)
		if r.Method == yearly && i < len(steps)-1 { // the reason is that of the present year
			remark = cmp.Or(s.Note, method)
		}
		volumes := cell(shown.cases, volume(s.CasesPerYear)) + cell(shown.excess, volume(s.ExpectedExcess))
		fmt.Fprintf(w, "%s%s\t%s%s\t%s\t%s\n", r.cells(shown), s.From, volumes, withError(s.Warning, s.WarningSE), withError(s.Alarm, s.AlarmSE), remark)
	}
}

func volume(count float64) string {
	if count == 0 {
		return "-"
	}
	return fmt.Sprintf("%.1f", count)
}

func withError(limit *float64, se float64) string {
	if limit == nil || se == 0 {
		return optional("%.2f", limit, 1)
	}
	return fmt.Sprintf("%.2f ± %.2f", *limit, se)
}

func optional(format string, value *float64, scale float64) string {
	if value == nil {
		return "-"
	}
	return fmt.Sprintf(format, *value*scale)
}

func (PowerRow) header(columns) string { return "level\tpower\tmedian delay\t" }

func (r PowerRow) print(w io.Writer, shown columns) {
	fmt.Fprintf(w, "%s%s\t%s\t%s\t%s\n", r.cells(shown), r.Level, optional("%5.1f%%", r.Power, 100), optional("%4.0f days", r.MedianDelayDays, 1), r.Reason)
}
