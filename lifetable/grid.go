package lifetable

import (
	"fmt"

	"monitord/registry"
)

const (
	// hole marks a cell that the files do not give.
	hole = -1.0
	// maxAge is beyond any human life.
	maxAge = 130
	// daysPerFourYears is 4 × 365.25, so that ages need no floating point.
	daysPerFourYears = 1461
)

// Grid holds the hazards of one sex and stratum by age and calendar year.
type Grid struct {
	rates       []float64 // [(year-firstYear)*ages + age]
	firstYear   int
	ages, years int
	endless     bool
	open        bool   // the last age is a band such as 85+
	table, who  string // for messages
}

// FirstYear returns the first year that has rates.
func (g *Grid) FirstYear() int { return g.firstYear }

// Last returns the last age and year that have rows of their own. An open band such as 85+ is that of every later age.
func (g *Grid) Last() (age, year int) {
	if g.endless {
		return maxAge, 9999
	}
	if g.open {
		return maxAge, g.firstYear + g.years - 1
	}
	return g.ages - 1, g.firstYear + g.years - 1
}

// Rate returns the hazard per year. Past the last age or year it is that of the
// last row. Before the first, or in a hole, the error names the cell.
func (g *Grid) Rate(age, year int) (float64, error) {
	if rate := g.cell(age, year); rate != hole {
		return rate, nil
	}
	return 0, g.missing(age, year)
}

func (g *Grid) cell(age, year int) float64 {
	if age < 0 || year < g.firstYear {
		return hole
	}
	return g.rates[min(year-g.firstYear, g.years-1)*g.ages+min(age, g.ages-1)]
}

func (g *Grid) missing(age, year int) error {
	if year < g.firstYear {
		return fmt.Errorf("life table %s has no rate for %s, age %d, year %d: it begins in %d; add earlier years, leave out earlier cases, or let its first rates stand for them with hold_from: <year>",
			g.table, g.who, age, year, g.firstYear)
	}
	_, lastYear := g.Last()
	return fmt.Errorf("life table %s has no rate for %s, age %d, year %d: add that cell", g.table, g.who, min(age, g.ages-1), min(year, lastYear))
}

// On returns the hazard per year, on a day, of a person born on birth.
func (g *Grid) On(birth, day registry.Date) (float64, error) {
	age, year := ageOn(birth, day), yearOf(day)
	if rate := g.cell(age, year); rate != hole {
		return rate, nil
	}
	return 0, g.missing(age, year)
}

// Spans calls yield, in order, for each run of days within from..to, inclusive, that falls in one cell.
func (g *Grid) Spans(birth, from, to registry.Date, yield func(first, last registry.Date, rate float64)) error {
	age, year := ageOn(birth, from), yearOf(from)
	for from <= to {
		rate := g.cell(age, year)
		if rate == hole {
			return g.missing(age, year)
		}
		birthday, newYear := to+1, to+1
		if age < g.ages-1 {
			birthday = birth + registry.Date(((age+1)*daysPerFourYears+3)/4)
		}
		if year < g.firstYear+g.years-1 {
			newYear = firstDayOf(year + 1)
		}
		next := min(birthday, newYear, to+1)
		yield(from, next-1, rate)
		if next == birthday {
			age++
		}
		if next == newYear {
			year++
		}
		from = next
	}
	return nil
}

// ageOn returns floor((day − birth) / 365.25), or −1 before birth.
func ageOn(birth, day registry.Date) int {
	if day < birth {
		return -1
	}
	return int(uint64(day-birth) * 4 / daysPerFourYears)
}

// yearOf is the Gregorian year of a day, by Neri and Schneider's method, whose years begin on 1 March.
func yearOf(day registry.Date) int {
	const daysPer400Years, marchToJanuary = 146097, 306
	quarters := 4*uint64(day+marchToJanuary-1) + 3
	century, inCentury := quarters/daysPer400Years, quarters%daysPer400Years|3
	year := 100*century + inCentury/daysPerFourYears
	if inCentury%daysPerFourYears/4 >= marchToJanuary {
		year++
	}
	return int(year)
}

func firstDayOf(year int) registry.Date {
	past := uint(year - 1)
	return registry.Date(365*past + past/4 - past/100 + past/400 + 1)
}
