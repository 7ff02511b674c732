package casefile

import (
	"math"
	"strconv"
	"strings"

	"monitord/registry"
)

// form is a way of writing a date.
type form uint8

const (
	formISO form = iota
	formCompact
	formNumeric
	formNamed
	formSerial
	formDecimalYear
	formCount
)

// spelling is what a cell says of a date. Month and day are 0 where it does not say.
type spelling struct {
	year, month, day int
	// shortYear is set where the year lacks its century.
	shortYear bool
	form      form
	fault     fault
}

// fault is why a cell is not a date.
type fault uint8

const (
	noFault fault = iota
	notADate
	needsCentury
	needsOrder
)

// Numbers between these are years, unless their column counts days.
const firstYear, lastYear = 1850, 2100

// dateReader reads the cells of date columns, and gathers evidence of their style as it goes.
type dateReader struct {
	format   dateFormat
	style    style
	evidence evidence
	// spreadsheetEpoch is that of numbers that format does not explain. Zero refuses them.
	spreadsheetEpoch registry.Date
}

// read takes a cell that is not blank.
func (r *dateReader) read(text string, f field, row int64) spelling {
	var s spelling
	if year, month, day, ok := readISO(text); ok {
		s = spelling{year: year, month: month, day: day}
	} else if number, ok := plainNumber(text); ok {
		s = r.readNumber(text, number, f)
	} else {
		s = r.readParts(text, f, row)
	}
	// Registries write an unknown day or month as 00 or 99.
	if s.month == 0 || s.month == 99 {
		s.month, s.day = 0, 0
	} else if s.day == 99 {
		s.day = 0
	}
	if s.fault == noFault && (s.month > 12 || s.day > daysInMonth(s.year, s.month) || !s.shortYear && s.year < firstYear) {
		s.fault = notADate
	}
	column := &r.evidence.columns[f]
	column.filled++
	if s.fault == noFault {
		column.forms[s.form]++
	}
	return s
}

// readISO takes the digits of YYYY-MM-DD, whether or not there is such a day.
func readISO(text string) (year, month, day int, ok bool) {
	if len(text) != 10 || text[4] != '-' || text[7] != '-' {
		return 0, 0, 0, false
	}
	a, b, c, d, e, f, g, h := text[0]-'0', text[1]-'0', text[2]-'0', text[3]-'0', text[5]-'0', text[6]-'0', text[8]-'0', text[9]-'0'
	return int(a)*1000 + int(b)*100 + int(c)*10 + int(d), int(e)*10 + int(f), int(g)*10 + int(h), max(a, b, c, d, e, f, g, h) <= 9
}

// plainNumber takes digits with a sign or a fraction, but not 03.1997, which is a month.
func plainNumber(text string) (float64, bool) {
	whole, fraction, _ := strings.Cut(strings.Replace(text, ",", ".", 1), ".")
	if whole == "" || len(whole) <= 2 && len(fraction) == 4 || strings.Trim(strings.TrimPrefix(whole, "-")+fraction, "0123456789") != "" {
		return 0, false
	}
	x, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	return x, err == nil
}

func (r *dateReader) readNumber(text string, number float64, f field) spelling {
	digits, _ := cutDigits(text)
	isYear := number >= firstYear && number < lastYear
	switch {
	case digits.digits >= 6 || digits.digits == 5 && r.format.shortYears:
		return r.readCompact(strings.TrimSuffix(text, ".0"))
	case !isYear || r.style.serial[f] || r.format.epoch != 0:
		return r.readSerial(int(math.Floor(number)), isYear, f)
	case number == math.Trunc(number):
		return spelling{year: int(number), form: formCompact}
	case len(text) == len("1997.03"): // a month, or a fraction?
		return spelling{fault: notADate}
	}
	first, next := registry.NewDate(int(number), 1, 1), registry.NewDate(int(number)+1, 1, 1)
	return spell(first+registry.Date(math.Round((number-math.Trunc(number))*float64(next-first))), formDecimalYear)
}

func spell(date registry.Date, f form) spelling {
	year, month, day := date.Time().Date()
	return spelling{year: year, month: int(month), day: day, form: f}
}

