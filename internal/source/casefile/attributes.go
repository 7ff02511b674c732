package casefile

import (
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"monitord/registry"
)

// missingTexts are those that stand for an empty cell.
type missingTexts struct {
	texts []string
	// starts spares most cells the comparisons.
	starts [256]bool
}

func newMissingTexts(texts []string) missingTexts {
	if texts == nil {
		texts = defaultMissing
	}
	m := missingTexts{texts: texts}
	for _, text := range texts {
		if text != "" {
			m.starts[strings.ToLower(text)[0]], m.starts[strings.ToUpper(text)[0]] = true, true
		}
	}
	return m
}

func (m *missingTexts) has(cell string) bool { return cell != "" && m.starts[cell[0]] && m.lists(cell) }

func (m *missingTexts) lists(cell string) bool {
	for _, text := range m.texts {
		if len(text) == len(cell) && strings.EqualFold(text, cell) {
			return true
		}
	}
	return false
}

// maxShared bounds the sets of attributes that are kept for later rows to share.
const maxShared = 1 << 14

type attributeReader struct {
	columns []attributeSource
	missing *missingTexts
	// decimalComma is set where even 1,250 is a fraction.
	decimalComma bool
	shared       map[string]registry.Attributes
	key          []byte
}

type attributeSource struct {
	attributeColumn
	meaningOf map[string]string
	// filled is set once a row has a value, and marked once one has NA or its like.
	filled, marked bool
}

func newAttributeReader(l *layout, s *Settings, missing *missingTexts) attributeReader {
	r := attributeReader{missing: missing, shared: map[string]registry.Attributes{}}
	for _, column := range l.attributes {
		r.columns = append(r.columns, attributeSource{attributeColumn: column, meaningOf: s.meanings(column.name)})
	}
	return r
}

func (r *attributeReader) read(cells []string) registry.Attributes {
	key := r.key[:0]
	for i := range r.columns {
		if index := r.columns[i].index; index < len(cells) {
			key = append(key, cells[index]...)
		}
		key = append(key, 0xff) // never part of UTF-8
	}
	r.key = key
	if attributes, known := r.shared[string(key)]; known {
		return attributes
	}
	// The values are cut from a copy, so that they do not keep the file's text in memory.
	joined := string(key)
	attributes, rest := make(registry.Attributes, 0, len(r.columns)), joined
	for i := range r.columns {
		end := strings.IndexByte(rest, 0xff)
		if value := r.clean(&r.columns[i], rest[:end]); value != "" {
			attributes = append(attributes, registry.Attribute{Name: r.columns[i].name, Value: value})
			r.columns[i].filled = true
		}
		rest = rest[end+1:]
	}
	if len(r.shared) < maxShared {
		r.shared[joined] = attributes
	}
	return attributes
}

func (r *attributeReader) clean(column *attributeSource, value string) string {
	if len(column.meaningOf) > 0 {
		if meaning, mapped := column.meaningOf[foldCode(value)]; mapped {
			return meaning
		}
	}
	if r.missing.has(value) {
		column.marked = true
		return ""
	}
	return norm.NFC.String(plainDecimal(value, r.decimalComma))
}

// plainDecimal writes a number with a decimal point and no separators of thousands, and leaves other text alone.
func plainDecimal(value string, decimalComma bool) string {
	if n := len(value); n > 4 && value[n-4]|0x20 == 'e' && (value[n-3] == '+' || value[n-3] == '-' && value[1] == '.') { // 2E+00, but not the code 2E-01
		if x, err := strconv.ParseFloat(strings.Replace(value, ",", ".", 1), 64); err == nil {
			return strconv.FormatFloat(x, 'f', -1, 64)
		}
	}
	point := strings.LastIndexAny(value, ".,")
	if point < 0 || !allDigits(value[point+1:]) {
		return value
	}
	whole, fraction := value[:point], value[point+1:]
	groups := strings.FieldsFunc(whole, func(r rune) bool { return r != rune(value[point]) && strings.ContainsRune(".,' \u00a0\u202f", r) })
	whole = strings.Join(groups, "")
	switch {
	case !allDigits(strings.TrimPrefix(whole, "-")) || slices.ContainsFunc(groups[1:], func(group string) bool { return len(group) != 3 }):
		return value
	case value[point] == ',' && !decimalComma && len(fraction) == 3 && len(whole) <= 3 && strings.Trim(whole, "-0") != "":
		return value // 1,250 may be above a thousand. As it stands it is no number, which a model reports.
	case fraction == "0" && len(whole) != 3: // 2.0 is stage 2, but 153.0 is an ICD-9 code
		return whole
	}
	return whole + "." + fraction
}

func allDigits(text string) bool {
	for i := range len(text) {
		if !isDigit(text[i]) {
			return false
		}
	}
	return text != ""
}
