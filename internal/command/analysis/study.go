package analysis

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"monitord/internal/command/cohort"
	"monitord/internal/config"
	"monitord/internal/monitor"
	"monitord/registry"
)

const (
	allGroup = "all"
	// levelSeparator joins the levels in the name of a group.
	levelSeparator = " / "
	// maxDays is beyond any follow-up.
	maxDays = 200 * 365
)

// defaultDays are 1, 3, 5 and 10 years.
var defaultDays = []int{365, 1095, 1826, 3652}

// Request is what every kind of analysis is asked.
type Request struct {
	// By names the attributes that form the groups.
	By []string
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
	// Attributes are the names of those that the file has, and of the built-in ones in use.
	Attributes []string

	config *config.Config
	// leftOut counts the cases that Usable has dropped.
	leftOut int
}

// Group is the cases with one level of each attribute of By, followed to the complete-through date.
type Group struct {
	Name   string
	Levels []string
	Cases  []registry.Case
}

// NewStudy picks and groups a monitor's cases. They end in death even where the monitor charts progression.
func NewStudy(cfg *config.Config, c *cohort.Cohort, m *monitor.Monitor, r Request) (*Study, error) {
	byDeath := *m
	byDeath.Outcome = monitor.OutcomeDeath
	r.By, r.To = distinctNames(r.By, c.Summary.Attributes), cmp.Or(r.To, registry.Forever)
	s := &Study{Request: r, Monitor: &byDeath, Through: c.Through(m), Attributes: slices.Clone(c.Summary.Attributes), config: cfg}
	if err := s.check(); err != nil {
		return nil, err
	}
	cases := c.Cases(&byDeath, r.From, r.To)
	s.Days = chooseDays(r.At, cases)
	s.Groups = []Group{{Name: allGroup, Cases: cases}}
	builtIn, err := s.useAttributes("--by", r.By...)
	if err != nil || len(r.By) == 0 {
		return s, err
	}
	// A level that the dates leave empty still gets its rows, unless it is itself a date.
	var others []registry.Case
	if !builtIn && (r.From != 0 || r.To != registry.Forever) {
		others = c.Cases(&byDeath, 0, registry.Forever)
	}
	if groups := split(r.By, cases, others); len(groups) > 0 {
		s.Groups = groups
	}
	return s, nil
}

// distinctNames splits each text at its commas, unless it names one of the attributes as it stands.
func distinctNames(texts, attributes []string) (names []string) {
	for _, text := range texts {
		parts := strings.Split(text, ",")
		if slices.Contains(attributes, registry.FoldName(text)) {
			parts = []string{text}
		}
		for _, part := range parts {
			if name := registry.FoldName(internalName(part)); name != "" && !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	return names
}

// grouping names the attributes of By, or is "".
func (s *Study) grouping() string { return shownName(strings.Join(s.By, levelSeparator)) }

func (s *Study) lastDay() int { return s.Days[len(s.Days)-1] }

func (s *Study) check() error {
	if s.From > s.To {
		return fmt.Errorf("--from %s is after --to %s", s.From, s.To)
	}
	if slices.ContainsFunc(s.At, func(day int) bool { return day < 0 || day > maxDays }) {
		return errors.New("--at takes days since diagnosis, as in --at 365,1826")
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

// split returns a group for each combination of levels that the cases or some others have.
func split(attributes []string, cases, others []registry.Case) []Group {
	levels := make([]*monitor.Levels, len(attributes))
	for a, name := range attributes {
		levels[a] = monitor.NewLevels(name, others, cases)
	}
	// A key has four bytes for each level's place, so that keys sort as the levels do.
	var key []byte
	byKey := map[string]*Group{}
	groupOf := func(c *registry.Case) *Group {
		key = key[:0]
		for _, l := range levels {
			key = binary.BigEndian.AppendUint32(key, uint32(l.Of(c)))
		}
		g := byKey[string(key)]
		if g == nil {
			g = &Group{}
			for _, l := range levels {
				g.Levels = append(g.Levels, l.Names[l.Of(c)])
			}
			g.Name, byKey[string(key)] = strings.Join(g.Levels, levelSeparator), g
		}
		return g
	}
	for i := range others {
		groupOf(&others[i])
	}
	for i := range cases {
		g := groupOf(&cases[i])
		g.Cases = append(g.Cases, cases[i])
	}
	var groups []Group
	for _, key := range slices.Sorted(maps.Keys(byKey)) {
		groups = append(groups, *byKey[key])
	}
	return groups
}
