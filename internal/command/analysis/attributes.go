package analysis

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"monitord/internal/source/suggest"
	"monitord/registry"
)

const yearAttribute = "diagnosis_year"

// A formula takes no brackets in a name, so period(5) is the attribute period{5} until it is shown.
var (
	shownPeriod    = regexp.MustCompile(`(?i)\bperiod\s*\(\s*([^()]*?)\s*\)`)
	internalPeriod = regexp.MustCompile(`\bperiod\{([^{}]*)\}`)
)

func internalName(text string) string { return shownPeriod.ReplaceAllString(text, "period{$1}") }
func shownName(text string) string    { return internalPeriod.ReplaceAllString(text, "period($1)") }

func mapNames(texts []string, rename func(string) string) []string {
	renamed := make([]string, len(texts))
	for i, text := range texts {
		renamed[i] = rename(text)
	}
	return renamed
}

// useAttributes gives the cases the built-in attributes among some folded names, and reports whether there were any.
// It fails if a flag names an attribute that no case has. An attribute of the file goes before a built-in one.
func (s *Study) useAttributes(flag string, names ...string) (builtIn bool, err error) {
	for _, name := range names {
		known := append([]string{"age", "sex"}, s.Attributes...)
		switch period := internalPeriod.FindStringSubmatch(name); {
		case slices.Contains(known, name):
			continue
		case name == yearAttribute:
			s.addPeriods(name, 1)
		case period != nil:
			years, err := strconv.Atoi(period[1])
			if err != nil || years < 1 || years > 100 {
				return false, fmt.Errorf("%s: a period needs its length in whole years, as in period(5)", flag)
			}
			s.addPeriods(name, years)
		default:
			return false, unknownAttribute(flag, name, append(mapNames(known, shownName), yearAttribute, "period(5)"))
		}
		builtIn = true
	}
	return builtIn, nil
}

func unknownAttribute(flag, name string, known []string) error {
	if nearest := suggest.Nearest(name, known); nearest != "" {
		return fmt.Errorf("%s: no case has the attribute %q; did you mean %s?", flag, name, nearest)
	}
	return fmt.Errorf("%s: no case has the attribute %q; there are %s", flag, name, strings.Join(known, ", "))
}

// addPeriods gives each case its run of years of diagnosis. The runs begin in the year of From, or else at multiples of their length.
func (s *Study) addPeriods(name string, years int) {
	origin := 0
	if s.From != 0 {
		origin = s.From.Year()
	}
	labels := map[int]string{}
	for _, g := range s.Groups {
		for i := range g.Cases {
			c := &g.Cases[i]
			first := origin + (c.Diagnosis.Year()-origin)/years*years
			if labels[first] == "" {
				labels[first] = strconv.Itoa(first)
				if years > 1 {
					labels[first] += "-" + strconv.Itoa(first+years-1)
				}
			}
			c.Attributes = slices.Concat(c.Attributes, registry.Attributes{{Name: name, Value: labels[first]}})
		}
	}
	s.Attributes = append(s.Attributes, name)
}
