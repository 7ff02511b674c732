// Package plots draws the commands' figures in one style.
// It may import the core, stats, source, ingest, monitor, render and the engine's snapshot and episode.
package plots

import (
	"fmt"
	"image/color"
	"math"
	"os"
	"path/filepath"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Style is how a series is drawn.
type Style int

// The styles. Steps hold each Y from its X until the next. A Guide is a thin grey line, such as a reference.
const (
	Line Style = iota
	Steps
	Points
	Guide
)

// Series is one curve. Points that are not finite, or not positive on a log axis, are left out.
type Series struct {
	// Name goes in the legend, unless it is empty.
	Name  string
	Style Style
	X, Y  []float64
	// Lower and Upper, if set, give a ribbon, or bars under Points.
	Lower, Upper []float64
	Dashed       bool
	// Colour picks from the palette, counting from 1. Zero takes the next in turn.
	Colour int
}

// Figure is one pair of axes.
type Figure struct {
	Title, XLabel, YLabel string
	Series                []Series
	LogY                  bool
	// YMin and YMax fix the vertical axis if they differ.
	YMin, YMax float64
}

// palette is that of Okabe and Ito, which people with any common colour blindness can tell apart.
var palette = []color.NRGBA{
	{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255},
	{230, 159, 0, 255}, {86, 180, 233, 255}, {0, 0, 0, 255},
}

var grey = color.NRGBA{120, 120, 120, 255}

const (
	width, height = 20 * vg.Centimeter, 12 * vg.Centimeter
	margin        = 3 * vg.Millimeter
)

// FileName joins parts into a name, without an extension, that is safe on any system.
func FileName(parts ...string) string {
	unsafe := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '_' }
	return strings.Join(strings.FieldsFunc(strings.Join(parts, "-"), unsafe), "-")
}

// Save writes the figure as SVG, PNG or PDF by the path's extension, and makes its folder if need be.
func (f Figure) Save(path string) error {
	p, legend, err := f.build()
	if err != nil {
		return fmt.Errorf("drawing %s: %w", path, err)
	}
	canvas, err := draw.NewFormattedCanvas(width, height, strings.ToLower(strings.TrimPrefix(filepath.Ext(path), ".")))
	if err != nil {
		return fmt.Errorf("drawing %s: %w; use .svg, .png or .pdf", path, err)
	}
	page := draw.New(canvas)
	page.SetColor(color.White)
	page.Fill(page.Path())
	page = draw.Crop(page, margin, -margin, margin, -margin)
	// The legend stands beside the axes, where it hides nothing.
	legend.Draw(draw.Crop(page, 0, 0, 0, -2*margin))
	p.Draw(draw.Crop(page, 0, -legend.Rectangle(page).Size().X-margin, 0, 0))

	if err := os.MkdirAll(filepath.Dir(path), 0o750); err != nil {
		return err
	}
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	if _, err := canvas.WriteTo(file); err != nil {
		_ = file.Close()
		return err
	}
	return file.Close()
}

func (f Figure) build() (*plot.Plot, *plot.Legend, error) {
	p, legend := plot.New(), plot.NewLegend()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = f.Title, f.XLabel, f.YLabel
	p.Title.Padding, legend.Top, legend.Padding = margin, true, vg.Millimeter
	for _, face := range []*font.Font{&p.Title.TextStyle.Font, &p.X.Label.TextStyle.Font, &p.Y.Label.TextStyle.Font,
		&p.X.Tick.Label.Font, &p.Y.Tick.Label.Font, &legend.TextStyle.Font} {
		face.Variant = "Sans"
	}
	lines := plotter.NewGrid()
	lines.Vertical.Color, lines.Horizontal.Color = color.Gray{230}, color.Gray{230}
	p.Add(lines)

	turn := 0
	for _, s := range f.Series {
		colour := grey
		if s.Colour > 0 {
			colour = palette[(s.Colour-1)%len(palette)]
		} else if s.Style != Guide {
			colour, s.Dashed = palette[turn%len(palette)], s.Dashed || turn/len(palette)%2 == 1
			turn++
		}
		if err := f.add(p, &legend, s, colour); err != nil {
			return nil, nil, err
		}
	}
	if f.YMin != f.YMax {
		p.Y.Min, p.Y.Max = f.YMin, f.YMax
	}
	p.X.Tick.Marker, p.Y.Tick.Marker = plot.TickerFunc(roundTicks), plot.TickerFunc(roundTicks)
	if f.LogY && p.Y.Min > 0 && !math.IsInf(p.Y.Min, 0) {
		p.Y.Min, p.Y.Max = p.Y.Min/1.1, p.Y.Max*1.1
		p.Y.Scale, p.Y.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
	}
	return p, &legend, nil
}