func (r *dateReader) readSerial(days int, isYear bool, f field) spelling {
	if r.format.epoch != 0 {
		return spell(r.format.epoch+registry.Date(days), formSerial)
	}
	if r.spreadsheetEpoch == 0 || days == 0 {
		return spelling{fault: notADate}
	}
	date := r.spreadsheetEpoch + registry.Date(days)
	if r.spreadsheetEpoch == epoch1900 && 0 < days && days < 60 {
		date++ // Excel counts a 29 February 1900
	}
	s, column := spell(date, formSerial), &r.evidence.columns[f]
	if !isYear {
		column.serials++
		column.latestSerial = max(column.latestSerial, date)
	}
	if s.day > 12 {
		column.lateSerials++
	}
	// Among dates in another form, a small number is a code such as 99.
	if !r.style.serial[f] && days < 10000 {
		s.fault = notADate
	}
	return s
}

// readCompact reads CCYYMMDD, CCYYMM and timestamps, and other orders if the format says so.
func (r *dateReader) readCompact(text string) spelling {
	if strings.Trim(text, "0123456789") != "" {
		return spelling{fault: notADate}
	}
	reordered := r.format.order == dayFirst || r.format.order == monthFirst
	if len(text)%2 == 1 && (reordered || r.format.shortYears) {
		text = "0" + text // a spreadsheet drops the zero
	}
	number := func(from, to int) int { p, _ := cutDigits(text[from:to]); return p.value }
	s := spelling{form: formCompact}
	switch short := len(text) == 6 && r.format.shortYears; {
	case short && !reordered:
		s.year, s.month, s.day, s.shortYear = number(0, 2), number(2, 4), number(4, 6), true
	case short, len(text) == 8 && reordered && number(4, 8) >= firstYear:
		s.day, s.month, s.year, s.shortYear = number(0, 2), number(2, 4), number(4, len(text)), short
		if r.format.order == monthFirst {
			s.day, s.month = s.month, s.day
		}
	case len(text) == 6:
		s.year, s.month = number(0, 4), number(4, 6)
	case len(text) == 8, len(text) == 12, len(text) == 14:
		s.year, s.month, s.day = number(0, 4), number(4, 6), number(6, 8)
	default:
		s.fault = notADate
	}
	return s
}

func (r *dateReader) readParts(text string, f field, row int64) spelling {
	if date, rest := cutDigits(text); date.digits == 8 && isTimeOfDay(rest) {
		return r.readCompact(text[:8])
	}
	parts, n := splitDate(text)
	a, b, c := parts[0], parts[1], parts[2]
	switch {
	case n == 2 && a.digits == 4:
		return assemble(a, b, part{digits: 1}, formISO)
	case n == 2 && b.digits == 4:
		return assemble(b, a, part{digits: 1}, formISO)
	case n < 3:
		return spelling{fault: notADate}
	case a.digits == 4:
		return assemble(a, b, c, formISO)
	case c.digits == 2 && !r.format.shortYears:
		r.evidence.shortYears++
		return spelling{fault: needsCentury}
	case c.digits == 2 && r.format.order == yearFirst:
		return assemble(a, b, c, formNumeric)
	case a.digits == 0:
		return assemble(c, a, b, formNamed)
	case b.digits == 0:
		return assemble(c, b, a, formNamed)
	}
	r.noteOrder(a.value, b.value, f, row)
	switch unknown := a.value%99 == 0 && b.value%99 == 0; {
	case r.style.order == monthFirst:
		return assemble(c, a, b, formNumeric)
	case r.style.order == dayFirst, a.value == b.value, unknown:
		return assemble(c, b, a, formNumeric)
	}
	return spelling{fault: needsOrder}
}

func assemble(year, month, day part, f form) spelling {
	if month.digits == 0 {
		f = formNamed
	}
	s := spelling{year: year.value, month: month.value, day: day.value, shortYear: year.digits == 2, form: f}
	if year.digits != 2 && year.digits != 4 || month.digits > 2 || day.digits == 0 || day.digits > 2 {
		s.fault = notADate
	}
	return s
}

func (r *dateReader) noteOrder(first, second int, f field, row int64) {
	isMonth := func(n int) bool { return 1 <= n && n <= 12 }
	onlyDay := func(n int) bool { return n == 0 || n == 99 || 12 < n && n <= 31 }
	switch e := &r.evidence; {
	case onlyDay(first) && isMonth(second):
		e.dayFirst.add(row)
	case isMonth(first) && onlyDay(second):
		e.monthFirst.add(row)
	case isMonth(first) && isMonth(second):
		e.columns[f].earlyTexts++
		if first != second {
			e.either.add(row)
		}
	}
}

func daysInMonth(year, month int) int {
	switch month {
	case 4, 6, 9, 11:
		return 30
	case 2:
		if year%4 == 0 && (year%100 != 0 || year%400 == 0) {
			return 29
		}
		return 28
	}
	return 31
}
