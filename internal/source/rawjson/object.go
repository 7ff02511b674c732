// Package rawjson reads JSON from outside, within limits, with errors that never quote it.
// It may import registry and the rest of source.
package rawjson

import (
	"bytes"
	"errors"
	"fmt"
	"iter"
	"unicode/utf8"

	"github.com/segmentio/encoding/json"
)

const maxNesting = 64

var (
	errNotObject = errors.New("not a JSON object")
	errSyntax    = errors.New("not valid JSON")
)

// ParseObject fills the struct into, whose raw fields then point into text.
// The library's own errors quote the input, so none is passed on.
func ParseObject[T any](text []byte, maxBytes int, into *T) error {
	text = bytes.TrimSpace(bytes.TrimPrefix(text, []byte("\ufeff")))
	switch {
	case len(text) > maxBytes:
		return fmt.Errorf("larger than %d KiB", maxBytes>>10)
	case len(text) == 0 || text[0] != '{':
		return errNotObject
	case nestedTooDeeply(text):
		return fmt.Errorf("nested more than %d deep", maxNesting)
	}
	rest, err := json.Parse(text, into, json.DontCopyRawMessage)
	switch {
	case err != nil:
		return errSyntax
	case len(rest) > 0:
		return errors.New("more text follows the JSON object")
	case !utf8.Valid(text):
		return errors.New("not UTF-8")
	}
	return nil
}

func nestedTooDeeply(text []byte) bool {
	if bytes.Count(text, []byte{'{'})+bytes.Count(text, []byte{'['}) <= maxNesting {
		return false
	}
	for i, depth := 0, 0; i < len(text); i++ {
		switch text[i] {
		case '"':
			i = stringEnd(text, i) - 1
		case '}', ']':
			depth--
		case '{', '[':
			if depth++; depth > maxNesting {
				return true
			}
		}
	}
	return false
}

// stringEnd returns the index after the string that opens at start.
func stringEnd(text []byte, start int) int {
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

// Members yields the raw names and values of an object that is known to be valid, in order.
func Members(object []byte) iter.Seq2[[]byte, []byte] {
	return func(yield func(name, value []byte) bool) {
		start, colon, depth := 1, 0, 0
		for i := 1; i < len(object); i++ {
			switch c := object[i]; {
			case c == '"':
				i = stringEnd(object, i) - 1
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

// IsNull reports a value that is null or absent.
func IsNull(raw []byte) bool { return len(raw) == 0 || raw[0] == 'n' }
