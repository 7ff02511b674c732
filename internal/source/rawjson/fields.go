package rawjson

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/segmentio/encoding/json"

	"monitord/registry"
)

// Fields converts valid raw JSON values, and keeps the first error.
type Fields struct{ Err error }

// Fail keeps err if it is the first.
func (f *Fields) Fail(err error) {
	if f.Err == nil {
		f.Err = err
	}
}

// Scalar returns a string, number or boolean as trimmed text, and null as none.
func (f *Fields) Scalar(field string, raw []byte) []byte {
	if IsNull(raw) {
		return nil
	}
	switch raw[0] {
	case '"':
		if bytes.IndexByte(raw, '\\') >= 0 {
			return bytes.TrimSpace(json.Unescape(raw))
		}
		return bytes.TrimSpace(raw[1 : len(raw)-1])
	case '{', '[':
		f.Fail(fmt.Errorf("%s is an object or a list, not a single value", field))
		return nil
	case 't', 'f':
		return raw
	}
	return plainNumber(raw)
}

// plainNumber writes 2.0 and 2e0 as 2, so that all three are one level or one patient.
func plainNumber(raw []byte) []byte {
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

// Text returns a Scalar of at most maxBytes.
func (f *Fields) Text(field string, raw []byte, maxBytes int) string {
	text := f.Scalar(field, raw)
	if len(text) > maxBytes {
		f.Fail(fmt.Errorf("%s is over %d bytes", field, maxBytes))
		return ""
	}
	return string(text)
}

// Integer returns a whole number, quoted or not, and null as 0.
func (f *Fields) Integer(field string, raw []byte) int64 {
	text := f.Scalar(field, raw)
	if len(text) == 0 {
		return 0
	}
	n, err := strconv.ParseInt(string(text), 10, 64)
	if err != nil {
		f.Fail(fmt.Errorf("%s is not a whole number", field))
	}
	return n
}

// Boolean returns true or false, quoted or not, and null as false.
func (f *Fields) Boolean(field string, raw []byte) bool {
	text := f.Scalar(field, raw)
	if len(text) == 0 {
		return false
	}
	is, err := strconv.ParseBool(string(text))
	if err != nil {
		f.Fail(fmt.Errorf("%s is not true or false", field))
	}
	return is
}

// Date returns a Day, and null as the zero Date.
func (f *Fields) Date(field string, raw []byte) registry.Date {
	text := f.Scalar(field, raw)
	if len(text) == 0 {
		return 0
	}
	day, ok := Day(string(text))
	if !ok {
		f.Fail(fmt.Errorf("%s is not a calendar date in the form YYYY-MM-DD", field))
	}
	return day
}

// Day reads an ISO 8601 date, or the day of a timestamp as written, whatever its zone.
func Day(text string) (registry.Date, bool) {
	const dateLength = len(time.DateOnly)
	switch {
	case len(text) == len("CCYYMMDD"):
		text = text[:4] + "-" + text[4:6] + "-" + text[6:]
	case len(text) > dateLength && isClock(text[dateLength:]):
		text = text[:dateLength]
	}
	day, err := registry.ParseDate(text)
	return day, err == nil
}

// isClock recognises what follows the date in a timestamp, such as "T09:30:00.5+01:00".
func isClock(text string) bool {
	return len(text) >= len("T09:30") && strings.ContainsRune("Tt ", rune(text[0])) && text[3] == ':' &&
		strings.Trim(strings.TrimSuffix(text[1:], "UTC"), "0123456789:.,+-Zz ") == ""
}
