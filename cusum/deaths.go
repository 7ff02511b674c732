package cusum

import (
	"cmp"
	"iter"
	"slices"

	"monitord/registry"
)

// Death is one death in a ledger that keeps them.
type Death struct {
	Date registry.Date
	// Days is the time since diagnosis.
	Days int16
	// list is 0 for the charts with a rho, which share their deaths, and otherwise the chart's drift column.
	list int16
	// Population and Excess are λP and λE on the day, per year.
	Population, Excess float64
	alternative        float64 // λ1, unless list is 0
}

// Jump returns the log-likelihood ratio of one of a chart's deaths, with λE and λ1 both times scale.
func (a Alternative) Jump(d *Death, scale float64) float64 {
	other := d.alternative
	if a.Rho != 0 {
		other = a.Rho * d.Excess
	}
	return jump(d.Population+scale*other, d.Population+scale*d.Excess)
}

func compareDeaths(a, b Death) int {
	if order := comparePlace(a, b); order != 0 {
		return order
	}
	return cmp.Or(cmp.Compare(a.Days, b.Days), cmp.Compare(a.Population, b.Population), cmp.Compare(a.Excess, b.Excess), cmp.Compare(a.alternative, b.alternative))
}

func comparePlace(a, b Death) int {
	if a.Date != b.Date {
		return int(a.Date - b.Date)
	}
	return int(a.list - b.list)
}

// deathPage holds the deaths of one page of a ledger. A change is only noted until the next View,
// so that its cost does not depend on the other deaths.
type deathPage struct {
	// sorted belongs to a View. Its order does not depend on that of the changes, and so neither do sums over it.
	sorted         []Death
	added, removed []Death
}

func (p *deathPage) settle() []Death {
	if len(p.added)+len(p.removed) == 0 {
		return p.sorted
	}
	all := slices.Concat(p.sorted, p.added)
	slices.SortFunc(all, compareDeaths)
	slices.SortFunc(p.removed, compareDeaths)
	kept, removed := all[:0], p.removed
	for _, d := range all {
		for len(removed) > 0 && compareDeaths(removed[0], d) < 0 {
			removed = removed[1:]
		}
		if len(removed) > 0 && removed[0] == d {
			removed = removed[1:]
		} else {
			kept = append(kept, d)
		}
	}
	*p = deathPage{sorted: kept}
	return kept
}

func (l *Ledger) deathPage(number int) *deathPage {
	for number >= len(l.deaths) {
		l.deaths = append(l.deaths, deathPage{})
	}
	return &l.deaths[number]
}

// deathsOn returns one list's deaths on a day.
func (v *View) deathsOn(day registry.Date, list int16) []Death {
	number := int(day-v.layout.start) / pageDays
	if number >= len(v.deaths) {
		return nil
	}
	page, place := v.deaths[number], Death{Date: day, list: list}
	first, _ := slices.BinarySearchFunc(page, place, comparePlace)
	end := first
	for end < len(page) && comparePlace(page[end], place) == 0 {
		end++
	}
	return page[first:end]
}

// Deaths yields a chart's deaths on the days from..to, if the layout keeps them.
func (v *View) Deaths(chart int, from, to registry.Date) iter.Seq[*Death] {
	return func(yield func(*Death) bool) {
		list := v.layout.charts[chart].list()
		for number := max(0, int(from-v.layout.start)/pageDays); number < len(v.deaths); number++ {
			for i := range v.deaths[number] {
				d := &v.deaths[number][i]
				if d.Date > to || d.Date >= from && d.list == list && !yield(d) {
					return
				}
			}
		}
	}
}

// Day is what a ledger holds of one day. The zero Day is the one before the start.
type Day struct {
	Date registry.Date
	// ExpectedExcess and ExpectedPopulation are the day's ΣΔΛE and ΣΔΛP.
	ExpectedExcess, ExpectedPopulation float64
	// Deaths is empty unless the layout keeps them.
	Deaths                     []Death
	excessRate, populationRate int64
}

// Next moves d on by one day.
func (v *View) Next(d *Day) {
	d.Date, d.Deaths = max(d.Date+1, v.layout.start), nil
	row := v.row(int(d.Date - v.layout.start))
	d.excessRate += row.sum(excessRateColumn)
	d.populationRate += row.sum(populationRateColumn)
	if row.sum(deathsColumn) != 0 {
		d.Deaths = v.deathsOn(d.Date, 0)
	}
	d.ExpectedExcess, d.ExpectedPopulation = float64(d.excessRate)/one, float64(d.populationRate)/one
}
