package casefile

import (
	"fmt"
	"strings"

	"monitord/registry"
)

// order is that of a date's numbers, where a four-digit year does not lead.
type order uint8

const (
	undecided order = iota
	dayFirst
	monthFirst
	yearFirst
)

// dateFormat is what input.date_format settles.
type dateFormat struct {
	order order
	// shortYears allows years of two digits.
	shortYears bool
	// epoch, if set, is day 0 of dates that are written as counts of days.
	epoch registry.Date
}

// Day 0 of spreadsheets' serial numbers.
var (
	epoch1900 = registry.NewDate(1899, 12, 30)
	epoch1904 = registry.NewDate(1904, 1, 1)
)

// parseDateFormat takes a name, or a pattern in the manner of spreadsheets, strftime or Go.
// Only the order of a pattern's parts and the length of its year count.
func parseDateFormat(text string) (dateFormat, error) {
	switch squash(text) {
	case "", "auto":
		return dateFormat{}, nil
	case "dayfirst":
		return dateFormat{order: dayFirst}, nil
	case "monthfirst":
		return dateFormat{order: monthFirst}, nil
	case "iso", "iso8601", "yearfirst", "yyyymm", "ccyymm":
		return dateFormat{order: yearFirst}, nil
	case "serial", "excel":
		return dateFormat{epoch: epoch1900}, nil
	case "serial1904":
		return dateFormat{epoch: epoch1904}, nil
	case "dayssince1960", "sas", "stata":
		return dateFormat{epoch: registry.NewDate(1960, 1, 1)}, nil
	case "dayssince1970":
		return dateFormat{epoch: registry.NewDate(1970, 1, 1)}, nil
	}
	pattern := strings.ToLower(strings.NewReplacer("%Y", "yyyy", "%y", "yy", "%b", "m", "%B", "m", "%e", "d", "CC", "yy", "cc", "yy",
		"2006", "yyyy", "06", "yy", "01", "m", "02", "d", "Jan", "m", "1", "m", "2", "d").Replace(text))
	day, month, year := strings.Index(pattern, "d"), strings.Index(pattern, "m"), strings.Index(pattern, "y")
	format := dateFormat{shortYears: strings.Count(pattern, "y") == 2}
	switch {
	case min(day, month, year) < 0:
	case day < month && month < year:
		format.order = dayFirst
	case month < day && day < year:
		format.order = monthFirst
	case year < month && month < day:
		format.order = yearFirst
	}
	if format.order == undecided {
		return format, fmt.Errorf("%q is not a date format; use a pattern such as DD/MM/YYYY, MM/DD/YYYY or DD.MM.YY, "+
			"or serial, serial-1904, days-since-1960 or days-since-1970", text)
	}
	return format, nil
}

// style is how a file's dates and ages are read, where one value alone does not tell.
type style struct {
	order order
	// serial marks the columns whose plain numbers are counts of days, even those that look like years.
	serial [dateFields]bool
	// exactAges is set where ages have fractions, and so are not completed years.
	exactAges bool
	// exactTimes is the same for survival times in months or years.
	exactTimes bool
	// datedLiving is set where most of the living have a "date of death", which therefore is none.
	datedLiving bool
	// closing is the latest last_date, where someone living has a date of death.
	closing registry.Date
}

// evidence is what a file's values have shown about its style.
type evidence struct {
	// Dates that can only be day-first, only month-first, or either; and the first row of each.
	dayFirst, monthFirst, either  sighting
	columns                       [dateFields]columnEvidence
	shortYears                    int64
	fractionalAge, fractionalTime bool
}

type sighting struct{ count, row int64 }

func (s *sighting) add(row int64) {
	if s.count++; s.count == 1 {
		s.row = row
	}
}

type columnEvidence struct {
	filled int64
	forms  [formCount]int64
	// serials counts the numbers that cannot be years, and lateSerials those after the 12th of their month.
	serials, lateSerials int64
	latestSerial         registry.Date
	// earlyTexts counts the day-first or month-first texts with no part above 12.
	earlyTexts int64
}

const askForOrder = "set input.date_format to DD/MM/YYYY or MM/DD/YYYY"

// verdict returns the style that the evidence shows, or why a person must decide.
func (e *evidence) verdict(format dateFormat, l *layout) (style, error) {
	s := style{order: format.order, exactAges: e.fractionalAge, exactTimes: e.fractionalTime}
	for f := range dateFields {
		c := &e.columns[f]
		s.serial[f] = 2*c.serials > c.filled
		if format.epoch == 0 && c.serials >= 10 && c.lateSerials == 0 && c.forms[formNumeric] >= 10 && c.earlyTexts == 0 {
			return s, fmt.Errorf("a spreadsheet has converted %s only where the day is 12 or less, which swaps day and month; "+
				"export the file again from its source", l.label(f))
		}
	}
	// SAS, Stata and R count days from 1960 or 1970. As serials, today's dates of theirs fall before 1970.
	if c := &e.columns[diagnosisDate]; format.epoch == 0 && s.serial[diagnosisDate] && c.latestSerial.Year() < 1970 {
		return s, fmt.Errorf("%s holds numbers too small for spreadsheet dates; if they count days, "+
			"set input.date_format to days-since-1960 (SAS, Stata), days-since-1970 (R) or serial", l.label(diagnosisDate))
	}
	var err error
	if s.order == undecided {
		s.order, err = e.order()
	}
	return s, err
}

func (e *evidence) order() (order, error) {
	found, most, least := dayFirst, e.dayFirst, e.monthFirst
	if least.count > most.count {
		found, most, least = monthFirst, least, most
	}
	switch {
	case least.count*100 > most.count && least.count > 1 || least.count == 1 && most.count < 20:
		return undecided, fmt.Errorf("some dates are day-first (row %d) and some month-first (row %d); export them all as YYYY-MM-DD, or %s",
			e.dayFirst.row, e.monthFirst.row, askForOrder)
	case most.count*20 < e.either.count: // a typing slip or two must not decide for thousands
		return undecided, fmt.Errorf("dates such as that in row %d could be day-first or month-first; %s", e.either.row, askForOrder)
	case most.count == 0:
		return undecided, nil
	}
	return found, nil
}
