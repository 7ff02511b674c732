package model

import (
	"math"

	"monitord/registry"
)

// Hazard is Rates[i] per year on (Edges[i], Edges[i+1]] years since diagnosis. The last band has no end.
type Hazard struct{ Edges, Rates []float64 }

func (h Hazard) at(t float64) float64 {
	band := 0
	for band < len(h.Rates)-1 && t > h.Edges[band+1] {
		band++
	}
	return h.Rates[band]
}

func (h Hazard) integral(from, to float64) (sum float64) {
	for band, rate := range h.Rates {
		end := h.Edges[band+1]
		if band == len(h.Rates)-1 {
			end = math.Inf(1)
		}
		sum += rate * max(0, min(to, end)-max(from, h.Edges[band]))
	}
	return sum
}

// alternative returns λ1 for λE: ρ·λE(t), max(0, λE(t) + add) or k·λE(k·t).
func (c Chart) alternative(h Hazard) Hazard {
	changed := Hazard{Edges: []float64{0}}
	for band, rate := range h.Rates {
		end := h.Edges[band+1]
		switch {
		case c.Rho != 0:
			rate *= c.Rho
		case c.Add != 0:
			rate = max(0, rate+c.Add)
		default:
			rate, end = rate*c.Accelerate, end/c.Accelerate
		}
		changed.Edges, changed.Rates = append(changed.Edges, end), append(changed.Rates, rate)
	}
	return changed
}

func (c Chart) improvement() bool {
	return c.Add < 0 || 0 < c.Rho && c.Rho < 1 || 0 < c.Accelerate && c.Accelerate < 1
}

// Totals are a unit's counts over some days, within the follow-up.
type Totals struct {
	Cases, Deaths int
	// Excess is ΣΛE and Population is ΣΛP.
	Excess, Population float64
}

func (t Totals) plus(sign int, other Totals) Totals {
	return Totals{
		t.Cases + sign*other.Cases, t.Deaths + sign*other.Deaths,
		t.Excess + float64(sign)*other.Excess, t.Population + float64(sign)*other.Population,
	}
}

// day is what happened in one unit on one day.
type day struct {
	Totals
	deaths []death
	drift  []float64 // Σ(ΔΛ1 − ΔΛE) of each chart
}

// death has the hazards of one who dies: λP, λE, and each chart's λ1.
type death struct {
	population, excess float64
	alternatives       []float64
}

// r returns a chart's r(d), with λE and λ1 both multiplied by scale.
func (d day) r(chart int, scale float64) float64 {
	r := -scale * d.drift[chart]
	for _, h := range d.deaths {
		r += math.Log((h.population + scale*h.alternatives[chart]) / (h.population + scale*h.excess))
	}
	return r
}

// days returns a unit's days from first through last. It is the only place where hazards are used.
func (m *Monitor) days(cases []scored, first, last registry.Date) []day {
	days := make([]day, max(0, last-first+1))
	for i := range days {
		days[i].drift = make([]float64, len(m.Charts))
	}
	for _, c := range cases {
		excess := c.excess
		var alternatives []Hazard
		for _, chart := range m.Charts {
			alternatives = append(alternatives, chart.alternative(m.withinFollowUp(excess)))
		}
		exit, _ := c.exit(m.Outcome)
		years := func(date registry.Date) float64 { return max(0, float64(date-c.Diagnosis)/daysPerYear) }
		for date := c.Diagnosis; date <= min(exit, last) && years(date-1) <= m.FollowUp; date++ {
			d := &days[date-first]
			from, to := years(date-1), min(years(date), m.FollowUp)
			population := 0.0
			if m.Outcome != "progression" {
				population = m.Population(c.Sex, int(c.Age(date)), date.Time().Year())
			}
			if date == c.Diagnosis {
				d.Cases++
			}
			d.Excess += excess.integral(from, to)
			d.Population += population * (to - from)
			for i, alternative := range alternatives {
				d.drift[i] += alternative.integral(from, to) - excess.integral(from, to)
			}
			if date == m.death(c.Case) {
				h := death{population: population, excess: excess.at(to)}
				for _, alternative := range alternatives {
					h.alternatives = append(h.alternatives, alternative.at(to))
				}
				d.Deaths++
				d.deaths = append(d.deaths, h)
			}
		}
	}
	return days
}

// death returns the day of a case's outcome if that counts, or zero.
func (m *Monitor) death(c Case) registry.Date {
	if exit, happened := c.exit(m.Outcome); happened && float64(exit-c.Diagnosis)/daysPerYear <= m.FollowUp {
		return exit
	}
	return 0
}

// withinFollowUp cuts off the bands that begin at or after the end of follow-up.
func (m *Monitor) withinFollowUp(h Hazard) Hazard {
	bands := 0
	for bands < len(h.Rates) && h.Edges[bands] < m.FollowUp {
		bands++
	}
	return Hazard{h.Edges[:bands+1], h.Rates[:bands]}
}

// runningTotals sums the days, each with its excess multiplied by its scale.
func runningTotals(days []day, scale []float64) (totals []Totals) {
	var sum Totals
	for i, d := range days {
		d.Excess *= scale[i]
		sum = sum.plus(1, d.Totals)
		totals = append(totals, sum)
	}
	return totals
}
