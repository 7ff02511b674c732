package lifetable

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"monitord/internal/source/words"
)

// ageLabel is a cell of the age column.
type ageLabel struct {
	from float64
	to   int // the last age of a range, or one of the two below
}

const (
	plainAge = -1 // a single number, whose meaning depends on its neighbours
	openAge  = -2 // this age and over
)

// The words around the numbers in an age. Those of each sign are replaced by it, and fillers are dropped.
//
//nolint:misspell // not English
var (
	ageFillers = strings.Fields(`years year yrs yr y age ages aged old jahre jahr jahren j ans an annees anos ano anni anno jaar ar aar lat lata
		rok roky roku let vuotta and or und oder et ou e o of en og och eller i de di da von from than dan als`)
	ageSigns = map[string][]string{
		"+": strings.Fields(`+ plus over older above more andover mehr alter aelter daruber mas mais oltre piu ouder meer eldre aldre derover mer wiecej vice`),
		">": strings.Fields(`>= ≥ ge`),
		"<": strings.Fields(`< under less lt unter moins menos menor meno jonger onder`),
		"-": strings.Fields(`- – — to bis a tot til till`),
	}
	ageToken = regexp.MustCompile(`\d+|years|age[sd]?|[a-z]+|>=|[^\s_]`)
)

// parseAge reads 70, 72.5, 70-74, 85+, <1, Eurostat's Y70 and Y_GE85, and such words as "85 Jahre und älter".
func parseAge(cell string) (ageLabel, bool) {
	if cell != "" && cell[len(cell)-1] <= '9' && cell[len(cell)-1] >= '0' && !strings.ContainsAny(cell, "-<>=") {
		if age, ok := parseNumber(cell); ok {
			return ageLabel{age, plainAge}, true
		}
	}
	if len(cell) > 60 || !strings.ContainsAny(cell, "0123456789") {
		return ageLabel{}, false
	}
	var numbers []int
	form := ""
	for _, token := range ageToken.FindAllString(words.Fold(cell), -1) {
		if n, err := strconv.Atoi(token); err == nil && isDigits(token) {
			numbers, form = append(numbers, n), form+"#"
		} else if !slices.Contains(ageFillers, token) {
			form += ageSign(token)
		}
	}
	switch form {
	case "#":
		return ageLabel{float64(numbers[0]), plainAge}, true
	case "#+", ">#":
		return ageLabel{float64(numbers[0]), openAge}, true
	case "<#":
		return ageLabel{0, numbers[0] - 1}, numbers[0] > 0
	case "#-#":
		return ageLabel{float64(numbers[0]), numbers[1]}, numbers[0] <= numbers[1]
	case "#-<#", "#<#":
		return ageLabel{float64(numbers[0]), numbers[1] - 1}, numbers[0] < numbers[1]
	}
	return ageLabel{}, false
}

func ageSign(token string) string {
	for sign, tokens := range ageSigns {
		if slices.Contains(tokens, token) {
			return sign
		}
	}
	return "?"
}
