package monitor

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"monitord/registry"
)

// Select holds the criteria that a case must all meet, in order of name.
type Select []Criterion

// Criterion is a condition on age, sex or an attribute. Its lists are folded.
type Criterion struct {
	Name string `yaml:"-"`
	// In lists values, which may be patterns such as C18* and C18-C20.
	In []string `yaml:"in"`
	// Prefix lists beginnings of codes, or ranges of them.
	Prefix []string `yaml:"prefix"`
	// Not lists values or patterns that keep a case out. Exclude is another name for it.
	Not     []string `yaml:"not"`
	Exclude []string `yaml:"exclude" json:"-"`
	// Min and Max are inclusive bounds on a number. Age counts in completed years.
	Min *float64 `yaml:"min"`
	Max *float64 `yaml:"max"`
}

// String returns the criteria in a form that does not depend on their order or spelling.
// It keys stored baselines, so it must never change for a Select that is valid today.
func (s Select) String() string {
	var conditions []string
	for _, k := range s {
		for operator, list := range map[string][]string{"in": k.In, "prefix": k.Prefix, "not": k.Not} {
			if len(list) > 0 {
				conditions = append(conditions, fmt.Sprintf("%s %s %q", k.Name, operator, slices.Compact(slices.Sorted(slices.Values(list)))))
			}
		}
		for operator, bound := range map[string]*float64{">=": k.Min, "<=": k.Max} {
			if bound != nil {
				conditions = append(conditions, fmt.Sprintf("%s %s %g", k.Name, operator, *bound))
			}
		}
	}
	slices.Sort(conditions)
	return strings.Join(conditions, "; ")
}

// Matches reports whether a case meets every criterion.
func (s Select) Matches(c *registry.Case) bool {
	for i := range s {
		if !s[i].Matches(c) {
			return false
		}
	}
	return true
}

// Matches reports whether a case meets the criterion.
func (k *Criterion) Matches(c *registry.Case) bool {
	if k.Name == "age" {
		// A case whose birth date is still to come is kept, so that it is listed as a problem.
		return c.Birth == 0 || k.within(math.Floor(c.Age()))
	}
	value := c.Value(k.Name)
	if k.Min != nil || k.Max != nil {
		if x, err := strconv.ParseFloat(value, 64); err != nil || !k.within(x) {
			return false
		}
	}
	fits := func(pattern string) bool { return Fits(value, pattern) }
	begins := func(prefix string) bool { return hasCodePrefix(value, prefix) }
	wanted := len(k.In)+len(k.Prefix) == 0 || slices.ContainsFunc(k.In, fits) || slices.ContainsFunc(k.Prefix, begins)
	return wanted && !slices.ContainsFunc(k.Not, fits)
}

// Listed returns the criterion's values and prefixes as patterns for Fits.
func (k *Criterion) Listed() []string {
	patterns := slices.Concat(k.In, k.Not)
	for _, prefix := range k.Prefix {
		patterns = append(patterns, prefix+"*")
	}
	return patterns
}

func (k *Criterion) within(x float64) bool {
	return (k.Min == nil || x >= *k.Min) && (k.Max == nil || x <= *k.Max)
}

// Fits reports whether a value is the one in a criterion's list, or fits it as a pattern.
func Fits(value, pattern string) bool {
	if prefix, ok := strings.CutSuffix(pattern, "*"); ok {
		return hasCodePrefix(value, prefix)
	}
	oddSpace := func(r rune) bool { return r != ' ' && unicode.IsSpace(r) }
	if strings.Contains(value, "  ") || strings.ContainsFunc(value, oddSpace) {
		value = registry.Fold(value)
	}
	if strings.EqualFold(value, pattern) || value == "" && pattern == "unknown" {
		return true
	}
	if pattern != "" && isDigit(pattern[0]) { // 2 and 2.0 are one code
		return strings.TrimSuffix(value, ".0") == strings.TrimSuffix(pattern, ".0") || inNumericCodeRange(value, pattern)
	}
	first, last := codeRange(pattern)
	return isTumourCode(first) && isTumourCode(last) && hasCodePrefix(value, pattern)
}

// inNumericCodeRange takes ranges of ICD-9 sites and of morphologies, such as 153-154 and 9590-9989.
// Shorter numbers, as in 45-59 or 1-2, are more often the name of a group.
func inNumericCodeRange(value, pattern string) bool {
	first, last := codeRange(pattern)
	digits := func(code string) int { return len(code) - len(strings.TrimLeft(code, "0123456789")) }
	width := digits(first)
	return first != pattern && width >= 3 && digits(last) == width && digits(value) == width &&
		!strings.ContainsAny(value, "-–") && hasCodePrefix(value, pattern)
}

// isTumourCode reports whether a folded text is an ICD code of a neoplasm, such as c18 or c18.7.
func isTumourCode(code string) bool {
	other := func(r rune) bool { return r != '.' && (r < '0' || r > '9') }
	return len(code) >= 3 && (code[0] == 'c' || code[0] == 'd') && !strings.ContainsFunc(code[1:], other)
}

// codeRange splits "c18-c20". A lone code is both ends of its range.
func codeRange(pattern string) (first, last string) {
	if !strings.ContainsFunc(pattern, func(r rune) bool { return r == '-' || r == '–' }) {
		return pattern, pattern
	}
	for _, dash := range []string{"-", "–"} {
		first, last, _ = strings.Cut(pattern, dash)
		if first, last = strings.TrimSpace(first), strings.TrimSpace(last); first != "" && last != "" && isDigit(first[len(first)-1]) &&
			isDigit(last[len(last)-1]) && isDigit(first[0]) == isDigit(last[0]) {
			return first, last
		}
	}
	return pattern, pattern
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func hasCodePrefix(value, pattern string) bool {
	first, last := codeRange(pattern)
	return comparePrefix(value, first) >= 0 && comparePrefix(value, last) <= 0
}

// comparePrefix orders the beginning of a code against a folded prefix, ignoring case and dots.
func comparePrefix(code, prefix string) int {
	for _, r := range code {
		if r == '.' {
			continue
		}
		if prefix = strings.TrimLeft(prefix, "."); prefix == "" {
			break
		}
		letter := string(unicode.ToLower(r))
		if !strings.HasPrefix(prefix, letter) {
			if letter < prefix {
				return -1
			}
			return 1
		}
		prefix = prefix[len(letter):]
	}
	if strings.TrimLeft(prefix, ".") != "" {
		return -1
	}
	return 0
}

// Normalize folds the criterion's name and lists, and returns what is wrong with their entries.
func (k *Criterion) Normalize() (problems []string) {
	k.Name = registry.FoldName(k.Name)
	k.Not, k.Exclude = append(k.Not, k.Exclude...), nil
	for _, list := range [][]string{k.In, k.Prefix, k.Not} {
		for i := range list {
			list[i] = registry.Fold(norm.NFC.String(list[i]))
			if k.Name == "sex" && list[i] != "male" && list[i] != "female" {
				problems = append(problems, "must be male or female, whatever the file's codes")
			}
			if first, last := codeRange(list[i]); isTumourCode(first) && comparePrefix(first, last) > 0 {
				problems = append(problems, "has a range that runs backwards; write it as C18-C20")
			}
			if isAbbreviatedRange(list[i]) {
				problems = append(problems, "needs both ends of a range in full, as in C18-C20")
			}
		}
	}
	return problems
}

func isAbbreviatedRange(pattern string) bool {
	first, last, _ := strings.Cut(strings.Replace(pattern, "–", "-", 1), "-")
	return isTumourCode(first) && last != "" && strings.Trim(last, "0123456789.") == ""
}
