package calibration

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"text/tabwriter"
)

// Row is a row of either command's output.
type Row interface {
	header() string
	print(w io.Writer)
}

// Write prints the rows as a table, or as a JSON list.
func Write[R Row](w io.Writer, rows []R, asJSON bool) error {
	if asJSON {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		return encoder.Encode(rows)
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	var zero R
	fmt.Fprintln(table, "monitor\tunit\tchart\t"+zero.header())
	for _, row := range rows {
		row.print(table)
	}
	return table.Flush()
}

func (c Chart) cells() string { return c.Monitor + "\t" + c.Unit + "\t" + c.Chart }

func (LimitRow) header() string { return "from\tcases a year\twarning\talarm\t" }

func (r LimitRow) print(w io.Writer) {
	steps := r.Steps
	if steps == nil {
		steps = []Step{r.Step}
	}
	method := r.Method
	if method == simulation {
		method = ""
	}
	for _, s := range steps {
		volume := "-"
		if s.CasesPerYear > 0 {
			volume = fmt.Sprintf("%.1f", s.CasesPerYear)
		}
		fmt.Fprintf(w, "%s\t%s\t%s\t%s\t%s\t%s\n", r.cells(), s.From, volume,
			withError(s.Warning, s.WarningSE), withError(s.Alarm, s.AlarmSE), cmp.Or(r.Reason, s.Note, method))
	}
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

func (PowerRow) header() string { return "level\tpower\tmedian delay\t" }

func (r PowerRow) print(w io.Writer) {
	fmt.Fprintf(w, "%s\t%s\t%s\t%s\t%s\n", r.cells(), r.Level, optional("%5.1f%%", r.Power, 100), optional("%4.0f days", r.MedianDelayDays, 1), r.Reason)
}
