package pages

import (
	"fmt"
	"slices"

	"monitord/cusum"
	"monitord/internal/engine/snapshot"
	"monitord/registry"
)

// The number of stretches that a line is thinned to.
const (
	fullDetail  = 400
	smallDetail = 70
)

// days is a chart's series. The provisional part starts with the last settled point, so that the lines join.
type days struct{ settled, provisional []snapshot.Point }

func daysOf(c *snapshot.Chart) days {
	points := c.Series()
	d := days{settled: snapshot.Settled(points)}
	if len(d.settled) < len(points) {
		d.provisional = points[max(0, len(d.settled)-1):]
	}
	return d
}

func (d days) last() registry.Date {
	for _, part := range [][]snapshot.Point{d.provisional, d.settled} {
		if len(part) > 0 {
			return part[len(part)-1].Date
		}
	}
	return 0
}

func along(points []snapshot.Point, detail int, value func(snapshot.Point) float64) []point {
	line := make([]point, len(points))
	for i, p := range points {
		line[i] = point{float64(p.Date), value(p)}
	}
	return thin(line, detail)
}

func highest(points []point) (top float64) {
	for _, p := range points {
		top = max(top, p.y)
	}
	return top
}

func chartValue(p snapshot.Point) float64 { return p.Value }

func calendar(m *snapshot.Monitor, last registry.Date) scale {
	return scale{float64(m.Start), float64(max(last, m.Start+30))}
}

// limitLine is the step function of one level, from the first day that has a limit.
func limitLine(limits cusum.Limits, level cusum.Level, x scale) (steps []point) {
	for i, l := range limits {
		from, to := max(float64(l.From), x.from), x.to
		if i+1 < len(limits) {
			to = min(to, float64(limits[i+1].From))
		}
		if l.Of(level) > 0 && from <= to {
			steps = append(steps, point{from, l.Of(level)}, point{to, l.Of(level)})
		}
	}
	return steps
}

func direction(improvement bool) string {
	if improvement {
		return "better"
	}
	return "worse"
}

// smallChart is the settled chart under its alarm limit.
func smallChart(m *snapshot.Monitor, c *snapshot.Chart) *plot {
	p := &plot{Class: "small " + direction(c.Alternative.Improvement()), x: calendar(m, m.CompleteThrough)}
	values, alarm := along(daysOf(c).settled, smallDetail, chartValue), limitLine(c.Limits, cusum.Alarm, p.x)
	p.y = fromZero(1.08 * max(1, highest(values), highest(alarm)))
	if len(values) > 0 {
		p.area("under", append(slices.Clip(values), point{values[len(values)-1].x, 0}, point{values[0].x, 0}))
	}
	p.line("alarm-limit", alarm)
	p.line("value", values)
	return p
}

// chartPlot draws a chart with its limits and signals, and shades the climb of focus if that is not nil.
func (v *view) chartPlot(m *snapshot.Monitor, u *snapshot.Unit, c *snapshot.Chart, focus *snapshot.Signal) *plot {
	d := daysOf(c)
	p := &plot{
		Class: direction(c.Alternative.Improvement()), YTitle: "Evidence of a change (CUSUM)", x: calendar(m, d.last()),
		Label: fmt.Sprintf("The chart %s of %s. On %s it stood at %s.", c.Name, unitTitle(u.Name), day(m.CompleteThrough), decimal(c.Value)),
	}
	settled, provisional := along(d.settled, fullDetail, chartValue), along(d.provisional, fullDetail, chartValue)
	// Unreported deaths can send the provisional part anywhere, so it gets only so much of the height.
	top := max(1, highest(settled), highest(limitLine(c.Limits, cusum.Alarm, p.x)))
	p.y = fromZero(1.15 * min(max(top, highest(provisional)), 1.5*top))
	p.dateTicks()
	p.numberTicksY(plainNumber)

	p.key("line value", "Settled")
	if len(provisional) > 0 {
		p.band("unsettled", provisional[0].x, p.x.to)
		p.key("line value provisional", "Provisional")
	}
	if focus != nil {
		p.band("episode", float64(focus.Since), float64(focus.Date))
		p.key("area episode", "The climb to this signal")
	}
	for _, level := range []cusum.Level{cusum.Alarm, cusum.Warning} {
		if steps := limitLine(c.Limits, level, p.x); len(steps) > 0 {
			p.line(string(level)+"-limit", steps)
			p.key("line "+string(level)+"-limit", capital(string(level))+" limit "+decimal(steps[len(steps)-1].y))
		}
	}
	p.line("value", settled)
	p.line("value provisional", provisional)
	v.markSignals(p, v.signalsOf(m, u), c)
	return p
}

func (v *view) markSignals(p *plot, signals []*signalView, c *snapshot.Chart) {
	for _, s := range signals {
		if s.Chart != c.Name || s.State == snapshot.Retracted {
			continue
		}
		kind := badgeOf(s.Level, s.Improvement)
		p.mark(point{float64(s.Date), s.Value}, mark{Class: kind.Class, Shape: kind.Shape, Href: s.Href, Title: kind.Text + " on " + day(s.Date)})
		if entry := (key{kind.Class, kind.Text, kind.Shape}); !slices.Contains(p.Legend, entry) {
			p.Legend = append(p.Legend, entry)
		}
	}
}

// countsPlot draws the observed and the expected deaths, summed from the start.
func countsPlot(m *snapshot.Monitor, u *snapshot.Unit) *plot {
	if len(u.Charts) == 0 {
		return nil
	}
	d := daysOf(u.Charts[0])
	observed := func(p snapshot.Point) float64 { return float64(p.Deaths) }
	population := func(p snapshot.Point) float64 { return p.PopulationDeaths }
	p := &plot{
		YTitle: capital(outcome(m)) + " since " + day(m.Start), x: calendar(m, d.last()),
		Label: fmt.Sprintf("Observed %s: %s. Expected: %s.", outcome(m), count(u.Deaths), amount(expected(u))),
	}
	top := 5.0
	for _, part := range [][]snapshot.Point{d.settled, d.provisional} {
		if n := len(part); n > 0 {
			top = max(top, observed(part[n-1]), part[n-1].Expected())
		}
	}
	p.y = fromZero(1.05 * top)
	p.dateTicks()
	p.numberTicksY(plainNumber)
	if len(d.provisional) > 0 {
		p.band("unsettled", float64(d.provisional[0].Date), p.x.to)
	}
	draw := func(class, text string, value func(snapshot.Point) float64) {
		p.line(class, along(d.settled, fullDetail/2, value))
		p.line(class+" provisional", along(d.provisional, smallDetail, value))
		p.key("line "+class, text)
	}
	draw("expected", "Expected", snapshot.Point.Expected)
	if u.PopulationDeaths > 0 {
		draw("population", "Of those, from other causes", population)
	}
	draw("observed", "Observed", observed)
	if len(d.provisional) > 0 {
		p.key("line observed provisional", "Provisional")
	}
	return p
}

func expected(u *snapshot.Unit) float64 { return u.ExpectedExcess + u.PopulationDeaths }
