package delimited

import (
	"cmp"
	"fmt"
	"strings"
)

// blanks is the delimiter of text whose columns are aligned with spaces.
const blanks = ' '

// Dialect is how a text separates its cells.
type Dialect struct {
	delimiter byte
	// usual is the commonest number of delimiters in a line, and support the number of lines with it.
	usual, support int
}

var delimiterNames = map[byte]string{'\t': "tab", ';': "semicolon", '|': "pipe", ',': "comma", blanks: "space"}

func (d Dialect) String() string {
	if name, ok := delimiterNames[d.delimiter]; ok {
		return name + "-separated text"
	}
	return fmt.Sprintf("text separated by %q", d.delimiter)
}

// DecimalComma reports whether a comma in a number is surely a decimal one.
func (d Dialect) DecimalComma() bool { return d.delimiter == ';' }

// Check returns an error unless name is "", a delimiter or the name of one.
func Check(name string) error {
	_, err := namedDelimiter(name)
	return err
}

func namedDelimiter(name string) (byte, error) {
	for delimiter, known := range delimiterNames {
		if strings.EqualFold(name, known) {
			return delimiter, nil
		}
	}
	switch {
	case name == "":
		return 0, nil
	case name == `\t`:
		return '\t', nil
	case len(name) == 1 && name != `"` && name != "\n":
		return name[0], nil
	}
	return 0, fmt.Errorf("%q is not a delimiter; use comma, semicolon, tab, pipe, space or one character", name)
}

// declaredDelimiter reads Excel's "sep=;" line, and returns 0 for any other.
func declaredDelimiter(line string) byte {
	rest, ok := strings.CutPrefix(strings.Trim(line, `"`), "sep=")
	if !ok || len(rest) != 1 {
		return 0
	}
	return rest[0]
}

// Detect takes the delimiter that cuts nearly all lines into the most cells.
// The comma loses a tie, since it may be a decimal one.
func Detect(sample []string, name string) (Dialect, error) {
	given, err := namedDelimiter(name)
	given = cmp.Or(given, declaredDelimiter(sample[0]))
	if given != 0 || err != nil {
		return measure(sample, given), err
	}
	var candidates []Dialect
	mostSupport := 0
	for _, delimiter := range []byte("\t;|,") {
		d := measure(sample, delimiter)
		candidates, mostSupport = append(candidates, d), max(mostSupport, d.support)
	}
	if aligned := measure(sample, blanks); aligned.usual >= 2 && aligned.support > 3*mostSupport {
		return aligned, nil
	}
	best := Dialect{delimiter: ','}
	for _, d := range candidates {
		if 2*d.support >= mostSupport && d.usual > best.usual {
			best = d
		}
	}
	return best, nil
}

func measure(sample []string, delimiter byte) Dialect {
	d := Dialect{delimiter: delimiter}
	lines := map[int]int{}
	for _, line := range sample {
		n := countDelimiters(line, delimiter)
		lines[n]++
		if n > 0 && (lines[n] > d.support || lines[n] == d.support && n > d.usual) {
			d.usual, d.support = n, lines[n]
		}
	}
	return d
}

// countDelimiters counts those outside quotes.
func countDelimiters(line string, delimiter byte) (n int) {
	if delimiter == blanks {
		return len(strings.Fields(line)) - 1
	}
	quoted := false
	for i := range len(line) {
		if line[i] == '"' {
			quoted = !quoted
		} else if line[i] == delimiter && !quoted {
			n++
		}
	}
	return n
}
