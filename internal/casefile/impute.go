package casefile

import (
	"math"

	"monitord/registry"
)

// span is the days that a date may be, and the one to take if nothing speaks against it.
// The zero span is a blank cell.
type span struct{ first, usual, last registry.Date }

// span gives a year without its century the latest one that does not put it after limit.
func (s spelling) span(limit registry.Date) span {
	year := s.year
	if s.shortYear {
		year += limit.Year() / 100 * 100
		if registry.NewDate(year, max(1, s.month), max(1, s.day)) > limit {
			year -= 100
		}
	}
	switch {
	case s.month == 0:
		return span{registry.NewDate(year, 1, 1), registry.NewDate(year, 7, 1), registry.NewDate(year, 12, 31)}
	case s.day == 0:
		first := registry.NewDate(year, s.month, 1)
		return span{first, first + 14, registry.NewDate(year, s.month+1, 0)}
	}
	day := registry.NewDate(year, s.month, s.day)
	return span{day, day, day}
}

func (s span) exact() bool { return s.first == s.last }

// between returns the usual day if it lies from..to, else the middle of the span's days that do.
// If none does, the dates contradict each other, and the usual day shows it.
func (s span) between(from, to registry.Date) registry.Date {
	first, last := max(s.first, from), min(s.last, to)
	if first > last || first <= s.usual && s.usual <= last {
		return s.usual
	}
	return (first + last) / 2
}

// ceiling returns the last day that a date before s may be, given the limit after s.
func (s span) ceiling(limit registry.Date) registry.Date {
	if s.last == 0 {
		return limit
	}
	return min(s.last, limit)
}

// birthFromAge takes someone aged 70 in completed years to be 70 and a half.
func birthFromAge(diagnosis registry.Date, age float64, exact bool) registry.Date {
	if !exact {
		age += 0.5
	}
	days := math.Round(age * registry.DaysPerYear)
	if days/registry.DaysPerYear < math.Floor(age) {
		days++ // an age of 70.0 must not round to 69
	}
	return diagnosis - registry.Date(days)
}
