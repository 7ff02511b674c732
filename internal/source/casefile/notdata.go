package casefile

import (
	"slices"
	"strings"
)

// notData says what a row that is no case is instead, or "" if it may be a damaged case.
func (p *parser) notData(cells []string) string {
	if slices.EqualFunc(cells, p.header, strings.EqualFold) {
		return "a repeat of the header"
	}
	filled := slices.DeleteFunc(slices.Clone(cells), func(cell string) bool { return cell == "" })
	first, sparse := strings.ToLower(filled[0]), 2*len(filled) <= len(p.header)
	_, sexErr := p.sex.read(p.text(cells, sexField))
	_, dateParts := splitDate(p.text(cells, diagnosisDate))
	switch {
	case sexErr == nil || dateParts == 3:
	case namesTotal(first):
		return "a total"
	case strings.Trim(strings.Join(filled, ""), "-=_+ ") == "":
		return "a ruled line"
	case strings.HasPrefix(first, "# ") || sparse && (first[0] == '#' || strings.Contains(first, " ")) && !holdsTwoDates(cells):
		return "a note"
	}
	return ""
}

func namesTotal(cell string) bool {
	word, rest := cutWord(cell)
	if word == "n" {
		return strings.HasPrefix(strings.TrimSpace(rest), "=")
	}
	words := []string{"total", "totals", "totaal", "totale", "totalt", "subtotal", "grand", "sum", "summe", "gesamt", "count"}
	return slices.Contains(words, word) && (rest == "" || rest[0] == ' ' || rest[0] == ':')
}

// holdsTwoDates tells a note from a case whose cells have run together.
func holdsTwoDates(cells []string) bool {
	digits := 0
	for _, cell := range cells {
		for i := range len(cell) {
			if isDigit(cell[i]) {
				digits++
			}
		}
	}
	return digits > 2*len("CCYYMMDD")+4
}
