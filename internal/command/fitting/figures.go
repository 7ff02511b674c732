package fitting

import (
	"fmt"
	"path/filepath"

	"monitord/baseline"
	"monitord/internal/render/plots"
	"monitord/internal/stats/estimate"
)

const yearsLabel = "Years since diagnosis"

// SavePlots draws the baseline hazard and, if the checks were run, the residuals.
// It returns the number of files, whose format is svg, png or pdf.
func (r *Report) SavePlots(dir, format string) (int, error) {
	figures := []namedFigure{{"hazard", r.hazardFigure()}}
	if r.Diagnostics != nil {
		figures = append(figures, r.residualFigures()...)
	}
	taken := map[string]int{}
	for _, f := range figures {
		name := plots.FileName(r.Monitor.Name, f.name)
		if taken[name]++; taken[name] > 1 { // levels such as ER+ and ER- differ only in punctuation
			name = fmt.Sprintf("%s_%d", name, taken[name])
		}
		if err := f.Save(filepath.Join(dir, name+"."+format)); err != nil {
			return 0, err
		}
	}
	return len(figures), nil
}

type namedFigure struct {
	name string
	plots.Figure
}

func (r *Report) hazardFigure() plots.Figure {
	hazards := r.averageHazard()
	s := plots.Series{Style: plots.Steps, X: r.Result.Model.Bands}
	for _, h := range append(hazards, hazards[len(hazards)-1]) {
		s.Y, s.Lower, s.Upper = append(s.Y, h.estimate), append(s.Lower, h.lower), append(s.Upper, h.upper)
	}
	return plots.Figure{
		Title:  r.Monitor.Name + ": baseline excess hazard of the average case, with its 95% interval",
		XLabel: yearsLabel, YLabel: "Excess hazard per year", LogY: true, Series: []plots.Series{s},
	}
}

func (r *Report) residualFigures() []namedFigure {
	var figures []namedFigure
	overTime := map[string]int{} // a term's two paths share a figure
	for _, c := range r.Diagnostics.Curves {
		path := plots.Series{X: c.X, Y: c.Y}
		switch c.Kind {
		case "effect":
			figures = append(figures, namedFigure{"effect-" + c.Term, r.effectFigure(c)})
		case "functional_form":
			f := pathFigure(c.Term+": cumulative martingale residuals", c.Term, c.X[0], c.X[len(c.X)-1])
			f.Series = append(f.Series, path)
			figures = append(figures, namedFigure{"form-" + c.Term, f})
		default:
			if _, ok := overTime[c.Term]; !ok {
				overTime[c.Term] = len(figures)
				f := pathFigure(c.Term+": cumulative residuals over time", yearsLabel, 0, r.Monitor.FollowUp)
				figures = append(figures, namedFigure{"residuals-" + c.Term, f})
			}
			path.Name = map[string]string{"ks": "Schoenfeld-like", "martingale_ph": "Martingale"}[c.Kind]
			f := &figures[overTime[c.Term]]
			f.Series = append(f.Series, path)
		}
	}
	return figures
}

func pathFigure(title, xLabel string, from, to float64) plots.Figure {
	level := func(y float64, name string) plots.Series {
		return plots.Series{Name: name, Style: plots.Guide, X: []float64{from, to}, Y: []float64{y, y}, Dashed: y != 0}
	}
	return plots.Figure{
		Title: title, XLabel: xLabel, YLabel: "Sum of residuals, relative to the 1% limit",
		Series: []plots.Series{level(1, "1% limit"), level(0, ""), level(-1, "")},
	}
}

func (r *Report) effectFigure(c baseline.Curve) plots.Figure {
	local := plots.Series{Name: "Residuals, 95%", Style: plots.Points, X: c.X, Y: c.Y}
	for i, y := range c.Y {
		local.Lower, local.Upper = append(local.Lower, y-estimate.Z95*c.SE[i]), append(local.Upper, y+estimate.Z95*c.SE[i])
	}
	m := r.Result.Model
	fitted := plots.Series{Name: "Model", Style: plots.Steps, X: m.Bands, Y: make([]float64, len(m.Bands))}
	for j, span := range m.LogLinear().Spans {
		name := m.Terms[j].Name
		if name != c.Term && name != c.Term+":band"+bandText(m.Bands[span.From], m.Bands[span.To]) {
			continue
		}
		for band := span.From; band < span.To; band++ {
			fitted.Y[band] += m.Terms[j].Estimate
		}
	}
	fitted.Y[len(m.Hazard)] = fitted.Y[len(m.Hazard)-1]
	return plots.Figure{Title: c.Term + ": effect over time", XLabel: yearsLabel, YLabel: "Log excess hazard ratio", Series: []plots.Series{local, fitted}}
}
