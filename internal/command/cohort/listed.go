package cohort

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"monitord/ingest"
	"monitord/internal/monitor"
	"monitord/internal/source/table"
	"monitord/registry"
)

// maxTried bounds the values that are remembered as tried against a criterion.
const maxTried = 4096

// unmet holds the values that a criterion lists and no case has had so far.
// Such a value may be misspelt, and then keeps the wrong cases in or out.
type unmet struct {
	monitor, attribute string
	patterns           []string
	tried              map[string]bool
}

func listedValues(monitors []*monitor.Monitor) (lists []unmet) {
	for _, m := range monitors {
		for _, criterion := range m.Select {
			lists = append(lists, unmet{m.Name, criterion.Name, criterion.Listed(), map[string]bool{}})
		}
	}
	return lists
}

func (u *unmet) meet(c *registry.Case) {
	if len(u.patterns) == 0 {
		return
	}
	value := c.Value(u.attribute)
	if u.tried[value] {
		return
	}
	if len(u.tried) < maxTried {
		u.tried[strings.Clone(value)] = true
	}
	u.patterns = slices.DeleteFunc(u.patterns, func(pattern string) bool { return monitor.Fits(value, pattern) })
}

func (t *Tally) unmetWarnings(s ingest.FileSummary) (warnings []string) {
	for _, u := range t.listed {
		if len(u.patterns) > 0 && len(u.tried) > 0 && slices.Contains(s.Attributes, u.attribute) {
			warnings = append(warnings, fmt.Sprintf("select.%s of monitor %s lists %q, which no case has; "+
				"`monitord check` shows the values", u.attribute, u.monitor, u.patterns))
		}
	}
	return warnings
}

func isAccented(text string) bool { return utf8.RuneCountInString(text) != len(text) }

// codePageError finds a name in the configuration that a wrong guess at the file's code page may keep from matching.
func (t *Tally) codePageError(s ingest.FileSummary) error {
	if !s.GuessedEncoding {
		return nil
	}
	doubt := func(key, name string) error {
		return fmt.Errorf("%s: %s lists %q, which no case has if the file is in Windows-1252, as was guessed; "+
			"name its code page in input.encoding, such as windows-1250 or windows-1252", s.Name, key, name)
	}
	for _, u := range t.listed {
		if i := slices.IndexFunc(u.patterns, isAccented); i >= 0 && len(u.tried) > 0 {
			return doubt("select."+u.attribute, u.patterns[i])
		}
	}
	for _, column := range slices.Sorted(maps.Keys(t.cfg.Input.Values)) {
		codes := slices.Concat(slices.Collect(maps.Values(t.cfg.Input.Values[column]))...)
		if codes = slices.DeleteFunc(codes, table.IsWestern); len(codes) > 0 && s.IsCaseFile {
			return doubt("input.values."+column, slices.Min(codes))
		}
	}
	return nil
}
