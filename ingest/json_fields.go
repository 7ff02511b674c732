package ingest

import (
	"bytes"
	"errors"
	"fmt"
	"iter"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/segmentio/encoding/json"

	"monitord/registry"
)

const maxJSONNesting = 64

var (
	errNotJSONObject = errors.New("not a JSON object")
	errJSONSyntax    = errors.New("not valid JSON")
)

// parseJSONObject fills the struct into, whose raw fields then point into text.
// The library's own errors quote the input, so none is passed on.
func parseJSONObject[T any](text []byte, maxBytes int, into *T) error {
	text = bytes.TrimSpace(bytes.TrimPrefix(text, []byte("\ufeff")))
	switch {
	case len(text) > maxBytes:
		return fmt.Errorf("larger than %d KiB", maxBytes>>10)
	case len(text) == 0 || text[0] != '{':
		return errNotJSONObject
	case nestedTooDeeply(text):
		return fmt.Errorf("nested more than %d deep", maxJSONNesting)
	}
	rest, err := json.Parse(text, into, json.DontCopyRawMessage)
	switch {
	case err != nil:
		return errJSONSyntax
	case len(rest) > 0:
		return errors.New("more text follows the JSON object")
	case !utf8.Valid(text):
		return errors.New("not UTF-8")
	}
	return nil
}

func nestedTooDeeply(text []byte) bool {
	if bytes.Count(text, []byte{'{'})+bytes.Count(text, []byte{'['}) <= maxJSONNesting {
		return false
	}
	for i, depth := 0, 0; i < len(text); i++ {
		switch text[i] {
		case '"':
			i = jsonStringEnd(text, i) - 1
		case '}', ']':
			depth--
		case '{', '[':
			if depth++; depth > maxJSONNesting {
				return true
			}
		}
	}
	return false
}

// jsonStringEnd returns the index after the string that opens at start.
func jsonStringEnd(text []byte, start int) int {
	for i := start + 1; i < len(text); i++ {
		switch text[i] {
		case '\\':
			i++
		case '"':
			return i + 1
		}
	}
	return len(text)
}

// jsonMembers yields the raw names and values of an object that is known to be valid, in order.
func jsonMembers(object []byte) iter.Seq2[[]byte, []byte] {
	return func(yield func(name, value []byte) bool) {
		start, colon, depth := 1, 0, 0
		for i := 1; i < len(object); i++ {
			switch c := object[i]; {
			case c == '"':
				i = jsonStringEnd(object, i) - 1
			case c == '{' || c == '[':
				depth++
			case depth > 0 && (c == '}' || c == ']'):
				depth--
			case depth == 0 && c == ':':
				colon = i
			case depth == 0 && (c == ',' || c == '}') && colon > start:
				if !yield(bytes.TrimSpace(object[start:colon]), bytes.TrimSpace(object[colon+1:i])) {
					return
				}
				start = i + 1
			}
		}
	}
}

func isJSONNull(raw []byte) bool { return len(raw) == 0 || raw[0] == 'n' }

// jsonFields converts valid raw JSON values, and keeps the first error.
type jsonFields struct{ err error }

func (f *jsonFields) fail(err error) {
	if f.err == nil {
		f.err = err
	}
}

// scalar returns a string, number or boolean as trimmed text, and null as none.
func (f *jsonFields) scalar(field string, raw []byte) []byte {
	if isJSONNull(raw) {
		return nil
	}
	switch raw[0] {
	case '"':
		if bytes.IndexByte(raw, '\\') >= 0 {
			return bytes.TrimSpace(json.Unescape(raw))
		}
		return bytes.TrimSpace(raw[1 : len(raw)-1])
	case '{', '[':
		f.fail(fmt.Errorf("%s is an object or a list, not a single value", field))
		return nil
	case 't', 'f':
		return raw
	}
	return plainJSONNumber(raw)
}

// plainJSONNumber writes 2.0 and 2e0 as 2, so that all three are one level or one patient.
func plainJSONNumber(raw []byte) []byte {
	if bytes.ContainsAny(raw, "eE") {
		if x, err := strconv.ParseFloat(string(raw), 64); err == nil {
			return strconv.AppendFloat(nil, x, 'f', -1, 64)
		}
		return raw
	}
	if bytes.IndexByte(raw, '.') >= 0 {
		return bytes.TrimSuffix(bytes.TrimRight(raw, "0"), []byte("."))
	}
	return raw
}

func (f *jsonFields) text(field string, raw []byte, maxBytes int) string {
	text := f.scalar(field, raw)
	if len(text) > maxBytes {
		f.fail(fmt.Errorf("%s is over %d bytes", field, maxBytes))
		return ""
	}
	return string(text)
}

func (f *jsonFields) integer(field string, raw []byte) int64 {
	text := f.scalar(field, raw)
	if len(text) == 0 {
		return 0
	}
	n, err := strconv.ParseInt(string(text), 10, 64)
	if err != nil {
		f.fail(fmt.Errorf("%s is not a whole number", field))
	}
	return n
}

func (f *jsonFields) boolean(field string, raw []byte) bool {
	text := f.scalar(field, raw)
	if len(text) == 0 {
		return false
	}
	is, err := strconv.ParseBool(string(text))
	if err != nil {
		f.fail(fmt.Errorf("%s is not true or false", field))
	}
	return is
}

func (f *jsonFields) date(field string, raw []byte) registry.Date {
	text := f.scalar(field, raw)
	if len(text) == 0 {
		return 0
	}
	day, ok := isoDay(string(text))
	if !ok {
		f.fail(fmt.Errorf("%s is not a calendar date in the form YYYY-MM-DD", field))
	}
	return day
}

// isoDay reads an ISO 8601 date, or the day of a timestamp as written, whatever its zone.
func isoDay(text string) (registry.Date, bool) {
	const dateLength = len(time.DateOnly)
	switch {
	case len(text) == len("CCYYMMDD"):
		text = text[:4] + "-" + text[4:6] + "-" + text[6:]
	case len(text) > dateLength && isISOClock(text[dateLength:]):
		text = text[:dateLength]
	}
	day, err := registry.ParseDate(text)
	return day, err == nil
}

// isISOClock recognises what follows the date in a timestamp, such as "T09:30:00.5+01:00".
func isISOClock(text string) bool {
	return len(text) >= len("T09:30") && strings.ContainsRune("Tt ", rune(text[0])) && text[3] == ':' &&
		strings.Trim(strings.TrimSuffix(text[1:], "UTC"), "0123456789:.,+-Zz ") == ""
}
