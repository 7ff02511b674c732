package analysis

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"monitord/internal/command/cohort"
	"monitord/internal/config"
	"monitord/internal/monitor"
	"monitord/internal/source/suggest"
	"monitord/registry"
)

const (
	allGroup = "all"
	// maxDays is beyond any follow-up.
	maxDays = 200 * 365
)

// defaultDays are 1, 3, 5 and 10 years.
var defaultDays = []int{365, 1095, 1826, 3652}

// Request is what every kind of analysis is asked.
type Request struct {
	// By names the attribute that forms the groups, or is "".
	By string
	// From and To bound the dates of diagnosis. Zero is no bound.
	From, To registry.Date
	// At are days since diagnosis. With none, Study chooses.
	At []int
	// Plot asks for the Report's Curves.
	Plot bool
}

// Study is the cases of one analysis.
type Study struct {
	Request
	Monitor *monitor.Monitor
	Through registry.Date
	// Groups are in sorted order. Without By there is the one group "all". A group may be empty.
	Groups []Group
	// Days are At in order, or else those of 1, 3, 5 and 10 years that someone is followed for.
	Days []int
	// Attributes are the names of those that the file has.
	Attributes []string

	config *config.Config
	// leftOut counts the cases that Usable has dropped.
	leftOut int
}

// Group is the cases with one level of an attribute, followed to the complete-through date.
type Group struct {
	Name  string
	Cases []registry.Case
}

// NewStudy picks and groups a monitor's cases. They end in death even where the monitor charts progression.
func NewStudy(cfg *config.Config, c *cohort.Cohort, m *monitor.Monitor, r Request) (*Study, error) {
	byDeath := *m
	byDeath.Outcome = monitor.OutcomeDeath
	r.By, r.To = registry.FoldName(r.By), cmp.Or(r.To, registry.Forever)
	s := &Study{Request: r, Monitor: &byDeath, Through: c.Through(m), Attributes: c.Summary.Attributes, config: cfg}
	if err := s.check(); err != nil {
		return nil, err
	}
	cases := c.Cases(&byDeath, r.From, r.To)
	s.Days = chooseDays(r.At, cases)
	if r.By == "" {
		s.Groups = []Group{{allGroup, cases}}
		return s, nil
	}
	// A level that the dates leave empty still gets its rows.
	everyone := cases
	if r.From != 0 || r.To != registry.Forever {
		everyone = c.Cases(&byDeath, 0, registry.Forever)
	}
	if s.Groups = split(monitor.NewLevels(r.By, everyone, cases), cases); len(s.Groups) == 0 {
		s.Groups = []Group{{Name: allGroup}}
	}
	return s, nil
}

func (s *Study) check() error {
	if s.From > s.To {
		return fmt.Errorf("--from %s is after --to %s", s.From, s.To)
	}
	if slices.ContainsFunc(s.At, func(day int) bool { return day < 0 || day > maxDays }) {
		return errors.New("--at takes days since diagnosis, as in --at 365,1826")
	}
	if s.By == "" {
		return nil
	}
	return s.CheckAttributes("--by", s.By)
}

// CheckAttributes returns an error if a flag names an attribute, folded, that no case has.
func (s *Study) CheckAttributes(flag string, names ...string) error {
	known := append([]string{"age", "sex"}, s.Attributes...)
	for _, name := range names {
		if slices.Contains(known, name) {
			continue
		}
		if nearest := suggest.Nearest(name, known); nearest != "" {
			return fmt.Errorf("%s: no case has the attribute %q; did you mean %s?", flag, name, nearest)
		}
		return fmt.Errorf("%s: no case has the attribute %q; there are %s", flag, name, strings.Join(known, ", "))
	}
	return nil
}

func chooseDays(at []int, cases []registry.Case) []int {
	if len(at) > 0 {
		return slices.Compact(slices.Sorted(slices.Values(at)))
	}
	longest := defaultDays[0]
	for i := range cases {
		longest = max(longest, int(cases[i].Exit-cases[i].Diagnosis))
	}
	return slices.DeleteFunc(slices.Clone(defaultDays), func(day int) bool { return day > longest })
}

func split(l *monitor.Levels, cases []registry.Case) []Group {
	groups, sizes := make([]Group, len(l.Names)), make([]int, len(l.Names))
	for i := range cases {
		sizes[l.Of(&cases[i])]++
	}
	for k, name := range l.Names {
		groups[k] = Group{name, make([]registry.Case, 0, sizes[k])}
	}
	for i := range cases {
		g := &groups[l.Of(&cases[i])]
		g.Cases = append(g.Cases, cases[i])
	}
	return groups
}
