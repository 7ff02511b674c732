package casefile

import (
	"slices"
	"strings"
)

// filledPattern has an x for each cell that is filled, and a space for each other.
func filledPattern(cells []string) string {
	pattern := make([]byte, len(cells))
	for i, cell := range cells {
		if pattern[i] = 'x'; cell == "" {
			pattern[i] = ' '
		}
	}
	return string(pattern)
}

// notData says what a row that is no case is instead, or "" if it may be a damaged case.
func (p *parser) notData(cells []string) string {
	if slices.EqualFunc(cells, p.header, strings.EqualFold) {
		return "a repeat of the header"
	}
	pattern := filledPattern(cells)
	first := strings.ToLower(cells[strings.IndexByte(pattern, 'x')])
	_, sexErr := p.sex.lookUp(p.text(cells, sexField))
	_, statusErr := p.status.lookUp(p.text(cells, statusField))
	switch word, _ := cutWord(first); {
	case sexErr == nil && statusErr == nil:
	case strings.Contains(" total totals totaal totale totalt sum summe gesamt subtotal grand count n ", " "+word+" ") && word != "" && !startsWithDigit(first[len(word):]):
		return "a total"
	case strings.Trim(strings.Join(cells, ""), "-=_+ ") == "":
		return "a ruled line"
	case strings.HasPrefix(first, "#") && !startsWithDigit(first[1:]):
		return "a comment"
	case 2*strings.Count(pattern, "x") <= len(p.header) && strings.Contains(first, " ") && !holdsTwoDates(cells):
		return "a note"
	}
	return ""
}

func startsWithDigit(text string) bool { return text != "" && isDigit(text[0]) }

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
