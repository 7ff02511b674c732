package lifetable

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"monitord/registry"
)

// sexes is the sex, or both, to which some rates apply.
type sexes uint8

const (
	noSex     sexes = 0
	female          = sexes(registry.Female)
	male            = sexes(registry.Male)
	bothSexes       = male + 1
)

func (s sexes) String() string { return [...]string{"", "female", "male", "both"}[s] }

func sexOf(word string) sexes {
	switch registry.Fold(word) {
	case "male", "males", "men", "man", "m":
		return male
	case "female", "females", "women", "woman", "f":
		return female
	case "both", "both sexes", "total", "persons", "all", "t":
		return bothSexes
	}
	return noSex
}

// sexNamedIn returns the one sex that a title speaks of.
func sexNamedIn(text string) sexes {
	found := noSex
	for _, word := range words(text) {
		if s := sexOf(word); len(word) > 1 && (s == male || s == female) {
			if found != noSex && found != s {
				return noSex
			}
			found = s
		}
	}
	return found
}

func words(text string) []string {
	return strings.FieldsFunc(strings.ToLower(text), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}

func isDigits(s string) bool {
	for i := range len(s) {
		if s[i] < '0' || s[i] > '9' {
			return false
		}
	}
	return s != ""
}

// parseNumber reads a finite number with a decimal point or comma.
func parseNumber(cell string) (float64, bool) {
	value, err := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64)
	return value, err == nil && !math.IsNaN(value) && !math.IsInf(value, 0)
}

func isMissing(cell string) bool {
	return slices.Contains([]string{"", ".", "..", "...", "-", "–", ":", "na", "n/a", "#n/a", "nan", "null"}, strings.ToLower(cell))
}

// period is a run of calendar years, inclusive.
type period struct{ from, to int }

func (p period) String() string {
	if p.from == p.to {
		return strconv.Itoa(p.from)
	}
	return strconv.Itoa(p.from) + "-" + strconv.Itoa(p.to)
}

const firstYear, lastYear = 1700, 2200

// parsePeriod reads 2011, 2011.0, 2011-01-01, 2011-2013 or 2011/13.
func parsePeriod(cell string) (period, bool) {
	if len(cell) < 4 || !isDigits(cell[:4]) {
		return period{}, false
	}
	from, _ := strconv.Atoi(cell[:4])
	to := from
	if rest := cell[4:]; rest != "" && rest != "-01-01" && strings.TrimRight(rest, "0") != "." && strings.TrimRight(rest, "0") != "," {
		end := strings.TrimLeft(rest, " -–—/_to")
		if end == rest || !isDigits(end) || len(end) != 2 && len(end) != 4 {
			return period{}, false
		}
		if to, _ = strconv.Atoi(end); len(end) == 2 {
			to = from + (to-from%100+100)%100
			if to-from > 10 { // 2011-01 is a month, not ninety years
				return period{}, false
			}
		}
	}
	return period{from, to}, firstYear <= from && from <= to && to <= lastYear
}

// periodNamedIn returns the one year or range of years that a title speaks of.
func periodNamedIn(text string) (found period, ok bool) {
	text = strings.NewReplacer(" to ", "-", " - ", "-", "–", "-").Replace(text)
	for _, word := range strings.FieldsFunc(text, func(r rune) bool { return !unicode.IsDigit(r) && !strings.ContainsRune("-/_", r) }) {
		if p, isPeriod := parsePeriod(strings.Trim(word, "-/_")); isPeriod {
			if ok && p != found {
				return period{}, false
			}
			found, ok = p, true
		}
	}
	return found, ok
}

// ageLabel is a cell of the age column.
type ageLabel struct {
	from float64
	to   int // the last age of a range, or one of the two below
}

const (
	plainAge = -1 // a single number, whose meaning depends on its neighbours
	openAge  = -2 // this age and over
)

// parseAge reads 70, 72.5, 70-74, 85+, "85 and over", <1, and Eurostat's Y70, Y_LT1 and Y_GE85.
func parseAge(cell string) (ageLabel, bool) {
	if cell != "" && cell[len(cell)-1] <= '9' && cell[len(cell)-1] >= '0' && !strings.ContainsAny(cell, "-<>=") {
		if age, ok := parseNumber(cell); ok {
			return ageLabel{age, plainAge}, true
		}
	}
	var numbers []int
	var form strings.Builder
	for rest := strings.ToLower(cell); rest != ""; {
		after := strings.TrimLeft(rest, "0123456789")
		if n, err := strconv.Atoi(rest[:len(rest)-len(after)]); err == nil {
			numbers, rest = append(numbers, n), after
			form.WriteByte('#')
			continue
		}
		form.WriteByte(rest[0])
		rest = rest[1:]
	}
	if len(numbers) == 0 || len(numbers) != strings.Count(form.String(), "#") {
		return ageLabel{}, false
	}
	switch first := numbers[0]; withoutFillers(form.String()) {
	case "#":
		return ageLabel{float64(first), plainAge}, true
	case "#+", "#andover", "#orover", "#andolder", "#orolder", "#andabove", "#ormore", "#plus", ">=#", "≥#", "ge#":
		return ageLabel{float64(first), openAge}, true
	case "<#", "under#", "lessthan#", "lt#":
		return ageLabel{0, first - 1}, first > 0
	case "#-#", "#–#", "#to#":
		return ageLabel{float64(first), numbers[1]}, first <= numbers[1]
	}
	return ageLabel{}, false
}

func withoutFillers(form string) string {
	for _, filler := range []string{"years", "year", "y", "age", "_", " "} {
		form = strings.ReplaceAll(form, filler, "")
	}
	return form
}
