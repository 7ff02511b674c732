package registry

import (
	"cmp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Attribute is one named property of a case, such as its stage or hospital.
type Attribute struct{ Name, Value string }

// Attributes are a case's properties. Names are in the form of FoldName and
// values are trimmed. They are never changed once made, so cases may share them.
type Attributes []Attribute

// Get returns the value of the attribute with the folded name, or "".
func (a Attributes) Get(name string) string {
	for i := range a {
		if a[i].Name == name {
			return a[i].Value
		}
	}
	return ""
}

func (a Attributes) compare(b Attributes) int {
	byContent := func(x, y Attribute) int { return cmp.Or(cmp.Compare(x.Name, y.Name), cmp.Compare(x.Value, y.Value)) }
	return slices.CompareFunc(slices.SortedFunc(slices.Values(a), byContent), slices.SortedFunc(slices.Values(b), byContent), byContent)
}

// Fold returns the key under which units and levels are compared: lower case,
// with no spaces at the ends and single spaces inside.
func Fold(value string) string {
	if isPlain(value) {
		return strings.ToLower(value)
	}
	return strings.ToLower(strings.Join(strings.Fields(value), " "))
}

// isPlain reports ASCII whose spaces are as Fold leaves them.
func isPlain(s string) bool {
	for i := range len(s) {
		c := s[i]
		straySpace := c == ' ' && (i == 0 || i == len(s)-1 || s[i-1] == ' ')
		if c >= utf8.RuneSelf || c < ' ' || straySpace {
			return false
		}
	}
	return true
}

// FoldName returns the form of an attribute's or column's name: lower case,
// with each run of spaces, hyphens and underscores as one underscore.
func FoldName(name string) string {
	if isPlain(name) && !strings.ContainsAny(name, " -") && !strings.Contains(name, "__") && strings.Trim(name, "_") == name {
		return strings.ToLower(name)
	}
	separator := func(r rune) bool { return unicode.IsSpace(r) || r == '-' || r == '_' }
	return strings.ToLower(strings.Join(strings.FieldsFunc(name, separator), "_"))
}

// Spellings counts the ways in which one unit or level is written.
type Spellings map[string]int

// Commonest returns the spelling to show: the most used, then the first in byte order.
func (s Spellings) Commonest() string {
	best, most := "", 0
	for spelling, n := range s {
		if n > most || n == most && spelling < best {
			best, most = spelling, n
		}
	}
	return strings.Join(strings.Fields(best), " ")
}
