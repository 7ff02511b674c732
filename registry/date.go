// Package registry holds a cancer registry's dates and events, and the rules
// by which events merge into cases whatever their order. It imports no other package of monitord.
package registry

import (
	"errors"
	"time"
)

// DaysPerYear is the length of a year of age or of follow-up.
const DaysPerYear = 365.25

// Date is a calendar day with no time zone, counted from 1 for 0001-01-01.
// The zero Date means "no date". Subtracting two dates gives days.
type Date int32

// Forever is later than every real date. It is the exit of a case still followed.
const Forever Date = 1 << 30

const unixEpoch Date = 719163

const secondsPerDay = 86400

// The text leaves the value out, since it may be a birth date.
var errDate = errors.New("not a calendar date in the form YYYY-MM-DD")

// NewDate returns the given day. As in time.Date, values out of range roll over.
func NewDate(year, month, day int) Date {
	return Date(time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC).Unix()/secondsPerDay) + unixEpoch
}

// DateOf returns the calendar day of t in t's own location.
func DateOf(t time.Time) Date {
	year, month, day := t.Date()
	return NewDate(year, int(month), day)
}

// ParseDate reads a date in the form YYYY-MM-DD.
func ParseDate(s string) (Date, error) {
	if len(s) != len(time.DateOnly) || s[4] != '-' || s[7] != '-' {
		return 0, errDate
	}
	year, month, day := digits(s[:4]), digits(s[5:7]), digits(s[8:])
	if year < 1 || month < 1 || month > 12 || day < 1 {
		return 0, errDate
	}
	d := NewDate(year, month, day)
	if day > 28 && d >= NewDate(year, month+1, 1) {
		return 0, errDate
	}
	return d, nil
}

// digits returns the number that s spells, or -1.
func digits(s string) int {
	n := 0
	for i := range len(s) {
		if s[i] < '0' || s[i] > '9' {
			return -1
		}
		n = n*10 + int(s[i]-'0')
	}
	return n
}

// Time returns midnight UTC at the start of d.
func (d Date) Time() time.Time { return time.Unix(int64(d-unixEpoch)*secondsPerDay, 0).UTC() }

// Year returns the calendar year of d.
func (d Date) Year() int { return d.Time().Year() }

// String returns YYYY-MM-DD, or "" for the zero Date.
func (d Date) String() string {
	if d == 0 {
		return ""
	}
	return d.Time().Format(time.DateOnly)
}

// MarshalText implements encoding.TextMarshaler.
func (d Date) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler. Empty text is the zero Date.
func (d *Date) UnmarshalText(text []byte) (err error) {
	if len(text) == 0 {
		*d = 0
		return nil
	}
	*d, err = ParseDate(string(text))
	return err
}
