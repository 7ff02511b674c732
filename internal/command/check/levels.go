package check

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"monitord/internal/monitor"
	"monitord/internal/source/findings"
	"monitord/registry"
)

// level is one value of an attribute, in all its spellings.
type level struct {
	spellings registry.Spellings
	cases     int
}

// levelsOf returns an attribute's values by their folded form. A blank one is "".
func levelsOf(cases []registry.Case, attribute string) map[string]*level {
	counts := registry.Spellings{}
	for i := range cases {
		counts[cases[i].Value(attribute)]++
	}
	levels := map[string]*level{}
	for spelling, n := range counts {
		key := registry.Fold(spelling)
		if levels[key] == nil {
			levels[key] = &level{spellings: registry.Spellings{}}
		}
		levels[key].spellings[spelling] = n
		levels[key].cases += n
	}
	return levels
}

// describeLevels lists the commonest values with their numbers of cases.
func describeLevels(levels map[string]*level) string {
	const shown = 15
	keys := slices.SortedFunc(maps.Keys(levels), func(a, b string) int {
		return cmp.Or(levels[b].cases-levels[a].cases, strings.Compare(a, b))
	})
	var parts []string
	for _, key := range keys[:min(shown, len(keys))] {
		parts = append(parts, fmt.Sprintf("%s (%d)", cmp.Or(levels[key].spellings.Commonest(), "blank"), levels[key].cases))
	}
	if len(keys) > shown {
		parts = append(parts, fmt.Sprintf("and %d more", len(keys)-shown))
	}
	return strings.Join(parts, ", ")
}

// selection says how many cases each criterion keeps, and which of its values occur nowhere.
func (r *report) selection(m *monitor.Monitor, cases []registry.Case) {
	for _, criterion := range m.Select {
		kept := 0
		for i := range cases {
			if criterion.Matches(&cases[i]) {
				kept++
			}
		}
		r.say("select.%s keeps %d of %s", criterion.Name, kept, findings.Count(len(cases), "case"))
		levels := levelsOf(cases, criterion.Name)
		unmet := slices.DeleteFunc(criterion.Listed(), func(pattern string) bool {
			return slices.ContainsFunc(slices.Collect(maps.Keys(levels)), func(value string) bool { return monitor.Fits(value, pattern) })
		})
		if len(unmet) > 0 {
			r.warn("select.%s lists %q, which no case has; the values are %s", criterion.Name, unmet, describeLevels(levels))
		} else if kept == 0 && criterion.Name != "age" {
			r.say("its values are %s", describeLevels(levels))
		}
	}
}

// groups describes the units, and the covariates' levels.
func (r *report) groups(m *monitor.Monitor, cases []registry.Case) {
	if len(cases) == 0 {
		return
	}
	if m.Unit != "" {
		units := levelsOf(cases, m.Unit)
		blank := units[""]
		delete(units, "")
		r.say("%s by %s: %s", findings.Count(len(units), "unit"), m.Unit, describeLevels(units))
		r.spellings(m.Unit, units)
		r.comparability(m, cases)
		if blank != nil {
			r.say("note: %s with no %s, counted in the unit all only", findings.Count(blank.cases, "case"), m.Unit)
		}
	}
	for _, use := range m.Uses() {
		if use.Key == "baseline.covariates" {
			levels := levelsOf(cases, use.Attribute)
			r.say("covariate %s: %s", use.Attribute, describeLevels(levels))
			r.spellings(use.Attribute, levels)
		}
	}
}

func (r *report) spellings(attribute string, levels map[string]*level) {
	for _, key := range slices.Sorted(maps.Keys(levels)) {
		if spellings := levels[key].spellings; len(spellings) > 1 {
			r.say("note: %q are taken as one %s", slices.Sorted(maps.Keys(spellings)), attribute)
		}
	}
}
