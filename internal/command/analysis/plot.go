package analysis

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"monitord/internal/render/plots"
	"monitord/internal/stats/survival"
)

// Plot draws the report to a file, whose extension gives the format.
func (r *Report) Plot(path string) error {
	figure := plots.Figure{Title: strings.Replace(r.Title, ": ", "\n", 1), XLabel: "Years since diagnosis", YLabel: r.YLabel}
	if r.Forest {
		figure.XLabel, figure.Series = "Term, as numbered in the legend", r.forest()
	} else {
		figure.Series = r.lines()
	}
	if !slices.ContainsFunc(figure.Series, func(s plots.Series) bool { return s.Style != plots.Guide && slices.ContainsFunc(s.Y, isFinite) }) {
		return errors.New("--plot: there is no estimate to draw")
	}
	return figure.Save(path)
}

func seriesOf(name string, style plots.Style, rows []Row, x func(Row) float64) plots.Series {
	s := plots.Series{Name: name, Style: style}
	for _, row := range rows {
		s.X, s.Y, s.Lower, s.Upper = append(s.X, x(row)), append(s.Y, row.Estimate), append(s.Lower, row.Lower), append(s.Upper, row.Upper)
	}
	return s
}

func (r *Report) lines() (series []plots.Series) {
	colours := map[string]int{}
	for _, curve := range r.Curves {
		if curve.Group != "" && colours[curve.Group] == 0 {
			colours[curve.Group] = len(colours) + 1
		}
		line := seriesOf(curve.Name, plots.Line, curve.Rows, func(row Row) float64 { return survival.Years(row.Days) })
		line.Colour, line.Dashed = colours[curve.Group], curve.Dashed
		series = append(series, line)
	}
	return series
}

func (r *Report) forest() (series []plots.Series) {
	for _, row := range r.Rows {
		if row.Measure == interceptTerm || row.Measure == tauMeasure || !isFinite(row.Estimate) {
			continue
		}
		name, place := row.Measure, len(series)+1
		if row.Group != allGroup {
			name = row.Group + ": " + name
		}
		if row.Days != NoDays {
			name += fmt.Sprintf(", day %d", row.Days)
		}
		series = append(series, seriesOf(fmt.Sprintf("%s (%d)", name, place), plots.Points, []Row{row}, func(Row) float64 { return float64(place) }))
	}
	return append(series, plots.Series{Style: plots.Guide, X: []float64{0.5, float64(len(series)) + 0.5}, Y: []float64{0, 0}})
}
