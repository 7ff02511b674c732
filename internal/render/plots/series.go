package plots

import (
	"errors"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

func (f Figure) add(p *plot.Plot, legend *plot.Legend, s Series, colour color.NRGBA) error {
	if len(s.Y) != len(s.X) || len(s.Lower) != len(s.Upper) || len(s.Lower) != 0 && len(s.Lower) != len(s.X) {
		return errors.New("the lengths of a series differ")
	}
	points := f.path(s, s.Y)
	if len(points) == 0 {
		return nil
	}
	f.addInterval(p, s, colour)
	var mark interface {
		plot.Plotter
		plot.Thumbnailer
	}
	if s.Style == Points {
		mark = &plotter.Scatter{XYs: points, GlyphStyle: draw.GlyphStyle{Color: colour, Radius: vg.Points(2.5), Shape: draw.CircleGlyph{}}}
	} else {
		line := &plotter.Line{XYs: points, LineStyle: draw.LineStyle{Color: colour, Width: vg.Points(1.6)}}
		if s.Style == Guide {
			line.Width = vg.Points(0.7)
		}
		if s.Dashed {
			line.Dashes = []vg.Length{vg.Points(5), vg.Points(3)}
		}
		mark = line
	}
	p.Add(mark)
	if s.Name != "" {
		legend.Add(s.Name, mark)
	}
	return nil
}

func (f Figure) addInterval(p *plot.Plot, s Series, colour color.NRGBA) {
	if s.Style == Points {
		for i := range s.Lower {
			if f.drawable(s.X[i], s.Lower[i]) && f.drawable(s.X[i], s.Upper[i]) {
				bar := plotter.XYs{{X: s.X[i], Y: s.Lower[i]}, {X: s.X[i], Y: s.Upper[i]}}
				p.Add(&plotter.Line{XYs: bar, LineStyle: draw.LineStyle{Color: colour, Width: vg.Points(0.8)}})
			}
		}
		return
	}
	lower, upper := f.path(s, s.Lower), f.path(s, s.Upper)
	if len(lower) > 1 && len(upper) > 1 {
		slices.Reverse(upper)
		colour.A = 45
		p.Add(&plotter.Polygon{XYs: []plotter.XYs{append(lower, upper...)}, Color: colour})
	}
}

// path pairs a series' X with y, adding the corners of steps.
func (f Figure) path(s Series, y []float64) plotter.XYs {
	var points plotter.XYs
	for i := range y {
		if !f.drawable(s.X[i], y[i]) {
			continue
		}
		if s.Style == Steps && len(points) > 0 {
			points = append(points, plotter.XY{X: s.X[i], Y: points[len(points)-1].Y})
		}
		points = append(points, plotter.XY{X: s.X[i], Y: y[i]})
	}
	return points
}

func (f Figure) drawable(x, y float64) bool {
	return !math.IsNaN(x+y) && !math.IsInf(x+y, 0) && (y > 0 || !f.LogY)
}
