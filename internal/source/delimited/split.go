// Package delimited cuts lines of text into cells. It imports only the standard library.
package delimited

import (
	"fmt"
	"strings"
	"unicode"
)

// encoding/csv allocates for every row and, once lenient about quotes, lets a stray
// one swallow the rows after it without a word. So rows are split here.

// maxCellLines bounds a quoted cell.
const maxCellLines = 1000

// Rows gives the trimmed cells of each row, with the number of its first line. The slice is reused.
func (d Dialect) Rows(name string, nextLine func() (string, bool), yield func(line int64, cells []string) error) error {
	s := splitter{Dialect: d, nextLine: nextLine}
	for line, ok := s.next(); ok; line, ok = s.next() {
		number := s.number
		if number == 1 && declaredDelimiter(line) != 0 {
			continue
		}
		if !s.split(line) {
			return fmt.Errorf("%s row %d, column %d: a quotation mark opens the cell and none closes it; remove it, or close it", name, number, len(s.cells)+1)
		}
		if err := yield(number, s.cells); err != nil {
			return err
		}
	}
	return nil
}

type splitter struct {
	Dialect
	nextLine func() (string, bool)
	number   int64 // of the line last read
	cells    []string
}

func (s *splitter) next() (string, bool) {
	s.number++
	return s.nextLine()
}

// split cuts a row into cells, and returns false if a quote is left open.
func (s *splitter) split(line string) bool {
	s.cells = s.cells[:0]
	if s.delimiter != blanks && strings.IndexByte(line, '"') < 0 {
		s.splitPlain(line)
		return true
	}
	for rest, more := line, true; more; {
		var cell string
		if rest = s.skipPadding(rest); s.delimiter == blanks && rest == "" {
			break
		}
		if !strings.HasPrefix(rest, `"`) {
			cell, rest, more = s.cutPlain(rest)
		} else if end, stray := s.closingQuote(rest[1:]); end >= 0 {
			cell = unescape(rest[1 : 1+end])
			_, rest, more = s.cutPlain(rest[2+end:])
		} else if stray { // as in: "St Mary" hospital
			cell, rest, more = s.cutPlain(rest)
		} else {
			var closed bool
			if cell, rest, closed = s.joinLines(line, rest[1:]); !closed {
				return false
			}
			_, rest, more = s.cutPlain(rest)
		}
		s.cells = append(s.cells, unwrapFormula(Trim(cell)))
	}
	return true
}

func (s *splitter) splitPlain(line string) {
	cells, start, delimiter := s.cells, 0, s.delimiter
	for i := range len(line) {
		if line[i] == delimiter {
			cells, start = append(cells, Trim(line[start:i])), i+1
		}
	}
	s.cells = append(cells, Trim(line[start:])) //nolint:gocritic // cells is s.cells
}

func (s *splitter) cutPlain(text string) (cell, rest string, more bool) {
	end := strings.IndexByte(text, s.delimiter)
	if s.delimiter == blanks {
		end = strings.IndexAny(text, " \t")
	}
	if end < 0 {
		return text, "", false
	}
	return text[:end], text[end+1:], true
}

func (s *splitter) skipPadding(text string) string {
	for text != "" && (text[0] == ' ' || text[0] == '\t' && s.delimiter != '\t') {
		text = text[1:]
	}
	return strings.TrimPrefix(text, "\ufeff")
}

// closingQuote finds the quote that ends a cell in text, or -1. A lone quote before it is stray.
func (s *splitter) closingQuote(text string) (end int, stray bool) {
	for i := 0; i < len(text); i++ {
		if text[i] != '"' {
			continue
		}
		after := text[i+1:]
		if strings.HasPrefix(after, `"`) {
			i++
		} else if next := s.skipPadding(after); next == "" || next[0] == s.delimiter || s.delimiter == blanks {
			return i, stray
		} else {
			stray = true
		}
	}
	return -1, stray
}

// joinLines completes a cell that holds line breaks. It refuses to join lines that are each a whole row.
func (s *splitter) joinLines(firstLine, start string) (cell, rest string, closed bool) {
	isRow := func(line string) bool { return s.usual > 1 && strings.Count(line, string(s.delimiter)) == s.usual }
	parts := []string{start}
	for len(parts) < maxCellLines {
		line, ok := s.next()
		end, stray := s.closingQuote(line)
		if !ok || stray || isRow(firstLine) && isRow(line) {
			break
		}
		if end >= 0 {
			return unescape(strings.Join(append(parts, line[:end]), "\n")), line[end+1:], true
		}
		parts = append(parts, line)
	}
	return "", "", false
}

func unescape(cell string) string {
	if strings.IndexByte(cell, '"') < 0 {
		return cell
	}
	return strings.ReplaceAll(cell, `""`, `"`)
}

// unwrapFormula reads ="007", with which exports keep a spreadsheet from dropping zeros.
func unwrapFormula(cell string) string {
	if len(cell) >= 3 && cell[0] == '=' && cell[1] == '"' && cell[len(cell)-1] == '"' {
		return cell[2 : len(cell)-1]
	}
	return cell
}

// Trim removes spaces, and the invisible marks that come with pasted and joined files.
func Trim(cell string) string {
	if cell == "" || isGraphic(cell[0]) && isGraphic(cell[len(cell)-1]) {
		return cell
	}
	return strings.TrimFunc(cell, func(r rune) bool { return r <= ' ' || unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) })
}

func isGraphic(c byte) bool { return '!' <= c && c <= '~' }
