// Package analysis answers the questions that follow a signal: how much worse, for whom, and at what cost in lives.
// It may import any layer but testutil and tools.
package analysis

import (
	"fmt"
	"slices"
	"strings"

	"monitord/internal/stats/estimate"
)

// interceptTerm is the Measure of a regression's intercept.
const interceptTerm = "intercept"

// NoDays is the Days of a row that belongs to no one time, such as a coefficient.
const NoDays = -1

// Report is the result of one analysis.
type Report struct {
	// Title heads the table and the plot.
	Title string
	// By names the attributes that form the groups.
	By    []string
	Rows  []Row
	Tests []Test
	// Notes are warnings and explanations. They are shown in every format.
	Notes []string
	// Curves are for the plot, and YLabel names their axis.
	Curves []Curve
	YLabel string
	// Forest makes the plot show each Row but the intercepts and τ as a point with its interval.
	Forest bool
}

// Curve is one line of the plot. Its Rows are in order of days; those with an interval get a band.
type Curve struct {
	// Name goes in the legend, unless it is empty.
	Name string
	Rows []Row
	// Group, if set, gives curves one colour; Dashed then tells them apart.
	Group  string
	Dashed bool
}

// Row is one estimate with its 95% interval. A NaN is shown as a blank, and Reason says why.
// Beside numbers, a Reason is a caution.
type Row struct {
	Group, Measure             string
	Days                       int
	Estimate, SE, Lower, Upper float64
	Reason                     string
	// Levels are those of the group.
	Levels []string
	Counts
}

// Test is a chi-squared test. With a Reason, it could not be made.
type Test struct {
	Name      string
	Statistic float64
	DF        int
	P         float64
	Reason    string
}

// Blank returns a row that has no numbers, for a reason.
func Blank(group, measure string, days int, reason string) Row {
	row := valueRow(group, measure, days, estimate.Unknown())
	row.Reason = reason
	return row
}

func valueRow(group, measure string, day int, v estimate.Value) Row {
	return Row{Group: group, Measure: measure, Days: day, Estimate: v.Estimate, SE: v.SE, Lower: v.Lower, Upper: v.Upper}
}

// caution adds to the row's Reason, if it has an estimate.
func (r *Row) caution(text string) {
	if isFinite(r.Estimate) {
		r.Reason = strings.TrimPrefix(r.Reason+"; "+text, "; ")
	}
}

// WithoutInterval returns the row with only its estimate, for a reason.
func (r Row) WithoutInterval(reason string) Row {
	blank := Blank(r.Group, r.Measure, r.Days, reason)
	blank.Estimate = r.Estimate
	return blank
}

// Notef adds a note, unless the report has it already.
func (r *Report) Notef(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); !slices.Contains(r.Notes, note) {
		r.Notes = append(r.Notes, note)
	}
}

// failIfBlank returns an error if a fit failed for the given reason and no row has an estimate.
// With no such failure, blank rows are an answer: there are no cases, no deaths or no follow-up.
func (r *Report) failIfBlank(failure string) error {
	if failure == "" || slices.ContainsFunc(r.Rows, func(row Row) bool { return isFinite(row.Estimate) }) {
		return nil
	}
	return fmt.Errorf("nothing could be estimated: %s", failure)
}

func (t Test) String() string {
	if t.Reason != "" {
		return fmt.Sprintf("%s: not made, %s", t.Name, t.Reason)
	}
	return fmt.Sprintf("%s: chi-squared %.6g on %d df, p = %.4g", t.Name, t.Statistic, t.DF, t.P)
}
