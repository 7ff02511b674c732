package pages

import (
	"fmt"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/stat/distuv"

	"monitord/internal/engine/snapshot"
)

// maxFunnelNames is how many units a funnel names; the others have their name on hover.
const maxFunnelNames = 6

// funnel plots each unit's observed over expected deaths against the expected. It is nil for fewer than two units.
func funnel(m *snapshot.Monitor, rows []*unitRow) *plot {
	rows = slices.DeleteFunc(slices.Clone(rows), func(r *unitRow) bool { return r.Name == snapshot.AllUnits || r.Expected() < 1 })
	if len(rows) < 2 {
		return nil
	}
	p := &plot{
		Class: "funnel", XTitle: "Expected " + outcome(m), YTitle: "Observed ÷ expected " + outcome(m), y: scale{0.7, 1.3},
		Label: fmt.Sprintf("Funnel plot of observed over expected %s in %s.", outcome(m), counted(len(rows), "unit")),
	}
	for _, r := range rows {
		ratio := float64(r.Deaths) / r.Expected()
		p.x.to, p.y = max(p.x.to, 1.1*r.Expected()), scale{min(p.y.from, ratio-0.1), max(p.y.to, ratio+0.1)}
	}
	p.numberTicksX(plainNumber)
	p.numberTicksY(plainNumber)
	p.area("outer", funnelOutline(p.x.to, 0.001))
	p.area("inner", funnelOutline(p.x.to, 0.025))
	p.line("population", []point{{0, 1}, {p.x.to, 1}})
	p.key("area inner", "95% by chance")
	p.key("area outer", "99.8%")
	var named []point
	for _, r := range rows {
		at := point{r.Expected(), float64(r.Deaths) / r.Expected()}
		title := fmt.Sprintf("%s: %s against %s expected", r.Name, count(r.Deaths), amount(r.Expected()))
		m := mark{Class: "unit", Shape: shapeDot, Title: title, Href: r.Href}
		if r.Badge.Shape != "" {
			m.Class, m.Shape = r.Badge.Class, r.Badge.Shape
		}
		p.mark(at, m)
		outside := at.y > poissonLimit(at.x, 0.999) || at.y < poissonLimit(at.x, 0.001)
		if (outside || r.Badge.Shape != "") && len(named) < maxFunnelNames && !p.crowded(at, named) {
			named = append(named, at)
			p.name(at, r.Name)
		}
	}
	return p
}

// crowded reports whether a name at a point might run into one of those already placed.
func (p *plot) crowded(at point, named []point) bool {
	return slices.ContainsFunc(named, func(other point) bool { return math.Abs(p.y.share(other.y)-p.y.share(at.y)) < 0.055 })
}

// name writes beside a point, on the side that has more room.
func (p *plot) name(at point, name string) {
	const longest = 22
	if letters := []rune(name); len(letters) > longest {
		name = string(letters[:longest-1]) + "…"
	}
	side := "right"
	if p.x.share(at.x) > 0.5 {
		side = "left"
	}
	p.note(at, side, name)
}

func funnelOutline(widest, tail float64) []point {
	const steps = 40
	outline := make([]point, 2*steps)
	for i := range steps {
		mean := widest * math.Pow(float64(i+1)/steps, 2)
		outline[i] = point{mean, poissonLimit(mean, 1-tail)}
		outline[2*steps-1-i] = point{mean, poissonLimit(mean, tail)}
	}
	return outline
}

// poissonLimit returns the p-quantile of a Poisson count divided by its mean,
// interpolated between whole counts so that the funnel is smooth.
func poissonLimit(mean, p float64) float64 {
	poisson := distuv.Poisson{Lambda: mean}
	k := float64(sort.Search(int(2*mean)+50, func(k int) bool { return poisson.CDF(float64(k)) >= p }))
	return max(0, k-(poisson.CDF(k)-p)/poisson.Prob(k)) / mean
}
