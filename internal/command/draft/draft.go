// Package draft writes a first configuration from a registry's extract and its life table.
// It may import any layer but testutil and tools.
package draft

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"text/template"

	"monitord/ingest"
	"monitord/internal/command/check"
	"monitord/internal/config"
	"monitord/internal/source/casefile"
	"monitord/registry"
)

// Request names the files to draft from.
type Request struct {
	File       string
	LifeTables []string
	// Input holds what is known already, such as a workbook's sheet.
	Input ingest.Input
	// Dir, if set, is the folder of the configuration. Paths within it are written relative to it.
	Dir   string
	Today registry.Date
}

// draft is what the template shows.
type draft struct {
	Request
	Proposal *casefile.Proposal // nil for an event file
	Ignore   []string
	// NeedsCaseID is set where a patient has several diagnoses, and no column was found to tell them apart.
	NeedsCaseID bool
	// MonthlyDeaths warns of dates that are known only to the month.
	MonthlyDeaths string
	// SpreadDays is set where hardly any death has a day of its own to lose.
	SpreadDays bool
	Table      lifeTable
	suggestion
}

//go:embed monitord.yaml.tmpl
var text string

// Write drafts a configuration, and returns how many things it marks for the user to decide.
func Write(ctx context.Context, r Request, w io.Writer) (decisions int, err error) {
	d := &draft{Request: r}
	if err := errors.Join(d.readLifeTables(), d.readCases(ctx)); err != nil {
		return 0, err
	}
	page, err := template.New("").Funcs(template.FuncMap{"yaml": scalar, "list": list, "comment": comment, "join": strings.Join}).Parse(text)
	if err != nil {
		return 0, err
	}
	var out strings.Builder
	if err := page.Execute(&out, d); err != nil {
		return 0, err
	}
	_, err = io.WriteString(w, out.String())
	return strings.Count(out.String(), "# DECIDE:"), err
}

// OtherHeaders lists the columns that were not taken for a standard one.
func (d *draft) OtherHeaders() (headers []string) {
	for _, column := range d.Proposal.Others {
		headers = append(headers, column.Header)
	}
	return headers
}

// TableCodes says which sex the life table means by each of the cases' codes that it has too, or is "".
func (d *draft) TableCodes() string {
	var meanings []string
	for _, code := range d.Proposal.Sex[""] {
		if d.Table.loaded != nil && d.Table.loaded.SexOfCode(code) != 0 {
			meanings = append(meanings, fmt.Sprintf("%s is %s", code, d.Table.loaded.SexOfCode(code)))
		}
	}
	return strings.Join(meanings, " and ")
}

// Check writes what `monitord check` says of a draft that is to stand at a path, and returns its verdict.
func Check(ctx context.Context, r Request, path string, text []byte, w io.Writer) error {
	cfg, err := config.Parse(path, text)
	if err != nil {
		fmt.Fprintln(w, err)
		return err
	}
	return check.Run(ctx, cfg, check.Options{File: r.File, Offline: true, Stderr: w}, w)
}

// scalar quotes a text unless YAML would read it back as it is.
func scalar(text string) string {
	plain := regexp.MustCompile(`^[\pL\d_/][\pL\d_./-]*$`)
	if plain.MatchString(text) && !strings.EqualFold(text, "null") {
		return text
	}
	return strconv.Quote(text)
}

func list(items []string) string {
	quoted := make([]string, len(items))
	for i, item := range items {
		quoted[i] = scalar(item)
	}
	return "[" + strings.Join(quoted, ", ") + "]"
}

// comment wraps a text as comment lines with an indent.
func comment(indent int, text string) string {
	const width = 100
	margin := strings.Repeat(" ", indent) + "#"
	lines := []string{margin}
	for word := range strings.FieldsSeq(text) {
		if last := lines[len(lines)-1]; last != margin && len(last)+len(word) >= width {
			lines = append(lines, margin)
		}
		lines[len(lines)-1] += " " + word
	}
	return strings.Join(lines, "\n")
}
