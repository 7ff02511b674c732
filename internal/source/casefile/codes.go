package casefile

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"monitord/registry"
)

// Status is what was known of a patient on a row's last date.
type Status uint8

// The statuses.
const (
	Alive Status = iota + 1
	Dead
	Lost
)

// foldCode returns the form in which codes are compared, so that 1, 01 and 1.0 are one.
func foldCode(code string) string {
	whole := strings.TrimSuffix(strings.TrimSuffix(code, ".0"), ",0")
	if n, err := strconv.Atoi(whole); err == nil {
		return strconv.Itoa(n)
	}
	return registry.Fold(norm.NFC.String(code))
}

// meanings maps a column's folded codes to what they mean. The user's replace the preset's.
func (s *Settings) meanings(column string) map[string]string {
	standard, _ := presetNamed(s.Preset)
	meaningOf := map[string]string{}
	for _, values := range []map[string]map[string][]string{standard.values, s.Values} {
		for name, meanings := range values {
			if registry.FoldName(name) != column {
				continue
			}
			for meaning, codes := range meanings {
				for _, code := range codes {
					meaningOf[foldCode(code)] = meaning
				}
			}
		}
	}
	return meaningOf
}

// PlainStatus returns "alive", "dead" or "lost" for a text that says so in words, else "".
func PlainStatus(text string) string {
	text = registry.Fold(text)
	if strings.ContainsAny(text, "/?") {
		return ""
	}
	switch squash(text) {
	case "alive", "living", "censored":
		return "alive"
	case "dead", "died", "deceased", "death":
		return "dead"
	case "lost", "losttofollowup", "ltfu", "emigrated":
		return "lost"
	}
	// "Dead: cancer" and "Alive, with disease" are plain too, unless the rest casts doubt.
	words := strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(" :,;()-_", r) })
	if len(words) < 2 || words[0] != "alive" && words[0] != "dead" {
		return ""
	}
	doubts := []string{"or", "alive", "dead", "died", "lost", "emigrated", "unconfirmed", "presumed", "no", "not", "false", "0"}
	if slices.ContainsFunc(words[1:], func(word string) bool { return slices.Contains(doubts, word) }) {
		return ""
	}
	return words[0]
}

// PlainSex returns "female" or "male" for a text that says so in words, else "".
func PlainSex(text string) string {
	switch registry.Fold(text) {
	case "female", "f", "woman", "women":
		return "female"
	case "male", "m", "man", "men":
		return "male"
	}
	return ""
}

// codeColumn reads sex or status.
type codeColumn[T comparable] struct {
	label, remedy string
	meaningOf     map[string]string
	plain         func(string) string
	values        map[string]T
	// recent holds the first few spellings met, which are usually all there are.
	recent []knownCode[T]
}

type knownCode[T any] struct {
	text  string
	value T
	err   error
}

func newSexColumn(s *Settings, label string) codeColumn[registry.Sex] {
	return codeColumn[registry.Sex]{
		label: label, meaningOf: s.meanings("sex"), plain: PlainSex,
		values: map[string]registry.Sex{"female": registry.Female, "male": registry.Male},
		remedy: "say what the codes mean, as in input: {values: {sex: {male: [...], female: [...]}}}",
	}
}

func newStatusColumn(s *Settings, label string) codeColumn[Status] {
	return codeColumn[Status]{
		label: label, meaningOf: s.meanings("status"), plain: PlainStatus,
		values: map[string]Status{"alive": Alive, "dead": Dead, "lost": Lost},
		remedy: "say what the codes mean, as in input: {values: {status: {alive: [...], dead: [...], lost: [...]}}}",
	}
}

func (c *codeColumn[T]) read(text string) (T, error) {
	for i := range c.recent {
		if c.recent[i].text == text {
			return c.recent[i].value, c.recent[i].err
		}
	}
	value, err := c.lookUp(text)
	if len(c.recent) < 16 {
		c.recent = append(c.recent, knownCode[T]{strings.Clone(text), value, err})
	}
	return value, err
}

func (c *codeColumn[T]) lookUp(text string) (T, error) {
	meaning, mapped := c.meaningOf[foldCode(text)]
	if !mapped {
		meaning = c.plain(text)
	}
	value, known := c.values[registry.Fold(meaning)]
	switch _, notNumber := strconv.Atoi(foldCode(text)); {
	case known:
		return value, nil
	case text == "":
		return value, errors.New(c.label + " is blank; fill it in")
	case notNumber == nil:
		return value, fmt.Errorf("%s is %s, and numeric codes are never guessed; %s, or set input.preset if the file follows %s",
			c.label, quoteCode(text), c.remedy, presetNames)
	}
	return value, fmt.Errorf("%s is %s, which is not known; %s", c.label, quoteCode(text), c.remedy)
}

// quoteCode shows a code, but only the shape of what could be an identifier or a date in the wrong column.
func quoteCode(text string) string {
	if len(text) > 40 || len(text) > 3 && strings.ContainsAny(text, "0123456789") {
		return "like " + shapeOf(text)
	}
	return strconv.Quote(text)
}

// shapeOf hides a text's digits and letters, and quotes the rest.
func shapeOf(text string) string {
	const longest = 24
	var shape []rune
	for _, r := range text {
		switch {
		case len(shape) == longest:
			return strconv.Quote(string(shape) + "...")
		case '0' <= r && r <= '9':
			r = '#'
		case squash(string(r)) != "":
			r = 'x'
		}
		shape = append(shape, r)
	}
	return strconv.Quote(string(shape))
}
